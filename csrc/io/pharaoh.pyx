"""Links as text and back: `i-j`, possible links `i?j` or `ipj`, and typed links `i-j:TYPE`."""

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport byte_array, id_array, long_array

from aligner.errors import LineFault

ctypedef const uint8_t* Cursor


cdef inline bint ends_link(uint8_t byte) noexcept nogil:
    return byte == b" " or byte == b"\t" or byte == b"\n"


cdef inline int32_t read_position(Cursor* at) noexcept nogil:
    """The number at the cursor, which moves past it; -1 unless it has 1 to 9 digits."""
    cdef int32_t value = 0
    cdef int digits = 0
    while 48 <= at[0][0] <= 57:
        if digits == 9:
            return -1
        value = 10 * value + at[0][0] - 48
        at[0] += 1
        digits += 1
    return value if digits else -1


def parse_links(const uint8_t[::1] block):
    """Line offsets, source and target positions, which links are possible, type ids and the type list.

    `block` is whole lines. A link without a type has the empty one.
    """
    cdef vector[int64_t] offsets
    cdef vector[int32_t] source, target, type_ids
    cdef vector[uint8_t] possible
    cdef WordIndex types = WordIndex()
    cdef Cursor at = &block[0], end = at + block.shape[0], start, name
    cdef int32_t i, j, untyped = -1
    cdef uint8_t mark
    if block.shape[0] and (end - 1)[0] != b"\n":
        raise ValueError("a block must end in a line feed")
    with nogil:
        offsets.push_back(0)
        while at < end:
            if ends_link(at[0]):
                if at[0] == b"\n":
                    offsets.push_back(source.size())
                at += 1
                continue
            start = at
            i, j = read_position(&at), -1
            mark = at[0]
            if i >= 0 and (mark == b"-" or mark == b"?" or mark == b"p"):
                at += 1
                j = read_position(&at)
            name = at
            while not ends_link(at[0]):
                at += 1
            if j < 0 or (name < at and (name[0] != b":" or name + 1 == at)):
                with gil:
                    shown = start[:min(at - start, 40)].decode("utf-8", "replace")
                    raise LineFault(offsets.size() - 1, f"expected a link such as 3-4, found {shown!r}")
            if name == at and untyped < 0:
                untyped = types.intern(name, 0)
            source.push_back(i)
            target.push_back(j)
            possible.push_back(mark != b"-")
            type_ids.push_back(untyped if name == at else types.intern(name + 1, at - name - 1))
    return (
        long_array(offsets), id_array(source), id_array(target), byte_array(possible).view(bool),
        (id_array(type_ids), types.words()),
    )


cdef inline uint8_t* write_position(uint8_t* out, int32_t value) noexcept nogil:
    cdef int digits = 1, k
    cdef int32_t rest = value
    while rest >= 10:
        rest //= 10
        digits += 1
    for k in range(digits - 1, -1, -1):
        out[k] = 48 + value % 10
        value //= 10
    return out + digits


def format_links(
    const int64_t[::1] offsets,
    const int32_t[::1] source,
    const int32_t[::1] target,
    const uint8_t[::1] possible,
    const int32_t[::1] type_ids,
    const uint8_t[::1] type_text,
    const int64_t[::1] type_offsets,
):
    """One line a pair. `possible` and the three type arrays may be None."""
    cdef bint is_typed = type_ids is not None, is_marked = possible is not None
    cdef vector[uint8_t] text
    cdef Py_ssize_t pair, link, size = 0, name_size
    cdef uint8_t* out
    with nogil:
        for pair in range(offsets.shape[0] - 1):
            for link in range(offsets[pair], offsets[pair + 1]):
                name_size = 0
                if is_typed:
                    name_size = type_offsets[type_ids[link] + 1] - type_offsets[type_ids[link]] - 1
                if <size_t>(size + 24 + name_size) > text.size():
                    text.resize(2 * (size + 24 + name_size))
                out = write_position(&text[size], source[link])
                out[0] = 63 if is_marked and possible[link] else 45
                out = write_position(out + 1, target[link])
                if name_size:
                    out[0] = b":"
                    memcpy(out + 1, &type_text[type_offsets[type_ids[link]]], name_size)
                    out += name_size + 1
                out[0] = b" "
                size = out + 1 - text.data()
            if offsets[pair] == offsets[pair + 1]:
                size += 1
                if <size_t>size > text.size():
                    text.resize(2 * size)
            text[size - 1] = b"\n"
    return (<char*>text.data())[:size] if size else b""
