"""What decides how much a pair counts in a sample: how rare its words are."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libcpp.vector cimport vector

from buffers cimport long_array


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
