# Counts are fixed-point integers, so that their sum does not depend on the order of adding.

from libc.stdint cimport int64_t, uint32_t, uint64_t

cdef enum:
    # What a count of one is stored as. It leaves room for 5e11 tokens.
    COUNT_UNIT = 1 << 24


cdef inline int64_t fixed(double count) noexcept nogil:
    """A count that is not negative, in fixed point."""
    return <int64_t>(count * <double>COUNT_UNIT + 0.5)


cdef inline uint64_t pair_key(uint32_t row, uint32_t column) noexcept nogil:
    return (<uint64_t>row << 32) | column


cdef inline uint64_t scrambled(uint64_t key) noexcept nogil:
    """A hash whose every bit depends on the whole key."""
    key = (key ^ (key >> 31)) * 0x9E3779B97F4A7C15ULL
    key = (key ^ (key >> 29)) * 0xD6E8FEB86659FD93ULL
    return key ^ (key >> 32)
