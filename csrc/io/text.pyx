"""Tokenising of plain and joined text. A block is whole lines, each ending in a line feed."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport id_array, long_array
from simd cimport lowest_bit

from aligner.errors import LineFault
from aligner.limits import MAX_TOKEN_BYTES

ctypedef const uint8_t* Cursor

cdef Py_ssize_t max_token_bytes = MAX_TOKEN_BYTES


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == b" " or byte == b"\t"


ctypedef struct ShortWord:
    uint64_t halves[2]  # its bytes, followed by zeros
    int32_t number

cdef enum:
    SHORT_BYTES = 16
    MOST_RECENT_BITS = 13

# A load from here keeps the first bytes of another, and clears the rest.
cdef uint8_t[2 * SHORT_BYTES] FIRST_BYTES = [255] * 16 + [0] * 16


cdef inline int printable_bytes(uint64_t eight) noexcept nogil:
    """How many of these bytes precede the first that is a space or a control character."""
    cdef uint64_t stops = (eight - 0x2121212121212121ULL) & ~eight & 0x8080808080808080ULL
    return (lowest_bit(stops | 1ULL << 63) + (stops == 0)) >> 3


@cython.final
cdef class Tokens:
    cdef WordIndex index
    cdef vector[int32_t] ids
    cdef vector[int64_t] offsets
    # Most tokens are short and were met before. This finds them without a branch for each byte.
    cdef vector[ShortWord] recent
    cdef int recent_bits
    cdef Cursor block_end

    def __cinit__(self, const uint8_t[::1] block):
        self.index, self.block_end, self.recent_bits = WordIndex(), &block[0] + block.shape[0], 1
        while self.recent_bits < MOST_RECENT_BITS and 32 << self.recent_bits < block.shape[0]:
            self.recent_bits += 1
        self.offsets.push_back(0)

    cdef int add_sentence(self, Cursor at, Cursor end) except -1 nogil:
        cdef Py_ssize_t length
        if self.recent.empty():
            self.recent.resize(1 << self.recent_bits)
        while at < end:
            if is_blank(at[0]):
                at += 1
                continue
            length = self.add_if_short(at, end) if self.block_end - at >= SHORT_BYTES else 0
            at += (length or self.add_token(at, end)) + 1
        self.offsets.push_back(self.ids.size())
        return 0

    cdef inline Py_ssize_t add_if_short(self, Cursor start, Cursor end) except -1 nogil:
        """Return the length of the token if it was added, or else 0."""
        cdef uint64_t[2] halves, kept
        memcpy(halves, start, SHORT_BYTES)
        cdef Py_ssize_t length = printable_bytes(halves[0])
        length += printable_bytes(halves[1]) * (length >> 3)
        if length == SHORT_BYTES or not (start + length == end or (start + length < end and is_blank(start[length]))):
            return 0
        memcpy(kept, FIRST_BYTES + SHORT_BYTES - length, SHORT_BYTES)
        halves[0] &= kept[0]
        halves[1] &= kept[1]
        cdef uint64_t digest = (halves[0] + 31 * halves[1]) * 0x9E3779B97F4A7C15ULL
        cdef ShortWord* word = &self.recent[digest >> (64 - self.recent_bits)]
        if (word.halves[0] ^ halves[0]) | (word.halves[1] ^ halves[1]):
            word.halves[0], word.halves[1], word.number = halves[0], halves[1], self.index.intern(start, length)
        self.ids.push_back(word.number)
        return length

    cdef Py_ssize_t add_token(self, Cursor start, Cursor end) except -1 nogil:
        """Return its length."""
        cdef Cursor at = start
        while at < end and not is_blank(at[0]):
            at += 1
        if at - start > max_token_bytes:
            with gil:
                raise LineFault(
                    self.offsets.size() - 1, f"a token of {at - start:,} bytes; the limit is {MAX_TOKEN_BYTES:,}"
                )
        self.ids.push_back(self.index.intern(start, at - start))
        return at - start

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
    cdef Tokens tokens = Tokens(block)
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
    cdef Tokens source = Tokens(block), target = Tokens(block)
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
