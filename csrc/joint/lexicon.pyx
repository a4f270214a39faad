"""Sparse rows of counts, made from counts of word pairs."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from buffers cimport float_array, id_array, long_array
from counting cimport COUNT_UNIT

import numpy as np

from aligner.util.arrays import table_zeros

ctypedef pair[int64_t, int32_t] Ranked  # minus the count, and the column


def by_word(const uint64_t[::1] keys, const int64_t[::1] values, bint by_target, Py_ssize_t words):
    """Counts of (source word, target word) in order of one side's word: offsets, other words, counts, and totals."""
    arrays = (
        np.zeros(words + 2, np.int64),
        table_zeros(keys.shape[0], np.int32),
        table_zeros(keys.shape[0], np.int64),
        np.zeros(words, np.int64),
    )
    cdef int64_t[::1] ends = arrays[0], counts = arrays[2], totals = arrays[3]
    cdef int32_t[::1] others = arrays[1]
    cdef int shift = 0 if by_target else 32
    cdef Py_ssize_t k
    cdef int64_t word
    with nogil:
        for k in range(keys.shape[0]):
            ends[<int64_t><uint32_t>(keys[k] >> shift) + 2] += 1
        for k in range(words):
            ends[k + 2] += ends[k + 1]
        for k in range(keys.shape[0]):
            word = <uint32_t>(keys[k] >> shift)
            others[ends[word + 1]], counts[ends[word + 1]] = <uint32_t>(keys[k] >> (32 - shift)), values[k]
            ends[word + 1] += 1
            totals[word] += values[k]
    return arrays


def build_rows(
    grouped,
    const int32_t[::1] row_ranks,
    const int32_t[::1] column_ranks,
    bint by_target,
    const int32_t[::1] row_of,
    const int32_t[::1] column_of,
    const double[::1] least,
    Py_ssize_t columns,
    size_t widest,
):
    """Offsets, columns, and counts of rows that keep their `widest` largest counts above `least[row]`.

    `grouped` comes from `by_word`. With the maps `row_of` and `column_of`, counts are summed by class. With None
    instead, a pair goes only into the row of its rarer word, the one with the larger rank, which keeps the rows of
    frequent words short.
    """
    cdef const int64_t[::1] starts = grouped[0], values = grouped[2]
    cdef const int32_t[::1] others = grouped[1]
    cdef bint is_mapped = row_of is not None
    cdef Py_ssize_t rows = least.shape[0], row, k, size
    cdef int32_t word, column
    cdef int64_t floor
    cdef vector[int64_t] sums, offsets
    cdef vector[int32_t] first_word, next_word, touched, kept_columns
    cdef vector[float] kept_counts
    cdef vector[Ranked] ranked
    with nogil:
        if is_mapped:
            first_word.assign(rows, -1)
            next_word.resize(row_of.shape[0])
            for word in range(row_of.shape[0]):
                next_word[word], first_word[row_of[word]] = first_word[row_of[word]], word
        sums.assign(columns, 0)
        touched.resize(columns + 1)
        offsets.push_back(0)
        for row in range(rows):
            size, word = 0, first_word[row] if is_mapped else row
            while word >= 0:
                for k in range(starts[word], starts[word + 1]):
                    column = column_of[others[k]] if is_mapped else others[k]
                    if values[k] > 0 and (is_mapped or column_ranks[column] < row_ranks[word] + (not by_target)):
                        touched[size] = column
                        size += sums[column] == 0
                        sums[column] += values[k]
                word = next_word[word] if is_mapped else -1
            ranked.clear()
            floor = <int64_t>(least[row] * <double>COUNT_UNIT)
            for k in range(size):
                if sums[touched[k]] > floor:
                    ranked.push_back(Ranked(-sums[touched[k]], touched[k]))
            if ranked.size() > widest:
                nth_element(ranked.begin(), ranked.begin() + widest, ranked.end())
                ranked.resize(widest)
            for k in range(<Py_ssize_t>ranked.size()):
                kept_columns.push_back(ranked[k].second)
            sort(kept_columns.begin() + offsets[row], kept_columns.end())
            for k in range(offsets[row], <Py_ssize_t>kept_columns.size()):
                kept_counts.push_back(sums[kept_columns[k]] / <double>COUNT_UNIT)
            for k in range(size):
                sums[touched[k]] = 0
            offsets.push_back(kept_columns.size())
    return long_array(offsets), id_array(kept_columns), float_array(kept_counts)
