# The pair, or part of a long pair, that is being parsed: its candidate links, anchors and scales.

cdef enum:
    BALANCING_ROUNDS = 3

# Balanced weights give no cell much more than 1, so they start near the top of a double's range.
cdef double HEADROOM = 1e200

ctypedef struct Block:
    int first, size  # a run of anchors in source order
    int low, high  # their ranks in target order


cdef inline uint64_t bit(int position) noexcept nogil:
    return 1ULL << position


cdef inline uint64_t between(int start, int end) noexcept nogil:
    """The positions from `start` to `end` - 1."""
    return bit(end) - bit(start)


cdef void fill_runs(double* runs, const double* weights, const double* scales, int words) noexcept nogil:
    cdef int start, end
    for start in range(words + 1):
        runs[start * POSITIONS + start] = 1
        for end in range(start, words):
            runs[start * POSITIONS + end + 1] = runs[start * POSITIONS + end] * weights[end] * scales[end]


@cython.final
cdef class Piece:
    cdef const int64_t[::1] source_offsets, target_offsets, link_offsets
    cdef const int32_t[::1] all_sources, all_targets
    cdef const uint8_t[::1] confident
    cdef const double[::1] source_unlinked, target_unlinked, translations, null_translations

    cdef int64_t first_source, first_target, first_link
    cdef int sources, targets, links
    cdef const int32_t* source_of
    cdef const int32_t* target_of
    cdef int link_at[POSITIONS][POSITIONS]  # or -1
    cdef int links_before[POSITIONS + 1]  # a source position
    # Where a cell may start or end: at a word that has a candidate, or after the last word.
    cdef uint64_t source_borders, target_borders
    # An anchor is a confident link that every parse must hold.
    cdef uint64_t anchored_sources, anchored_targets
    cdef int anchor_of[POSITIONS]
    cdef double source_scale[POSITIONS]
    cdef double target_scale[POSITIONS]
    cdef double log_scale
    # The scaled weight of leaving the words from one position up to another unlinked.
    cdef double source_run[POSITIONS][POSITIONS]
    cdef double target_run[POSITIONS][POSITIONS]

    def __init__(self, pieces, weights):
        self.source_offsets, self.target_offsets = pieces.chunk.source.offsets, pieces.chunk.target.offsets
        if max(np.diff(self.source_offsets).max(initial=0), np.diff(self.target_offsets).max(initial=0)) >= POSITIONS:
            raise ValueError("a piece is too long")
        self.link_offsets = pieces.links.offsets
        self.all_sources, self.all_targets = pieces.links.source, pieces.links.target
        self.confident = pieces.confident.view(np.uint8)
        self.source_unlinked, self.target_unlinked = weights.source_unlinked, weights.target_unlinked
        self.translations, self.null_translations = weights.translations, weights.null_translations

    cdef void enter(self, Py_ssize_t number) noexcept nogil:
        cdef int h, i, link
        self.first_source, self.first_target = self.source_offsets[number], self.target_offsets[number]
        self.first_link = self.link_offsets[number]
        self.sources = self.source_offsets[number + 1] - self.first_source
        self.targets = self.target_offsets[number + 1] - self.first_target
        self.links = self.link_offsets[number + 1] - self.first_link
        self.source_of, self.target_of = &self.all_sources[self.first_link], &self.all_targets[self.first_link]
        self.source_borders, self.target_borders = bit(self.sources), bit(self.targets)
        self.anchored_sources = self.anchored_targets = 0
        link = 0
        for h in range(self.sources + 1):
            self.links_before[h] = link
            for i in range(self.targets):
                self.link_at[h][i] = -1
            while link < self.links and self.source_of[link] == h:
                self.add_link(link, h, self.target_of[link])
                link += 1
        while self.release_tangled_anchors():
            pass

    cdef void add_link(self, int link, int h, int i) noexcept nogil:
        self.link_at[h][i] = link
        self.source_borders |= bit(h)
        self.target_borders |= bit(i)
        if self.confident[self.first_link + link] and not (
            self.anchored_sources & bit(h) or self.anchored_targets & bit(i)
        ):
            self.anchor_of[h] = i
            self.anchored_sources |= bit(h)
            self.anchored_targets |= bit(i)

    cdef bint release_tangled_anchors(self) noexcept nogil:
        """If no tree holds all anchors, as in the order 2413, give up the smallest block of them."""
        cdef Block stack[POSITIONS]
        cdef int anchors[POSITIONS]
        cdef int h, rank, count = 0, depth = 0, smallest = 0
        cdef Block block
        for h in range(self.sources):
            if not self.anchored_sources & bit(h):
                continue
            rank = count_bits(self.anchored_targets & between(0, self.anchor_of[h]))
            block = Block(count, 1, rank, rank)
            anchors[count] = h
            count += 1
            while depth and (stack[depth - 1].high + 1 == block.low or block.high + 1 == stack[depth - 1].low):
                depth -= 1
                block.first, block.size = stack[depth].first, stack[depth].size + block.size
                block.low, block.high = min(block.low, stack[depth].low), max(block.high, stack[depth].high)
            stack[depth] = block
            depth += 1
        if depth <= 1:
            return False
        for rank in range(depth):
            if stack[rank].size < stack[smallest].size:
                smallest = rank
        for rank in range(stack[smallest].first, stack[smallest].first + stack[smallest].size):
            self.anchored_sources ^= bit(anchors[rank])
            self.anchored_targets ^= bit(self.anchor_of[anchors[rank]])
        return True

    cdef void scale(self, const double* weights, int width) noexcept nogil:
        """Give each word a factor, such that the weights of its choices sum to about one (Sinkhorn's method).

        Every derivation covers every word once, so the factors change no posterior. They keep sums in range.
        """
        cdef int _round, h, i
        for h in range(self.sources):
            self.source_scale[h] = 1
        for _round in range(BALANCING_ROUNDS):
            self.balance(
                weights, width, self.target_scale, self.target_of, &self.target_unlinked[self.first_target],
                self.targets, self.source_scale, self.source_of,
            )
            self.balance(
                weights, width, self.source_scale, self.source_of, &self.source_unlinked[self.first_source],
                self.sources, self.target_scale, self.target_of,
            )
        cdef double lift = pow(HEADROOM, 1.0 / self.sources)
        self.log_scale = 0
        for h in range(self.sources):
            self.source_scale[h] *= lift
            self.log_scale += log(self.source_scale[h])
        for i in range(self.targets):
            self.log_scale += log(self.target_scale[i])
        fill_runs(&self.source_run[0][0], &self.source_unlinked[self.first_source], self.source_scale, self.sources)
        fill_runs(&self.target_run[0][0], &self.target_unlinked[self.first_target], self.target_scale, self.targets)

    cdef void balance(
        self, const double* weights, int width, double* scales, const int32_t* word_of, const double* unlinked,
        int words, const double* other_scales, const int32_t* other_of,
    ) noexcept nogil:
        cdef int word, link, column
        cdef double weight
        for word in range(words):
            scales[word] = unlinked[word]
        for link in range(self.links):
            weight = 0
            for column in range(min(width, <int>HEADED_RULES)):
                weight = max(weight, weights[link * width + column])
            scales[word_of[link]] += weight * other_scales[other_of[link]]
        for word in range(words):
            scales[word] = 1 / scales[word]

    cdef inline double link_scale(self, int link) noexcept nogil:
        return self.source_scale[self.source_of[link]] * self.target_scale[self.target_of[link]]

    cdef double without_links(self) noexcept nogil:
        if self.anchored_sources:
            return 0
        return NO_LINKS * self.source_run[0][self.sources] * self.target_run[0][self.targets]

    cdef double log_unlinked(self) noexcept nogil:
        """The log of the unscaled weight of the derivation without links."""
        cdef double total = log(NO_LINKS) if self.sources or self.targets else 0
        cdef int word
        for word in range(self.sources):
            total += log(self.source_unlinked[self.first_source + word])
        for word in range(self.targets):
            total += log(self.target_unlinked[self.first_target + word])
        return total
