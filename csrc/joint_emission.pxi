# A pair's translation probabilities, with no look-up per cell.

ctypedef struct OwnCount:
    # What a cell of this very pair added to the table in the last iteration.
    uint16_t positions[2]  # source, target
    float count


cdef inline void scan_row(const Rows* rows, int32_t row, const uint16_t* slots, float* out) noexcept nogil:
    """Write the row's counts to the positions of their words. out[-1] takes all the others."""
    cdef int64_t k
    cdef const int32_t* columns = rows.columns
    cdef const float* counts = rows.counts
    out -= 1
    for k in range(rows.offsets[row], rows.offsets[row + 1]):
        out[slots[columns[k]]] = counts[k]


cdef void scan_words(Sentence owner, Sentence other, float* grid) noexcept nogil:
    """grid (owner, other): the counts that the rows of the owner's words hold."""
    cdef int position
    cdef float* row
    cdef float spared
    clear(grid, <size_t>owner.width * other.width)
    for position in range(owner.length):
        if owner.first[position] == position and owner.words[position] < owner.language.words:
            row = grid + <size_t>position * other.width
            spared = (row - 1)[0]
            scan_row(&owner.language.word_rows, owner.words[position], other.word_slots, row)
            (row - 1)[0] = spared


cdef void copy_repeats(Sentence rows, int width, float* grid) noexcept nogil:
    cdef int position
    for position in range(rows.length):
        if rows.first[position] != position:
            memcpy(grid + <size_t>position * width, grid + <size_t>rows.first[position] * width, width * sizeof(float))


cdef void fill_counts(
    Sentence source, Sentence target, const OwnCount* own, size_t own_size, float left_out,
    float* by_source, float* by_target, float* scratch,
) noexcept nogil:
    """c(e, f) less this pair's own part, as (source, target) and as (target, source)."""
    cdef size_t k
    cdef float* cell
    scan_words(source, target, by_source)
    scan_words(target, source, by_target)
    transpose(by_target, target.width, source.width, scratch)
    for k in range(0, <size_t>source.width * target.width, 8):
        vec_store(scratch + k, vec_load(by_source + k) + vec_load(scratch + k))
    for k in range(own_size):
        cell = scratch + <size_t>source.first[own[k].positions[0]] * target.width + target.first[own[k].positions[1]]
        cell[0] = max(cell[0] - left_out * own[k].count, 0)
    copy_repeats(source, target.width, scratch)
    transpose(scratch, source.width, target.width, by_target)
    copy_repeats(target, source.width, by_target)
    transpose(by_target, target.width, source.width, by_source)


cdef inline float likeness(const Form* word, const uint32_t* places, const Form* other) noexcept nogil:
    """1 for equal spellings, falling to 0 as the longest common subsequence falls to half the longer word.

    `places` has a bit for each position of each letter in `word` (Hyyrö 2004).
    """
    cdef int longer = max(word.length, other.length), shorter = min(word.length, other.length), k
    cdef uint32_t unmatched = ~0U, matches
    if word.digest == other.digest:
        return 1
    if shorter < 3 or 2 * min(shorter, word.length - count_bits(word.letter_set & ~other.letter_set)) <= longer:
        return 0
    for k in range(other.length):
        matches = unmatched & places[other.letters[k]]
        unmatched = (unmatched + matches) | (unmatched - matches)
    return max(<float>(2 * count_bits(~unmatched)) / longer - 1, 0)


@cython.final
cdef class Emitter:
    """t(generated | given) for one direction."""

    cdef const Constants* constants
    cdef Sentence given, generated
    cdef int side  # of the given words: 0 for source, 1 for target
    cdef vector[float] weight_buffer, row_buffer
    cdef uint32_t places[256]

    cdef int fill(self, const OwnCount* own, size_t own_size, float* grid, float* null) except -1 nogil:
        """Turn `grid` (generated, given) from counts to probabilities, and fill in `null` (generated)."""
        cdef int width = self.given.width, position, block
        cdef const Rows* rows = &self.given.language.word_rows
        cdef const Language* generated = self.generated.language
        cdef float* count_weights = room(self.weight_buffer, 3 * width)
        cdef float* base_weights = count_weights + width
        cdef float* own_totals = base_weights + width
        cdef float smoothing = self.constants.word_smoothing, total, cut
        cdef float* row
        cdef int32_t word
        cdef size_t k
        cdef Vec base
        clear(count_weights, 3 * width)
        for k in range(own_size):
            own_totals[self.given.first[own[k].positions[self.side]]] += self.constants.left_out * own[k].count
        for position in range(self.given.length):
            word = self.given.words[position]
            total = cut = 0
            if word < rows.size:
                total, cut = max(rows.totals[word] - own_totals[self.given.first[position]], 0), rows.cuts[word]
            count_weights[position] = 1 / (total + smoothing)
            base_weights[position] = (min(cut, total) + smoothing) * count_weights[position]
        for position in self.given.rare:
            # From here on `own_totals` holds the back-off weights of rare words.
            own_totals[position], base_weights[position] = base_weights[position], 0
        for position in range(self.given.length):
            base_weights[position] += self.constants.revival

        for position in range(self.generated.length):
            null[position] = generated.null[min(self.generated.words[position], generated.words)]
            base = vec_all(self.generated.forms[position].base)
            row = grid + <size_t>position * width
            for block in range(0, width, 8):
                vec_store(
                    row + block,
                    vec_load(row + block) * vec_load(count_weights + block) + base * vec_load(base_weights + block),
                )
        if not self.given.rare.empty():
            self.generated.mark_affixes()
            for position in self.given.rare:
                self.back_off(position, own_totals[position], own, own_size, grid + position)
        return 0

    cdef int back_off(
        self, int position, float weight, const OwnCount* own, size_t own_size, float* column
    ) except -1 nogil:
        """Add `weight` times a rare word's back-off distribution to its column of the grid."""
        cdef const Form* form = self.given.forms[position]
        cdef const FormPointer* others = self.generated.forms.data()
        cdef int length = self.generated.length, level, other, letter
        cdef float* sums = room(self.row_buffer, 2 * self.generated.width + LANES)
        cdef float* counts = sums + self.generated.width + LANES
        cdef const Rows* rows
        cdef const int32_t* first
        cdef int32_t affix
        cdef float total, part, scale
        cdef size_t k
        clear(sums, length)
        for level in range(LEVELS):
            affix = form.affixes[level]
            rows = &self.given.language.affix_rows[level]
            if affix < 0:
                continue
            first = self.generated.affix_first[level].data()
            clear(counts, length)
            scan_row(rows, affix, self.generated.affix_slots[level], counts)
            total = rows.totals[affix]
            for k in range(own_size):
                if self.given.forms[own[k].positions[self.side]].affixes[level] == affix:
                    part = self.constants.left_out * own[k].count
                    counts[first[own[k].positions[1 - self.side]]] -= part
                    total -= part
            total = max(total, 0)
            scale = weight / (total + self.constants.affix_smoothing[level])
            for other in range(length):
                sums[other] += scale * max(counts[first[other]], 0) * others[other].shares[level]
            weight = scale * (min(rows.cuts[affix], total) + self.constants.affix_smoothing[level])

        for letter in range(form.length):
            self.places[form.letters[letter]] |= 1U << letter
        scale = (weight + self.constants.x[1]) * self.constants.spelling_weight
        for other in range(length):
            column[<size_t>other * self.given.width] += (
                sums[other] + weight * others[other].base + scale * likeness(form, self.places, others[other])
            )
        for letter in range(form.length):
            self.places[form.letters[letter]] = 0
        return 0
