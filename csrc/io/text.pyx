"""Tokenising of plain and joined text. A block is whole lines, each ending in a line feed."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport id_array, long_array

from aligner.errors import LineFault
from aligner.limits import MAX_TOKEN_BYTES

ctypedef const uint8_t* Cursor

cdef Py_ssize_t max_token_bytes = MAX_TOKEN_BYTES


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == b" " or byte == b"\t"


@cython.final
cdef class Tokens:
    cdef WordIndex index
    cdef vector[int32_t] ids
    cdef vector[int64_t] offsets

    def __cinit__(self):
        self.index = WordIndex()
        self.offsets.push_back(0)

    cdef int add_sentence(self, Cursor at, Cursor end) except -1 nogil:
        cdef Cursor start
        while at < end:
            if is_blank(at[0]):
                at += 1
                continue
            start = at
            while at < end and not is_blank(at[0]):
                at += 1
            if at - start > max_token_bytes:
                with gil:
                    raise LineFault(
                        self.offsets.size() - 1,
                        f"a token of {at - start:,} bytes; the limit is {MAX_TOKEN_BYTES:,}",
                    )
            self.ids.push_back(self.index.intern(start, at - start))
        self.offsets.push_back(self.ids.size())
        return 0

    cdef tuple arrays(self):
        return long_array(self.offsets), id_array(self.ids), self.index.words()


def line_ends(const uint8_t[::1] block):
    """The offset just past each line."""
    cdef vector[int64_t] ends
    cdef Py_ssize_t at = 0
    cdef Cursor found
    with nogil:
        while at < block.shape[0]:
            found = <Cursor>memchr(&block[at], b"\n", block.shape[0] - at)
            if found == NULL:
                break
            at = found - &block[0] + 1
            ends.push_back(at)
    return long_array(ends)


def tokenize(const uint8_t[::1] block):
    """Sentence offsets, token ids, and the word list that the ids refer to."""
    cdef Tokens tokens = Tokens()
    cdef const int64_t[::1] ends = line_ends(block)
    cdef Py_ssize_t line, start = 0
    with nogil:
        for line in range(ends.shape[0]):
            tokens.add_sentence(&block[start], &block[ends[line] - 1])
            start = ends[line]
    return tokens.arrays()


cdef int count_bars(Cursor start, Cursor end, Cursor* first) noexcept nogil:
    """How many tokens of a line are `|||`."""
    cdef int found = 0
    cdef Cursor at = start
    while end - at >= 3:
        at = <Cursor>memchr(at, b"|", end - at - 2)
        if at == NULL:
            break
        if (at[1] == b"|" and at[2] == b"|" and (at == start or is_blank((at - 1)[0]))
                and (at + 3 == end or is_blank(at[3]))):
            if found == 0:
                first[0] = at
            found += 1
        at += 1
    return found


cdef str separator_fault(bytes line, int bars, bint in_columns):
    if in_columns:
        found = line.strip(b" \t").count(b"\t") + 1
        return f"expected two tab-separated columns, as on the first line, but found {found}"
    if bars > 1:
        return f"{bars} separators '|||'; expected one, between source and target"
    if b"\xc2\xa0|||" in line or b"|||\xc2\xa0" in line:
        return "no separator; the bars '|||' have a no-break space beside them, and need a plain one"
    if b"|||" in line:
        return "no separator; put a space on each side of the bars '|||'"
    return "no separator; expected 'source ||| target'"


cdef Cursor column_border(Cursor start, Cursor end) noexcept nogil:
    """The tab between two columns, or NULL. Tabs at the edges count only if there is no other."""
    cdef Cursor first = start, last = end, border, at
    while first < last and is_blank(first[0]):
        first += 1
    while first < last and is_blank((last - 1)[0]):
        last -= 1
    if first == last:
        return start
    border = <Cursor>memchr(first, b"\t", last - first)
    if border == NULL:
        return <Cursor>memchr(start, b"\t", end - start)
    at = border
    while is_blank(at[0]):
        at += 1
    return border if memchr(at, b"\t", last - at) == NULL else NULL


def tokenize_joined(const uint8_t[::1] block, bint in_columns):
    """`tokenize` for each side of lines `source ||| target` or else of two tab-separated columns."""
    cdef Tokens source = Tokens(), target = Tokens()
    cdef const int64_t[::1] ends = line_ends(block)
    cdef Py_ssize_t line
    cdef Cursor start, end, border = NULL
    cdef int bars
    with nogil:
        for line in range(ends.shape[0]):
            start = &block[ends[line - 1] if line else 0]
            end = &block[ends[line] - 1]
            bars = 0 if in_columns else count_bars(start, end, &border)
            if in_columns:
                border = column_border(start, end)
            elif bars == 0:
                border = start
                while border < end and is_blank(border[0]):
                    border += 1
                if border < end:
                    border = NULL
            if bars > 1 or border == NULL:
                with gil:
                    raise LineFault(line, separator_fault(start[:end - start], bars, in_columns))
            source.add_sentence(start, border)
            target.add_sentence(border + 3 * bars, end)
    return source.arrays(), target.arrays()
