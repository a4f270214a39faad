"""The table t(f|e), as sparse rows: word e has `columns` (ascending f) offsets[e] to offsets[e + 1].

An entry's slot is its place in `columns`; t(f|NULL) has the slot len(columns) + f.
"""

from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from buffers cimport key_array
from counting cimport COUNT_UNIT, pair_key
from grids cimport NO_SLOT, Shape, cell_count, cell_of, shape_of

import numpy as np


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


def look_up(
    const int64_t[:, ::1] shapes,
    const int32_t[::1] given,
    const int32_t[::1] generated,
    const int64_t[::1] offsets,
    const int32_t[::1] columns,
    const float[::1] probabilities,
    const float[::1] null,
    float floor,
):
    """Each cell's probability, which is at least `floor`, and its slot."""
    cell_values = np.full(cell_count(shapes), floor, np.float32)
    cell_slots = np.full(cell_count(shapes), NO_SLOT, np.uint32)
    cdef float[::1] values = cell_values
    cdef uint32_t[::1] slots = cell_slots
    cdef vector[uint32_t] found
    cdef const int32_t* words
    cdef Py_ssize_t pair, i, j, e, slot, cell
    cdef Shape shape
    with nogil:
        for pair in range(shapes.shape[0]):
            shape = shape_of(shapes, pair)
            words = &generated[shape.first_generated]
            found.resize(shape.generated)
            for i in range(shape.given):
                e = given[shape.first_given + i]
                if e >= offsets.shape[0] - 1 or offsets[e] == offsets[e + 1]:
                    continue
                search(&columns[offsets[e]], offsets[e + 1] - offsets[e], words, shape.generated, found.data())
                for j in range(shape.generated):
                    slot, cell = offsets[e] + found[j], cell_of(shape, i, j)
                    if columns[slot] == words[j]:
                        values[cell], slots[cell] = max(probabilities[slot], floor), slot
            for j in range(shape.generated):
                if words[j] < null.shape[0]:
                    cell = cell_of(shape, shape.given, j)
                    values[cell], slots[cell] = max(null[words[j]], floor), columns.shape[0] + words[j]
    return cell_values, cell_slots


cdef inline double digamma(double x) noexcept nogil:
    cdef double result = 0
    while x < 6:
        result -= 1 / x
        x += 1
    cdef double inverse = 1 / (x * x)
    return result + log(x) - 0.5 / x - inverse * (1.0 / 12 - inverse * (1.0 / 120 - inverse / 252))


def normalized(const int64_t[::1] offsets, const int64_t[::1] counts, double concentration):
    """Each row's relative frequencies; with a `concentration`, their variational Bayes estimates."""
    result = np.zeros(offsets[offsets.shape[0] - 1], np.float32)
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
    arrays = np.zeros(offsets.shape[0], np.int64), np.empty(kept, np.int32), np.empty(kept, np.float32)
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
