"""Parsing of CoNLL-U and CoNLL-X. A block is whole lines, each ending in a line feed.

Tokens are the lines whose ID is a plain number; ranges (`1-2`) and empty nodes (`1.1`) are passed over.
A head is a 0-based position in the sentence, or -1 for a root.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport id_array, long_array

from aligner.errors import LineFault
from aligner.limits import MAX_TOKEN_BYTES

ctypedef const uint8_t* Cursor

cdef enum:
    ID = 0
    FORM = 1
    COARSE_TAG = 3
    FINE_TAG = 4
    HEAD = 6
    LABEL = 7
    COLUMNS = 10
    NO_HEAD = -2

cdef Py_ssize_t max_token_bytes = MAX_TOKEN_BYTES


cdef inline bint is_blank_line(Cursor at, Cursor end) noexcept nogil:
    while at < end and (at[0] == b" " or at[0] == b"\t"):
        at += 1
    return at == end


def sentence_ends(const uint8_t[::1] block):
    """The offset just past the blank line that closes each sentence."""
    cdef vector[int64_t] ends
    cdef Py_ssize_t at = 0
    cdef Cursor end
    cdef bint is_open = False
    with nogil:
        while at < block.shape[0]:
            end = <Cursor>memchr(&block[at], b"\n", block.shape[0] - at)
            if end == NULL:
                break
            if not is_blank_line(&block[at], end):
                is_open = True
            elif is_open:
                is_open = False
                ends.push_back(end - &block[0] + 1)
            at = end - &block[0] + 1
    return long_array(ends)


@cython.final
cdef class Parser:
    cdef WordIndex forms, tags, labels
    cdef vector[int32_t] form_ids, tag_ids, label_ids, heads, visits
    cdef vector[int64_t] offsets, token_lines
    cdef Cursor starts[COLUMNS + 1]
    cdef Py_ssize_t line

    def __cinit__(self):
        self.forms, self.tags, self.labels = WordIndex(), WordIndex(), WordIndex()
        self.offsets.push_back(0)

    cdef inline Py_ssize_t width(self, int column) noexcept nogil:
        return self.starts[column + 1] - self.starts[column] - 1

    cdef inline bint is_unset(self, int column) noexcept nogil:
        return self.width(column) == 0 or (self.width(column) == 1 and self.starts[column][0] == b"_")

    cdef int64_t number(self, int column) noexcept nogil:
        """The column as a number, or -1."""
        cdef int64_t value = 0
        cdef Py_ssize_t k
        if not 0 < self.width(column) < 10:
            return -1
        for k in range(self.width(column)):
            if not 48 <= self.starts[column][k] <= 57:
                return -1
            value = 10 * value + self.starts[column][k] - 48
        return value

    cdef bint is_range_or_empty_node(self) noexcept nogil:
        """Whether the ID is two numbers around a hyphen or a full stop."""
        cdef Py_ssize_t k, marks = 0, last = self.width(ID) - 1
        cdef Cursor text = self.starts[ID]
        for k in range(last + 1):
            if 0 < k < last and (text[k] == b"-" or text[k] == b"."):
                marks += 1
            elif not 48 <= text[k] <= 57:
                return False
        return marks == 1

    cdef str shown(self, int column):
        return repr(self.starts[column][:min(self.width(column), 30)].decode("utf-8", "replace"))

    cdef int split(self, Cursor at, Cursor end) except -1 nogil:
        cdef int columns = 1
        while (end - 1)[0] == b" " or (end - 1)[0] == b"\t":
            end -= 1
        self.starts[0] = at
        while at < end:
            if at[0] == b"\t":
                if columns < COLUMNS:
                    self.starts[columns] = at + 1
                columns += 1
            at += 1
        if columns != COLUMNS:
            with gil:
                raise LineFault(self.line, f"expected {COLUMNS} tab-separated CoNLL columns, found {columns}")
        self.starts[COLUMNS] = end + 1
        return 0

    cdef int add_token(self) except -1 nogil:
        cdef int64_t expected = self.token_lines.size() + 1, head = self.number(HEAD)
        cdef int tag = FINE_TAG if self.is_unset(COARSE_TAG) else COARSE_TAG
        if self.number(ID) != expected:
            if self.is_range_or_empty_node():
                return 0
            with gil:
                raise LineFault(self.line, f"expected token ID {expected}, found {self.shown(ID)}")
        if not 0 < self.width(FORM) <= max_token_bytes:
            with gil:
                raise LineFault(self.line, f"expected a form of 1 to {MAX_TOKEN_BYTES:,} bytes")
        if head < 0 and not self.is_unset(HEAD):
            with gil:
                raise LineFault(self.line, f"expected a number or '_' as the head, found {self.shown(HEAD)}")
        self.form_ids.push_back(self.forms.intern(self.starts[FORM], self.width(FORM)))
        self.tag_ids.push_back(self.tags.intern(self.starts[tag], self.width(tag)))
        self.label_ids.push_back(self.labels.intern(self.starts[LABEL], self.width(LABEL)))
        self.heads.push_back(head - 1)
        self.token_lines.push_back(self.line)
        return 0

    cdef int close_sentence(self) except -1 nogil:
        cdef int32_t length = self.token_lines.size(), token, at
        cdef int32_t* heads = self.heads.data() + self.offsets.back()
        for token in range(length):
            if heads[token] >= length:
                with gil:
                    raise LineFault(
                        self.token_lines[token],
                        f"head {heads[token] + 1} is out of range; expected 0 to {length}",
                    )
            if (heads[token] == NO_HEAD) != (heads[0] == NO_HEAD):
                with gil:
                    raise LineFault(
                        self.token_lines[token], "expected a head for every token of a sentence, or for none"
                    )
        self.visits.assign(length, -1)
        for token in range(length):
            at = token
            while at >= 0 and self.visits[at] < 0:
                self.visits[at] = token
                at = heads[at]
            if at >= 0 and self.visits[at] == token:
                with gil:
                    raise LineFault(
                        self.token_lines[at], f"the heads form a cycle through token {at + 1}; expected a tree"
                    )
        self.offsets.push_back(self.form_ids.size())
        self.token_lines.clear()
        return 0


def parse_conll(const uint8_t[::1] block):
    """Sentence offsets, heads (-2 where not given), and the ids and word list of forms, tags and labels.

    A sentence of comments alone has no tokens.
    """
    cdef Parser parser = Parser()
    cdef Py_ssize_t at = 0
    cdef Cursor end
    cdef bint is_open = False
    with nogil:
        while at < block.shape[0]:
            end = <Cursor>memchr(&block[at], b"\n", block.shape[0] - at)
            if end == NULL:
                break
            if not is_blank_line(&block[at], end):
                is_open = True
                if block[at] != b"#":
                    parser.split(&block[at], end)
                    parser.add_token()
            elif is_open:
                is_open = False
                parser.close_sentence()
            at = end - &block[0] + 1
            parser.line += 1
    return (
        long_array(parser.offsets),
        id_array(parser.heads),
        (id_array(parser.form_ids), parser.forms.words()),
        (id_array(parser.tag_ids), parser.tags.words()),
        (id_array(parser.label_ids), parser.labels.words()),
    )
