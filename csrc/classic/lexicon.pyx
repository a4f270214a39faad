"""The table t(f|e), as sparse rows: word e has `columns` (ascending f) offsets[e] to offsets[e + 1].

An entry's slot is its place in `columns`; t(f|NULL) has the slot len(columns) + f.
"""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from buffers cimport key_array
from counting cimport COUNT_UNIT, pair_key
from grid_layout cimport NO_SLOT, Shape, cell_count, cell_of, shape_of

import numpy as np

from aligner.util.arrays import table_zeros

cdef enum:
    ENTRIES_A_BLOCK = 4  # so the index takes at most two bytes an entry

# Which of 32 consecutive columns a row has.
cdef struct Block:
    uint32_t bits
    uint32_t first_slot


cdef int known_words(vector[int32_t]& words, const int32_t* ids, int64_t length, int32_t known) except -1 nogil:
    cdef int64_t k
    words.clear()
    for k in range(length):
        if ids[k] < known:
            words.push_back(ids[k])
    sort(words.begin(), words.end())
    words.erase(unique(words.begin(), words.end()), words.end())
    return 0


def cooccurring(
    const int64_t[:, ::1] shapes,
    const int32_t[::1] given,
    int32_t given_known,
    const int32_t[::1] generated,
    int32_t generated_known,
):
    """The key of (e, f), once for each pair that has both words."""
    cdef vector[uint64_t] keys
    cdef vector[int32_t] rows, columns
    cdef Py_ssize_t pair
    cdef int32_t e, f
    cdef Shape shape
    with nogil:
        keys.reserve(cell_count(shapes))
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            known_words(rows, &given[shape.first_given], shape.given, given_known)
            known_words(columns, &generated[shape.first_generated], shape.generated, generated_known)
            for e in rows:
                for f in columns:
                    keys.push_back(pair_key(e, f))
    return key_array(keys)


cdef inline void search(
    const int32_t* row, uint32_t size, const int32_t* words, int64_t count, uint32_t* found
) noexcept nogil:
    """For each word, the last place in a row that is not beyond it.

    The searches advance in step and without branches, so that their cache misses overlap.
    """
    cdef uint32_t half
    cdef int64_t j
    for j in range(count):
        found[j] = 0
    while size > 1:
        half = size // 2
        for j in range(count):
            found[j] += half & -<uint32_t>(row[found[j] + half] <= words[j])
        size -= half


cdef inline uint32_t bits_set(uint32_t bits) noexcept nogil:
    """Baseline x86 has no instruction for this, and the compiler's stand-in is a call."""
    bits -= (bits >> 1) & 0x55555555u
    bits = (bits & 0x33333333u) + ((bits >> 2) & 0x33333333u)
    return (((bits + (bits >> 4)) & 0x0F0F0F0Fu) * 0x01010101u) >> 24


@cython.final
cdef class Index:
    """Finds entries. Words are numbered by falling count, so most look-ups are for the first columns of a row.

    Those have a bitmap, whose size is in proportion to the row's. The other columns are found by bisection.
    """

    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] columns
    cdef const float[::1] probabilities, null
    cdef float floor
    cdef vector[int64_t] first_blocks
    # A row's last block has no bits: it only says where the other columns start.
    cdef Block* blocks
    cdef uint64_t[::1] storage

    def __cinit__(self, offsets, columns, probabilities, null, float floor):
        self.offsets, self.columns, self.probabilities, self.null = offsets, columns, probabilities, null
        self.floor = floor
        cdef int64_t rows = self.offsets.shape[0] - 1, e, block, slot, size
        with nogil:
            self.first_blocks.assign(rows + 1, 0)
            for e in range(rows):
                size = min((self.offsets[e + 1] - self.offsets[e]) // ENTRIES_A_BLOCK, self.null.shape[0] // 32 + 1)
                self.first_blocks[e + 1] = self.first_blocks[e] + size + 1
        self.storage = table_zeros(self.first_blocks[rows], np.uint64)
        self.blocks = <Block*>&self.storage[0]
        with nogil:
            for e in range(rows):
                slot, size = self.offsets[e], self.first_blocks[e + 1] - self.first_blocks[e] - 1
                for block in range(size + 1):
                    self.blocks[self.first_blocks[e] + block] = Block(0, slot)
                    while block < size and slot < self.offsets[e + 1] and self.columns[slot] >> 5 == block:
                        self.blocks[self.first_blocks[e] + block].bits |= 1u << (self.columns[slot] & 31)
                        slot += 1

    cdef void find(self, int32_t e, const int32_t* words, int64_t count, uint32_t* found) noexcept nogil:
        """The slot of each of the ascending `words`, or NO_SLOT."""
        cdef const Block* blocks = &self.blocks[self.first_blocks[e]]
        cdef int64_t size = self.first_blocks[e + 1] - self.first_blocks[e] - 1, j = 0, k
        cdef uint32_t bit, rest = blocks[size].first_slot
        cdef Block block
        while j < count and words[j] >> 5 < size:
            block, bit = blocks[words[j] >> 5], 1u << (words[j] & 31)
            found[j] = (block.first_slot + bits_set(block.bits & (bit - 1))) | -<uint32_t>(block.bits & bit == 0)
            j += 1
        if rest == self.offsets[e + 1]:
            for k in range(j, count):
                found[k] = NO_SLOT
            return
        search(&self.columns[rest], self.offsets[e + 1] - rest, words + j, count - j, found + j)
        for k in range(j, count):
            found[k] = (rest + found[k]) | -<uint32_t>(self.columns[rest + found[k]] != words[k])

    def look_up(self, const int64_t[:, ::1] shapes, const int32_t[::1] given, const int32_t[::1] generated):
        """Each cell's probability, which is at least the floor, and its slot."""
        cell_values = np.empty(cell_count(shapes), np.float32)
        cell_slots = np.empty(cell_count(shapes), np.uint32)
        cdef float[::1] values = cell_values
        cdef uint32_t[::1] slots = cell_slots
        cdef vector[uint64_t] order
        cdef vector[int32_t] words
        cdef vector[uint32_t] found
        cdef Py_ssize_t pair, i, j, e, cell
        cdef Shape shape
        with nogil:
            for pair in range(shapes.shape[0]):
                shape = shape_of(shapes, pair)
                order.resize(shape.generated)
                words.resize(shape.generated)
                found.resize(shape.generated)
                for j in range(shape.generated):
                    order[j] = pair_key(generated[shape.first_generated + j], j)
                sort(order.begin(), order.end())
                for j in range(shape.generated):
                    words[j], order[j] = order[j] >> 32, cell_of(shape, 0, <uint32_t>order[j])
                for i in range(shape.given):
                    e = given[shape.first_given + i]
                    if e < self.offsets.shape[0] - 1:
                        self.find(e, words.data(), shape.generated, found.data())
                    else:
                        found.assign(shape.generated, NO_SLOT)
                    for j in range(shape.generated):
                        slots[order[j] + i] = found[j]
                for j in range(shape.generated):
                    cell = order[j] + shape.given
                    self.fetch(&slots[order[j]], shape.given, &values[order[j]])
                    values[cell], slots[cell] = self.floor, NO_SLOT
                    if words[j] < self.null.shape[0]:
                        values[cell] = max(self.null[words[j]], self.floor)
                        slots[cell] = self.columns.shape[0] + words[j]
        return cell_values, cell_slots

    cdef inline void fetch(self, const uint32_t* slots, int64_t count, float* values) noexcept nogil:
        """Without branches, since an entry is as often missing as not."""
        cdef const float* probabilities = &self.probabilities[0] if self.probabilities.shape[0] else &self.floor
        cdef float floor = self.floor, value
        cdef uint32_t is_held
        cdef int64_t i
        for i in range(count):
            is_held = slots[i] != NO_SLOT
            value = probabilities[slots[i] & -is_held] * is_held
            values[i] = value if value > floor else floor


cdef inline double digamma(double x) noexcept nogil:
    cdef double result = 0
    while x < 6:
        result -= 1 / x
        x += 1
    cdef double inverse = 1 / (x * x)
    return result + log(x) - 0.5 / x - inverse * (1.0 / 12 - inverse * (1.0 / 120 - inverse / 252))


def normalized(const int64_t[::1] offsets, const int64_t[::1] counts, double concentration):
    """Each row's relative frequencies; with a `concentration`, their variational Bayes estimates."""
    result = table_zeros(offsets[offsets.shape[0] - 1], np.float32)
    cdef float[::1] out = result
    cdef Py_ssize_t row, slot
    cdef double total, scale = 1.0 / <double>COUNT_UNIT
    with nogil:
        for row in range(offsets.shape[0] - 1):
            total = 0
            for slot in range(offsets[row], offsets[row + 1]):
                total += counts[slot] * scale + concentration
            if total == 0:
                continue
            if concentration > 0:
                total = digamma(total)
                for slot in range(offsets[row], offsets[row + 1]):
                    out[slot] = exp(digamma(counts[slot] * scale + concentration) - total)
            else:
                for slot in range(offsets[row], offsets[row + 1]):
                    out[slot] = counts[slot] * scale / total
    return result


def pruned(const int64_t[::1] offsets, const int32_t[::1] columns, const float[::1] probabilities, float floor):
    """The same three arrays, with just the entries above `floor`; None if that is all of them."""
    cdef Py_ssize_t row, slot, kept = 0
    with nogil:
        for slot in range(columns.shape[0]):
            kept += probabilities[slot] > floor
    if kept == columns.shape[0]:
        return None
    arrays = np.zeros(offsets.shape[0], np.int64), table_zeros(kept, np.int32), table_zeros(kept, np.float32)
    cdef int64_t[::1] out_offsets = arrays[0]
    cdef int32_t[::1] out_columns = arrays[1]
    cdef float[::1] out_probabilities = arrays[2]
    with nogil:
        kept = 0
        for row in range(offsets.shape[0] - 1):
            for slot in range(offsets[row], offsets[row + 1]):
                if probabilities[slot] > floor:
                    out_columns[kept], out_probabilities[kept] = columns[slot], probabilities[slot]
                    kept += 1
            out_offsets[row + 1] = kept
    return arrays
