"""Choices among scored links. `offsets` (pairs + 1) divides the link arrays among the pairs."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from buffers cimport long_array
from counting cimport pair_key

import numpy as np

ctypedef pair[uint64_t, int64_t] Entry


cdef int sort_pair(
    vector[Entry]& entries, int64_t start, int64_t end, const int32_t* word, const int32_t* other
) except -1 nogil:
    cdef int64_t link
    entries.clear()
    for link in range(start, end):
        entries.push_back(Entry(pair_key(word[link], other[link]), link))
    sort(entries.begin(), entries.end())
    return 0


cdef size_t best_of_word(const vector[Entry]& entries, size_t* at, const float* score) noexcept nogil:
    """The first best entry of the word at the cursor, which moves on to the next word."""
    cdef size_t best = at[0]
    while at[0] < entries.size() and entries[at[0]].first >> 32 == entries[best].first >> 32:
        if score[entries[at[0]].second] > score[entries[best].second]:
            best = at[0]
        at[0] += 1
    return best


def best_links(
    const int64_t[::1] offsets, const int32_t[::1] word, const int32_t[::1] other, const float[::1] score
):
    """Pair offsets and the number of each `word`'s best link, in the order of the words."""
    cdef vector[Entry] entries
    cdef vector[int64_t] starts, chosen
    cdef Py_ssize_t number
    cdef size_t at
    with nogil:
        starts.push_back(0)
        for number in range(offsets.shape[0] - 1):
            sort_pair(entries, offsets[number], offsets[number + 1], &word[0], &other[0])
            at = 0
            while at < entries.size():
                chosen.push_back(entries[best_of_word(entries, &at, &score[0])].second)
            starts.push_back(chosen.size())
    return long_array(starts), long_array(chosen)


def joining_scores(
    const int64_t[::1] offsets, const int32_t[::1] word, const int32_t[::1] other, const float[::1] score
):
    """For each link, the least score on the unbroken run from it to its `word`'s best link; -1 without such a run."""
    result = np.full(word.shape[0], -1, np.float32)
    cdef float[::1] out = result
    cdef vector[Entry] entries
    cdef Py_ssize_t number
    cdef size_t at, best, k
    with nogil:
        for number in range(offsets.shape[0] - 1):
            sort_pair(entries, offsets[number], offsets[number + 1], &word[0], &other[0])
            at = 0
            while at < entries.size():
                k = best = best_of_word(entries, &at, &score[0])
                out[entries[best].second] = score[entries[best].second]
                while k > 0 and entries[k].first - entries[k - 1].first <= 1:
                    k -= 1
                    out[entries[k].second] = min(score[entries[k].second], out[entries[k + 1].second])
                k = best
                while k + 1 < at and entries[k + 1].first - entries[k].first <= 1:
                    k += 1
                    out[entries[k].second] = min(score[entries[k].second], out[entries[k - 1].second])
    return result
