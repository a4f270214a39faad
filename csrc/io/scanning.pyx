"""Looking through runs of lines without the GIL, which the methods of bytes would hold."""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

cdef enum:
    # Few enough for a count in one byte, which the compiler then keeps in vectors.
    STRIDE = 192


def count_line_feeds(const uint8_t[::1] data):
    cdef Py_ssize_t count = 0, start = 0, k
    cdef uint8_t some
    with nogil:
        while start + STRIDE <= data.shape[0]:
            some = 0
            for k in range(STRIDE):
                some += data[start + k] == b"\n"
            count += some
            start += STRIDE
        for k in range(start, data.shape[0]):
            count += data[k] == b"\n"
    return count


cdef inline int character_size(const uint8_t* at, Py_ssize_t left) noexcept nogil:
    """Of a character beyond ASCII, by table 3-7 of the Unicode Standard; 0 if it is ill-formed."""
    cdef uint8_t lead = at[0]
    cdef int size = 2 + (lead >= 0xE0) + (lead >= 0xF0), k
    cdef uint8_t lowest = 0xA0 if lead == 0xE0 else 0x90 if lead == 0xF0 else 0x80
    cdef uint8_t highest = 0x9F if lead == 0xED else 0x8F if lead == 0xF4 else 0xBF
    if lead < 0xC2 or lead > 0xF4 or left < size or at[1] < lowest or at[1] > highest:
        return 0
    for k in range(2, size):
        if at[k] & 0xC0 != 0x80:
            return 0
    return size


def valid_utf8_bytes(const uint8_t[::1] data):
    """The size of the longest beginning that is UTF-8."""
    cdef Py_ssize_t at = 0, end = data.shape[0]
    cdef uint64_t eight
    cdef int size = 1
    with nogil:
        while at < end and size:
            if at + 8 <= end:
                memcpy(&eight, &data[at], 8)
                if not eight & 0x8080808080808080ULL:
                    at += 8
                    continue
                while data[at] < 0x80:
                    at += 1
            size = 1 if data[at] < 0x80 else character_size(&data[at], end - at)
            at += size
    return at
