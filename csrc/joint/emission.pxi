# A pair's translation probabilities, with no look-up per cell.

ctypedef struct OwnCount:
    # What a cell of this very pair added to the table in the last iteration.
    uint16_t positions[2]  # source, target
    float count

ctypedef struct Discount:
    float of_own  # the share of those counts that is left out
    float absolute  # taken off every count besides, where they are only estimated


cdef inline void scan_row(const Rows* rows, int32_t row, const uint16_t* slots, float* out) noexcept nogil:
    """Write the row's counts to the positions of their words. out[-1] takes all the others."""
    cdef const int32_t* columns = rows.columns
    cdef const float* counts = rows.counts
    cdef int64_t k
    out -= 1
    for k in range(rows.offsets[row], rows.offsets[row + 1]):
        out[slots[columns[k]]] = counts[k]


cdef void scan_words(Sentence owner, Sentence other, float* grid) noexcept nogil:
    """Write to `grid` (owner, other) the counts that the rows of the owner's words hold."""
    cdef Rows rows = owner.parameters.word_rows
    cdef const int32_t* words = owner.words
    cdef const int32_t* first = owner.first.data()
    cdef const uint16_t* slots = other.word_slots
    cdef Py_ssize_t width = other.width, position
    cdef float spared
    for position in range(owner.length):
        if first[position] == position and words[position] < rows.size:
            spared = (grid - 1)[0]
            scan_row(&rows, words[position], slots, grid)
            (grid - 1)[0] = spared
        grid += width


cdef void copy_repeats(Sentence source, Sentence target, float* grid) noexcept nogil:
    """In `grid` (source, target), from the first position of a word to its later ones."""
    cdef Py_ssize_t width = target.width, height = source.length, position, first, at
    for position in range(target.length):
        first = target.first[position]
        if first != position:
            for at in range(height):
                grid[at * width + position] = grid[at * width + first]
    for position in range(source.length):
        first = source.first[position]
        if first != position:
            for at in range(0, width, 8):
                keep_as_written()
                vec_store(grid + position * width + at, vec_load(grid + first * width + at))


cdef void fill_counts(
    Sentence source, Sentence target, const OwnCount* own, size_t own_size, Discount discount,
    float* by_source, float* by_target,
) noexcept nogil:
    """c(e, f) less this pair's own part, as (source, target) and as (target, source)."""
    cdef size_t k
    cdef float* cell
    clear(by_target, <size_t>source.width * target.width)
    scan_words(target, source, by_target)
    transpose(by_target, target.width, source.width, by_source)
    scan_words(source, target, by_source)
    for k in range(own_size):
        cell = by_source + <size_t>source.first[own[k].positions[0]] * target.width + target.first[own[k].positions[1]]
        cell[0] = max(cell[0] - discount.of_own * own[k].count, 0)
    if discount.absolute:
        for k in range(<size_t>source.length * target.width):
            by_source[k] = max(by_source[k] - discount.absolute, 0)
    copy_repeats(source, target, by_source)
    transpose(by_source, source.width, target.width, by_target)


cdef inline float lcs_ratio(
    const Features* word, const uint32_t* places, const Features* other, int least
) noexcept nogil:
    """1 for equal spellings, falling to 0 as the longest common subsequence falls to half the longer word.

    `places` has a bit for each position of each letter in `word` (Hyyrö 2004).
    """
    cdef int longer = max(word.length, other.length), shorter = min(word.length, other.length), k
    cdef uint32_t unmatched = ~0U, matches
    if word.digest == other.digest:
        return 1
    if shorter < least or 2 * min(shorter, word.length - count_bits(word.letter_set & ~other.letter_set)) <= longer:
        return 0
    for k in range(other.length):
        matches = unmatched & places[other.letters[k]]
        unmatched = (unmatched + matches) | (unmatched - matches)
    return max(<float>(2 * count_bits(~unmatched)) / longer - 1, 0)


@cython.final
cdef class Emitter:
    """t(generated | given) for one direction."""

    cdef const Hyperparameters* hyper
    cdef const Discount* discount
    cdef Sentence given, generated
    cdef int side  # of the given words: 0 for source, 1 for target
    cdef vector[float] weight_buffer, row_buffer
    # For each given word: its count, the weight of its back-off, and the factors on a count and on a base probability.
    cdef float* totals
    cdef float* back_off_weights
    cdef float* count_weights
    cdef float* base_weights
    cdef uint32_t places[256]
    # For each level, the pair's own counts in order of the first position with the given word's prefix.
    cdef vector[OwnCount] own_by_prefix
    cdef vector[int32_t] own_starts

    cdef int group_own_counts(self, const OwnCount* own, size_t own_size) except -1 nogil:
        cdef int level, position, length = self.given.length, side = self.side
        cdef const int32_t* first
        cdef int32_t* starts
        cdef OwnCount* grouped
        cdef size_t k
        self.own_starts.assign(LEVELS * (length + 2), 0)
        if not self.given.has_affixes:
            self.given.mark_affixes()
        if self.own_by_prefix.size() < LEVELS * own_size:
            self.own_by_prefix.resize(2 * LEVELS * own_size)
        for level in range(LEVELS):
            first, starts = self.given.affix_first[level].data(), self.own_starts.data() + level * (length + 2)
            grouped = self.own_by_prefix.data() + level * own_size
            for k in range(own_size):
                starts[first[own[k].positions[side]] + 2] += 1
            for position in range(length):
                starts[position + 2] += starts[position + 1]
            for k in range(own_size):
                position = first[own[k].positions[side]] + 1
                grouped[starts[position]] = own[k]
                starts[position] += 1
        return 0

    cdef int back_off(self, const OwnCount* own, size_t own_size, float* grid, float* opposite) except -1 nogil:
        """Add the back-off distributions of rare words, as counts, to `grid` (generated, given).

        They go to the `opposite` direction's grid too: what a rare word's affixes say of its translation is
        far more than a frequent word can know of that rare word.
        """
        cdef Py_ssize_t width = self.given.width, length = self.generated.length, position, other, k
        cdef float* distribution = room(self.row_buffer, 2 * self.generated.width + LANES)
        cdef float* row
        cdef float weight, shared
        self.weigh_words(own, own_size)
        if not self.given.rare_count:
            return 0
        if not self.generated.has_affixes:
            self.generated.mark_affixes()
        if own_size:
            self.group_own_counts(own, own_size)
        for k in range(self.given.rare_count):
            position = self.given.rare[k]
            weight, self.base_weights[position] = self.back_off_weights[position], self.hyper.smoothing_floor
            self.by_affixes(position, own_size, distribution)
            shared = self.hyper.shared_back_off * weight * (self.totals[position] + self.hyper.shared_back_off_count)
            shared *= self.count_weights[position]
            row = opposite + position * self.generated.width
            for other in range(length):
                grid[other * width + position] += weight * distribution[other]
            for other in range(0, length, 8):
                vec_store(row + other, vec_load(row + other) + vec_all(shared) * vec_load(distribution + other))
        return 0

    cdef inline int weigh_words(self, const OwnCount* own, size_t own_size) except -1 nogil:
        """Fill in the four rows of weights, as if no word were rare."""
        cdef Py_ssize_t width = self.given.width, length = self.given.length, position
        cdef const Rows* rows = &self.given.parameters.word_rows
        cdef const int32_t* first = self.given.first.data()
        cdef float* totals = room(self.weight_buffer, 4 * width)
        cdef float* cuts = totals + width
        cdef float* own_totals = cuts + width
        cdef float of_own = self.discount.of_own
        cdef Vec smoothing = vec_all(self.hyper.word_smoothing), total, weight, scale
        cdef int32_t word
        cdef size_t k
        self.totals, self.back_off_weights, self.count_weights = totals, cuts, own_totals
        self.base_weights = own_totals + width
        clear(totals, 3 * width)
        for k in range(own_size):
            own_totals[first[own[k].positions[self.side]]] += of_own * own[k].count
        for position in range(length):
            word = self.given.words[position]
            if word < rows.size:
                totals[position], cuts[position] = rows.totals[word] - own_totals[first[position]], rows.cuts[word]
        for position in range(0, width, 8):
            total = vec_max(vec_load(totals + position), vec_all(0))
            weight, scale = vec_min(vec_load(cuts + position), total) + smoothing, vec_all(1) / (total + smoothing)
            vec_store(self.totals + position, total)
            vec_store(self.back_off_weights + position, weight)
            vec_store(self.count_weights + position, scale)
            vec_store(self.base_weights + position, vec_all(self.hyper.smoothing_floor) + weight * scale)
        # Emissions past the end of the sentence must be zero.
        vec_store(self.base_weights + length, vec_all(0))
        return 0

    cdef void normalise(self, float* grid, float* null) noexcept nogil:
        """Turn `grid` (generated, given) from counts to probabilities, and fill in `null` (generated)."""
        cdef const SideParameters* parameters = self.generated.parameters
        cdef const float* count_weights = self.count_weights
        cdef const float* base_weights = self.base_weights
        cdef int width = self.given.width, position, block
        cdef Vec base
        for position in range(self.generated.length):
            null[position] = parameters.null[min(self.generated.words[position], parameters.words)]
            base = vec_all(self.generated.features[position].base)
            for block in range(0, width, 8):
                vec_store(
                    grid + block,
                    vec_load(grid + block) * vec_load(count_weights + block) + base * vec_load(base_weights + block),
                )
            grid += width

    cdef void by_affixes(self, int position, size_t own_size, float* sums) noexcept nogil:
        """Fill `sums` (generated) with a word's back-off distribution. The floats after it are scratch."""
        cdef const Features* word_features = self.given.features[position]
        cdef int width = self.generated.width, level, other, block
        cdef float* counts = sums + width + LANES
        cdef const float* shares
        cdef const Rows* rows
        cdef const int32_t* first
        cdef int32_t affix
        cdef const int32_t* starts
        cdef const int32_t* repeats
        cdef const OwnCount* own
        cdef float weight = 1, of_own = self.discount.of_own, total, part, scale
        cdef int k, other_side = 1 - self.side
        cdef Vec zero = vec_all(0), absolute = vec_all(self.discount.absolute)
        clear(sums, width)
        for level in range(LEVELS):
            affix = word_features.affixes[level]
            rows = &self.given.parameters.affix_rows[level]
            if affix < 0 or weight < self.hyper.least_back_off:
                continue
            first, shares = self.generated.affix_first[level].data(), self.generated.shares + level * width
            clear(counts, width)
            scan_row(rows, affix, self.generated.affix_slots[level], counts)
            total = rows.totals[affix]
            if own_size:
                own = self.own_by_prefix.data() + level * own_size
                starts = &self.own_starts[level * (self.given.length + 2) + self.given.affix_first[level][position]]
                for k in range(starts[0], starts[1]):
                    part = of_own * own[k].count
                    counts[first[own[k].positions[other_side]]] -= part
                    total -= part
            repeats = self.generated.affix_repeats[level].data()
            for k in range(self.generated.repeat_counts[level]):
                other = repeats[k]
                counts[other] = counts[first[other]]
            total = max(total, 0)
            scale = weight / (total + self.hyper.prefix_smoothing[level])
            for block in range(0, width, 8):
                vec_store(
                    sums + block,
                    vec_load(sums + block)
                    + vec_all(scale) * vec_max(vec_load(counts + block) - absolute, zero) * vec_load(shares + block),
                )
            weight = scale * (min(rows.cuts[affix], total) + self.hyper.prefix_smoothing[level])
        shares = self.generated.shares + LEVELS * width
        for block in range(0, width, 8):
            vec_store(sums + block, vec_load(sums + block) + vec_all(weight) * vec_load(shares + block))
        if weight >= self.hyper.least_back_off:
            self.add_spelling(word_features, weight * self.hyper.spelling_weight, sums)

    cdef void add_spelling(self, const Features* word_features, float weight, float* sums) noexcept nogil:
        cdef int letter, other, least = self.hyper.spelling_letters
        cdef const FeaturesPointer* others = self.generated.features.data()
        for letter in range(word_features.length):
            self.places[word_features.letters[letter]] |= 1U << letter
        for other in range(self.generated.length):
            sums[other] += weight * lcs_ratio(word_features, self.places, others[other], least)
        for letter in range(word_features.length):
            self.places[word_features.letters[letter]] = 0
