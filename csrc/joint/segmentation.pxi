# Where a line can be cut into pieces that translate each other.
#
# The target is first put in the order of the source (reordering.pxi). Sentences are then aligned, by their lengths
# (Gale and Church 1993) and by Model 1 (Moore 2002). What is still too long is cut from left to right, where Model 1
# likes a split best (Xu, Zens and Ney 2005). Side 0 is the source.

cdef enum:
    MOST_MERGED = 6  # sentences of one side in a bead
    MOST_SENTENCE_PAIRS = 250_000  # in a line, for the table of their scores
    LONGEST_SIDE = 1000  # of any piece, however short its other side

ctypedef struct Association:
    int32_t words[2]  # the first position of each word in its line
    float count


@cython.final
cdef class Segmenter:
    cdef const Hyperparameters* hyper
    cdef Line source, target
    cdef Reorderer reorderer
    cdef vector[int32_t] old_words, old_origins
    cdef vector[uint8_t] old_roles
    cdef vector[Association] associations
    cdef vector[float] sums, scores
    cdef vector[int32_t] steps, beads
    cdef vector[int32_t] cuts  # (pieces + 1, 2): zeros, and then where each piece of the line ends
    cdef float discount
    cdef float size_ratio  # of the target to the source, as this line suggests it

    def __init__(self, Tables tables, Sentence source, Sentence target):
        self.hyper, self.source, self.target = &tables.hyper, Line(), Line()
        self.source.sentence, self.target.sentence = source, target
        self.reorderer = Reorderer()
        self.reorderer.hyper, self.reorderer.source, self.reorderer.target = self.hyper, self.source, self.target

    cdef inline bint is_long(self, int source, int target, float words) noexcept nogil:
        return <float>source * target > words * words or max(source, target) > LONGEST_SIDE

    cdef bint may_be_cut(self) noexcept nogil:
        cdef int source = self.source.sentence.length, target = self.target.sentence.length
        return self.hyper.cuts_lines and source > 0 and target > 0 and (
            self.is_long(source, target, self.hyper.long_line_words)
            or self.source.sentence.text.has_inner_end()
            or self.target.sentence.text.has_inner_end()
        )

    cdef int cut(self, bint is_training) except -1 nogil:
        """Both sentences have selected their whole lines. Fill in `cuts`, and return the number of pieces."""
        self.cuts.assign(2, 0)
        if self.may_be_cut():
            self.discount = self.hyper.occurrence_count * (1 if is_training else self.hyper.segmentation_discount)
            self.segment()
        else:
            self.cuts.push_back(self.source.sentence.length)
            self.cuts.push_back(self.target.sentence.length)
        return self.cuts.size() // 2 - 1

    cdef int segment(self) except -1 nogil:
        cdef int k, i = 0, j = 0
        self.source.sentence.enter()
        self.source.find_ends()
        self.enter_target()
        if self.hyper.reorders_lines and self.reorderer.find(self.size_ratio):
            self.target.sentence.leave()
            self.move_runs(self.target.sentence.text)
            self.enter_target()
        self.beads.clear()
        if self.has_like_sentences() and not self.align_sentences():
            # The model itself does better on a short line, unless a sentence is missing.
            if not self.is_long(self.source.sentence.length, self.target.sentence.length, self.hyper.short_line_words):
                self.beads.clear()
        if self.beads.empty():
            self.beads.push_back(self.target.sentence.length)
            self.beads.push_back(self.source.sentence.length)
        for k in range(<int>self.beads.size() - 1, 0, -2):
            self.cut_up(i, self.beads[k], j, self.beads[k - 1])
            i, j = self.beads[k], self.beads[k - 1]
        self.source.sentence.leave()
        self.target.sentence.leave()
        return 0

    cdef int enter_target(self) except -1 nogil:
        self.target.sentence.enter()
        self.target.find_ends()
        self.associations.clear()
        self.associate(self.source, self.target, 0)
        self.associate(self.target, self.source, 1)
        self.associate_copies()
        self.describe(self.source, self.target, 0)
        self.describe(self.target, self.source, 1)
        self.size_ratio = (self.target.sizes.back() + 100) / (self.source.sizes.back() + 100)
        return 0

    cdef int move_runs(self, Text text) except -1 nogil:
        cdef int at = 0, position
        cdef size_t k
        self.old_words.assign(text.words.data(), text.words.data() + text.length)
        self.old_roles.assign(text.roles.data(), text.roles.data() + text.length)
        self.old_origins.assign(text.origins.data(), text.origins.data() + text.length)
        for k in range(self.reorderer.runs.size()):
            for position in range(self.reorderer.runs[k].start, self.reorderer.runs[k].end):
                text.words[at], text.roles[at] = self.old_words[position], self.old_roles[position]
                text.origins[at] = self.old_origins[position]
                at += 1
        text.is_as_given = False
        return 0

    cdef bint has_like_sentences(self) noexcept nogil:
        """Not so where one side does not mark the ends of its sentences."""
        cdef int64_t fewer = min(self.source.sentences(), self.target.sentences())
        cdef int64_t more = max(self.source.sentences(), self.target.sentences())
        return more <= max(2 * fewer, <int64_t>MOST_MERGED) and fewer * more <= MOST_SENTENCE_PAIRS

    cdef int associate(self, Line owner, Line other, int side) except -1 nogil:
        """In training, one occurrence is taken off each count, or a wrong cut would be confirmed by what it taught."""
        cdef const Rows* rows = &owner.sentence.parameters.word_rows
        cdef const uint16_t* slots = other.sentence.word_slots
        cdef Association found
        cdef int position
        cdef int32_t word
        cdef int64_t k
        for position in range(owner.sentence.length):
            word = owner.sentence.words[position]
            if owner.sentence.first[position] != position or word >= rows.size:
                continue
            for k in range(rows.offsets[word], rows.offsets[word + 1]):
                if slots[rows.columns[k]] and rows.counts[k] > self.discount:
                    found.words[side], found.words[1 - side] = position, slots[rows.columns[k]] - 1
                    found.count = rows.counts[k] - self.discount
                    self.associations.push_back(found)
        return 0

    cdef int associate_copies(self) except -1 nogil:
        cdef Association found
        cdef int i, j
        cdef uint32_t digest
        for i in range(self.source.sentence.length):
            if self.source.sentence.first[i] == i and self.source.sentence.roles[i] & LITERAL:
                digest = self.source.sentence.features[i].digest
                for j in range(self.target.sentence.length):
                    if self.target.sentence.features[j].digest == digest:
                        found.words[0], found.words[1], found.count = i, j, self.hyper.occurrence_count
                        self.associations.push_back(found)
                        break
        return 0

    cdef int describe(self, Line own, Line other, int side) except -1 nogil:
        cdef int length = own.sentence.length, position, word
        cdef float smoothing = 2 * self.hyper.occurrence_count, noise = self.hyper.segmentation_noise
        cdef float letter = own.sentence.parameters.letter_size
        cdef Association* found
        cdef size_t k
        own.sizes.assign(length + 1, 0)
        own.unexplained.assign(length + 1, 0)
        own.ratios.assign(length, 0)
        for position in range(length):
            own.sizes[position + 1] = own.sizes[position] + letter * (own.sentence.features[position].length + 1)
            own.unexplained[position + 1] = own.unexplained[position] + (
                noise + (1 - noise) * 2 * smoothing / (own.sentence.total(position) + 2 * smoothing)
            )
        own.starts.assign(length + 2, 0)
        for k in range(self.associations.size()):
            own.starts[self.associations[k].words[side] + 2] += 1
        for position in range(length):
            own.starts[position + 2] += own.starts[position + 1]
        own.translations.resize(self.associations.size())
        for k in range(self.associations.size()):
            found = &self.associations[k]
            position, word = found.words[side], found.words[1 - side]
            own.translations[own.starts[position + 1]] = Translation(
                word,
                # Every sentence has its closing mark, so those say nothing of which belong together.
                (other.sentence.roles[word] & (ENDS_SENTENCE | HAS_LETTERS) != ENDS_SENTENCE)
                * (1 - noise) * found.count / (own.sentence.total(position) + smoothing)
                / other.sentence.features[word].base,
            )
            own.starts[position + 1] += 1
        return 0

    cdef int score_runs(self, Line given, Line generated) except -1 nogil:
        """gains[k, s, t]: Model 1's log likelihood ratio of the first t sentences, given the k + 1 that end with s."""
        cdef int sentences = given.sentences(), others = generated.sentences(), length = generated.sentence.length
        cdef int s, t, k, position, start
        cdef const int32_t* first = generated.sentence.first.data()
        cdef float* row
        cdef float* run
        cdef float* gains
        cdef float floor, scale, total
        given.gains.resize(<size_t>MOST_MERGED * (sentences + 1) * (others + 1))
        self.sums.resize((MOST_MERGED + 1) * length)
        run = self.sums.data() + MOST_MERGED * length
        for s in range(1, sentences + 1):
            row = self.sums.data() + s % MOST_MERGED * length
            for position in range(given.ends[s - 1], given.ends[s]):
                given.add_ratios(position, generated, 1)
            for position in range(length):
                row[position] = generated.ratios[first[position]]
            clear(generated.ratios.data(), length)
            clear(run, length)
            for k in range(min(s, <int>MOST_MERGED)):
                row, start = self.sums.data() + (s - k) % MOST_MERGED * length, given.ends[s - k - 1]
                floor = given.unexplained[given.ends[s]] - given.unexplained[start]
                scale, total = <float>1 / (given.ends[s] - start), 0
                gains = given.gains.data() + (<size_t>k * (sentences + 1) + s) * (others + 1)
                gains[0] = 0
                for t in range(others):
                    for position in range(generated.ends[t], generated.ends[t + 1]):
                        run[position] += row[position]
                        total += rough_log((run[position] + floor) * scale)
                    gains[t + 1] = total
        return 0

    cdef inline float gain(self, Line given, int s, int merged, int others, int t, int generated) noexcept nogil:
        cdef const float* gains = given.gains.data() + (
            (<size_t>(merged - 1) * (given.sentences() + 1) + s) * (others + 1) + t
        )
        return gains[0] - gains[-generated]

    cdef float bead_score(self, int s, int t, int sources, int targets) noexcept nogil:
        """Of the bead that has so many sentences of each side, up to number s and number t."""
        cdef float source = self.source.sizes[self.source.ends[s]] - self.source.sizes[self.source.ends[s - sources]]
        cdef float target = self.target.sizes[self.target.ends[t]] - self.target.sizes[self.target.ends[t - targets]]
        if sources == 0 or targets == 0:
            return -self.hyper.omission_cost
        return (
            self.hyper.segmentation_lexicon_weight * (
                self.gain(self.source, s, sources, self.target.sentences(), t, targets)
                + self.gain(self.target, t, targets, self.source.sentences(), s, sources)
            )
            - length_cost(source * self.size_ratio, target)
            - self.hyper.merge_cost * (sources + targets - 2)
        )

    cdef int align_sentences(self) except -1 nogil:
        """Leave in `beads` where each bead ends in the target and in the source, from the last to the first.

        Return whether any sentence is left without a translation.
        """
        cdef int sentences = self.source.sentences(), others = self.target.sentences(), width = others + 1
        cdef int s, t, sources, targets, at
        cdef float score
        cdef bint omits = False
        self.score_runs(self.source, self.target)
        self.score_runs(self.target, self.source)
        # The second half is for the paths that have matched a sentence: a line is never given up whole.
        cdef int matched = (sentences + 1) * width, origin
        self.scores.assign(2 * matched, -1e30)
        self.steps.assign(2 * matched, 0)
        for s in range(sentences + 1):
            for t in range(others + 1):
                at = s * width + t
                self.scores[at] = -self.hyper.omission_cost * (s + t)
                self.steps[at] = at - (width if s else 1)
                for sources in range(min(s, <int>MOST_MERGED) + 1):
                    for targets in range(min(t, <int>MOST_MERGED) + 1):
                        if (sources == 0 or targets == 0) and sources + targets != 1:
                            continue
                        origin = at - sources * width - targets
                        if sources == 0 or targets == 0 or self.scores[matched + origin] >= self.scores[origin]:
                            origin += matched
                        score = self.scores[origin] + self.bead_score(s, t, sources, targets)
                        if score > self.scores[matched + at]:
                            self.scores[matched + at], self.steps[matched + at] = score, origin
        at = 2 * matched - 1
        while at % matched:
            self.beads.push_back(self.target.ends[at % matched % width])
            self.beads.push_back(self.source.ends[at % matched // width])
            origin = self.steps[at]
            omits |= at % matched // width == origin % matched // width or (at - origin) % width == 0
            at = origin
        return omits

    cdef int cut_up(self, int i, int source_end, int j, int target_end) except -1 nogil:
        """Add the cuts of one bead, of which the last is its end."""
        cdef float words = self.hyper.long_line_words
        cdef int sources, targets, pieces
        while i < source_end and j < target_end and self.is_long(source_end - i, target_end - j, words):
            sources, targets, words = source_end - i, target_end - j, <float>1.5 * self.hyper.piece_words
            pieces = max(
                <int>(sqrt(<double>sources * targets) / self.hyper.piece_words + 0.5),
                2 * max(sources, targets) // LONGEST_SIDE + 1,
                2,
            )
            if min(sources, targets) < 4 * pieces:
                i, j = i + (sources + pieces - 1) // pieces, j + (targets + pieces - 1) // pieces
            else:
                self.split(&i, sources, &j, targets, pieces)
            self.cuts.push_back(i)
            self.cuts.push_back(j)
        self.cuts.push_back(source_end)
        self.cuts.push_back(target_end)
        return 0

    cdef int split(self, int* i, int sources, int* j, int targets, int pieces) except -1 nogil:
        """Move (i, j) to the end of the first of so many pieces, by looking at a window of three."""
        cdef int height = min(3 * sources // pieces, sources), width = min(3 * targets // pieces, targets), a, b
        cdef int best_a = sources // pieces, best_b = targets // pieces
        cdef const float* source_sizes = self.source.sizes.data() + i[0]
        cdef const float* target_sizes = self.target.sizes.data() + j[0]
        cdef float ratio = (target_sizes[targets] - target_sizes[0]) / (source_sizes[sources] - source_sizes[0])
        cdef float best = -1e30, score
        cdef int source_role
        self.scores.assign(<size_t>(height + 1) * (width + 1), 0)
        self.score_splits(self.source, i[0], height, self.target, j[0], width, width + 1, 1)
        self.score_splits(self.target, j[0], width, self.source, i[0], height, 1, width + 1)
        for a in range(max(6 * best_a // 10, 1), min(14 * best_a // 10 + 1, height)):
            source_role = self.source.sentence.roles[i[0] + a - 1]
            for b in range(1, width):
                score = self.hyper.segmentation_lexicon_weight * self.scores[a * (width + 1) + b] - length_cost(
                    (source_sizes[a] - source_sizes[0]) * ratio, target_sizes[b] - target_sizes[0]
                )
                if not (source_role | self.target.sentence.roles[j[0] + b - 1]) & HAS_LETTERS:
                    score += self.hyper.merge_cost
                if score > best:
                    best, best_a, best_b = score, a, b
        i[0] += best_a
        j[0] += best_b
        return 0

    cdef int score_splits(
        self, Line given, int start, int height, Line generated, int other_start, int width, int down, int across
    ) except -1 nogil:
        """Add to scores[a, b] Model 1's log likelihood ratio of a window split after a given words and b others."""
        cdef const int32_t* first = generated.sentence.first.data() + other_start
        cdef const float* unexplained = given.unexplained.data() + start
        cdef int a, b
        cdef float total, floor_before, floor_after, scale_before, scale_after
        self.sums.assign(<size_t>(height + 1) * width, 0)
        cdef float* before = self.sums.data()
        cdef float* whole = before + <size_t>height * width
        for a in range(height):
            given.add_ratios(start + a, generated, 1)
            for b in range(width):
                before[(a + 1) * width + b] = generated.ratios[first[b]]
        for a in range(height):
            given.add_ratios(start + a, generated, 0)
        for a in range(1, height):
            before = self.sums.data() + a * width
            floor_before, floor_after = unexplained[a] - unexplained[0], unexplained[height] - unexplained[a]
            scale_before, scale_after, total = <float>1 / a, <float>1 / (height - a), 0
            for b in range(width):
                total += rough_log((whole[b] - before[b] + floor_after) * scale_after)
            for b in range(width):
                total += rough_log((before[b] + floor_before) * scale_before)
                total -= rough_log((whole[b] - before[b] + floor_after) * scale_after)
                self.scores[a * down + (b + 1) * across] += total
        return 0
