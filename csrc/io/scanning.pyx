"""Going through UTF-8 text without the GIL, which the methods of bytes and str would hold."""

from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from buffers cimport byte_array


cdef extern from "Python.h":
    bint is_space "Py_UNICODE_ISSPACE"(int character) noexcept nogil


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


cdef inline int code_point(const uint8_t* at, int size) noexcept nogil:
    """Of a character of two or three bytes."""
    if size == 2:
        return (at[0] & 0x1F) << 6 | at[1] & 0x3F
    return (at[0] & 0x0F) << 12 | (at[1] & 0x3F) << 6 | at[2] & 0x3F


def has_odd_space(const uint8_t[::1] data):
    """Whether it holds a character beyond ASCII that Python's split() takes for white space."""
    cdef Py_ssize_t at, end = data.shape[0]
    cdef bint found = False
    cdef int size
    with nogil:
        for at in range(end):
            size = character_size(&data[at], end - at) if data[at] >= 0xC2 else 0
            if size == 2 or size == 3:
                found |= is_space(code_point(&data[at], size))
    return found


def mapped_characters(const uint8_t[::1] text, const uint64_t[::1] table):
    """`text` with each character replaced, and the distinct code points that `table` lacks.

    An entry holds up to seven bytes, lowest first, and their number in its highest byte. It is 0 if lacking. There is
    one for each code point below 0x10000. If a character has none, or an empty one, the text returned is None.
    """
    cdef vector[uint8_t] mapped, is_lacking
    cdef vector[int32_t] lacking
    cdef Py_ssize_t at = 0, end = text.shape[0], filled = 0
    cdef uint64_t entry
    cdef int size, point, k
    with nogil:
        is_lacking.resize(0x10000)
        mapped.resize(end + 8)
        while at < end:
            size = 1 if text[at] < 0x80 else character_size(&text[at], end - at)
            if size == 0 or size == 4:
                break
            point = text[at] if size == 1 else code_point(&text[at], size)
            entry = table[point]
            if entry == 0 and not is_lacking[point]:
                is_lacking[point] = True
                lacking.push_back(point)
            elif entry != 0 and entry >> 56 == 0:
                break
            if filled + 8 > <Py_ssize_t>mapped.size():
                mapped.resize(2 * mapped.size())
            for k in range(<int>(entry >> 56)):
                mapped[filled + k] = <uint8_t>(entry >> 8 * k)
            filled += entry >> 56
            at += size
        mapped.resize(filled)
    return byte_array(mapped) if at == end and lacking.empty() else None, list(lacking)
