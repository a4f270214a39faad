"""Sparse rows of counts, made from counts of word pairs."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from buffers cimport float_array, id_array, long_array
from counting cimport COUNT_UNIT

ctypedef pair[int64_t, int32_t] Ranked  # minus the count, and the column


cdef inline bint locate(
    uint64_t key, bint by_target, const int32_t* row_of, const int32_t* column_of, int32_t* row, int32_t* column
) noexcept nogil:
    cdef int32_t source = key >> 32, target = <uint32_t>key
    row[0], column[0] = (target, source) if by_target else (source, target)
    if row_of == NULL:
        return (target > source) == by_target
    row[0], column[0] = row_of[row[0]], column_of[column[0]]
    return True


def build_rows(
    const uint64_t[::1] keys,
    const int64_t[::1] values,
    bint by_target,
    const int32_t[::1] row_of,
    const int32_t[::1] column_of,
    const double[::1] least,
    Py_ssize_t columns,
    size_t widest,
):
    """Offsets, columns and counts of rows that keep their `widest` largest counts above `least[row]`.

    Keys are (source word, target word). Rows belong to source words, or to target words if `by_target`.
    With the maps `row_of` and `column_of`, counts are summed by class. With None instead, a pair goes only into
    the row of its rarer word, the one with the larger id, which keeps the rows of frequent words short.
    """
    cdef const int32_t* row_map = NULL
    cdef const int32_t* column_map = NULL
    cdef Py_ssize_t rows = least.shape[0], k
    cdef int32_t row, column
    cdef vector[int64_t] ends, sums, offsets
    cdef vector[uint32_t] order
    cdef vector[int32_t] touched, kept_columns
    cdef vector[float] kept_counts
    cdef vector[Ranked] ranked
    if row_of is not None:
        row_map = &row_of[0]
        column_map = &column_of[0]
    with nogil:
        ends.assign(rows + 2, 0)
        for k in range(keys.shape[0]):
            if locate(keys[k], by_target, row_map, column_map, &row, &column):
                ends[row + 2] += 1
        for k in range(rows):
            ends[k + 2] += ends[k + 1]
        order.resize(ends[rows + 1])
        for k in range(keys.shape[0]):
            if locate(keys[k], by_target, row_map, column_map, &row, &column):
                order[ends[row + 1]] = k
                ends[row + 1] += 1

        sums.assign(columns, 0)
        offsets.push_back(0)
        while <Py_ssize_t>offsets.size() <= rows:
            row = offsets.size() - 1
            touched.clear()
            for k in range(ends[row], ends[row + 1]):
                locate(keys[order[k]], by_target, row_map, column_map, &row, &column)
                if sums[column] == 0:
                    touched.push_back(column)
                sums[column] += values[order[k]]
            ranked.clear()
            for column in touched:
                if sums[column] > least[row] * <double>COUNT_UNIT:
                    ranked.push_back(Ranked(-sums[column], column))
            if ranked.size() > widest:
                nth_element(ranked.begin(), ranked.begin() + widest, ranked.end())
                ranked.resize(widest)
            for k in range(<Py_ssize_t>ranked.size()):
                kept_columns.push_back(ranked[k].second)
            sort(kept_columns.begin() + offsets[row], kept_columns.end())
            for k in range(offsets[row], <Py_ssize_t>kept_columns.size()):
                kept_counts.push_back(sums[kept_columns[k]] / <double>COUNT_UNIT)
            for column in touched:
                sums[column] = 0
            offsets.push_back(kept_columns.size())
    return long_array(offsets), id_array(kept_columns), float_array(kept_counts)


def margins(const uint64_t[::1] keys, const int64_t[::1] values, int64_t[::1] source, int64_t[::1] target):
    """Add each pair's count to the totals of its two words."""
    cdef Py_ssize_t k
    with nogil:
        for k in range(keys.shape[0]):
            source[keys[k] >> 32] += values[k]
            target[<uint32_t>keys[k]] += values[k]
