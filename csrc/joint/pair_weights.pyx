"""What decides how much a pair counts in training: whether it is a repeat, and how rare its words are."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from buffers cimport byte_array, key_array, long_array
from counting cimport pair_key, scrambled


def pair_digests(
    const int64_t[::1] source_offsets,
    const int32_t[::1] source,
    const int64_t[::1] target_offsets,
    const int32_t[::1] target,
):
    """A hash of each pair's word ids. Its highest bit is clear."""
    cdef vector[uint64_t] digests
    cdef Py_ssize_t pair
    cdef int64_t at
    cdef uint64_t digest
    with nogil:
        for pair in range(source_offsets.shape[0] - 1):
            digest = source_offsets[pair + 1] - source_offsets[pair]
            for at in range(source_offsets[pair], source_offsets[pair + 1]):
                digest += scrambled(pair_key(2 * (at - source_offsets[pair]) + 1, source[at]))
            for at in range(target_offsets[pair], target_offsets[pair + 1]):
                digest += scrambled(pair_key(2 * (at - target_offsets[pair]) + 2, target[at]))
            digests.push_back(digest >> 1)
    return key_array(digests)


def first_occurrences(const uint64_t[::1] digests):
    """1 for each digest that no earlier one equals, and 0 for the others."""
    cdef vector[uint8_t] is_first
    cdef vector[uint64_t] table
    cdef uint64_t vacant = ~0ULL
    cdef size_t size = 2, at
    cdef Py_ssize_t k
    with nogil:
        while size < <size_t>(2 * digests.shape[0]):
            size *= 2
        table.assign(size, vacant)
        for k in range(digests.shape[0]):
            at = digests[k] & (size - 1)
            while table[at] != vacant and table[at] != digests[k]:
                at = (at + 1) & (size - 1)
            is_first.push_back(table[at] == vacant)
            table[at] = digests[k]
    return byte_array(is_first)


def rarest_counts(const int64_t[::1] offsets, const int32_t[::1] words, const int64_t[::1] counts):
    """The least count among each sentence's words. An unseen word has that of the last known one."""
    cdef vector[int64_t] rarest
    cdef Py_ssize_t sentence
    cdef int64_t at, least
    with nogil:
        for sentence in range(offsets.shape[0] - 1):
            least = INT64_MAX
            for at in range(offsets[sentence], offsets[sentence + 1]):
                least = min(least, counts[min(words[at], counts.shape[0] - 1)])
            rarest.push_back(least)
    return long_array(rarest)
