"""Bilingual trees as text, in the notation of Wu (1997): [ I/Je < see/vois them/les > ]."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memchr, memcmp, strlen
from libcpp.string cimport string

from itg_events cimport CLOSE_INVERTED, CLOSE_STRAIGHT, OPEN_INVERTED, OPEN_STRAIGHT, WORDS

cdef const char* BRACKETS = b"[<]>"  # by the kind of event
cdef const char* RESERVED = b"[]<>()/\\ "  # CoNLL words may hold spaces
cdef const char* NOTHING = b"\xce\xb5"  # epsilon

# The kinds of event, by whether the node is inverted.
OPENING = OPEN_STRAIGHT, OPEN_INVERTED
CLOSING = CLOSE_STRAIGHT, CLOSE_INVERTED


@cython.final
cdef class Spelling:
    """The tokens of a column."""

    cdef const int32_t[::1] ids
    cdef const uint8_t[::1] known_text, own_text
    cdef const int64_t[::1] known_offsets, own_offsets
    cdef int32_t known

    def __init__(self, column, vocabulary):
        self.ids, self.known = column.ids, column.known
        self.known_text, self.known_offsets = vocabulary.text, vocabulary.offsets
        self.own_text, self.own_offsets = column.own.text, column.own.offsets

    cdef int write(self, string& out, int32_t token) except -1 nogil:
        if token < 0:
            out.append(NOTHING)
            return 0
        cdef int32_t word = self.ids[token]
        if word < self.known:
            return write_word(out, &self.known_text[0], &self.known_offsets[word])
        return write_word(out, &self.own_text[0], &self.own_offsets[word - self.known])


cdef int write_word(string& out, const uint8_t* text, const int64_t* offsets) except -1 nogil:
    cdef int64_t at, start = offsets[0], end = offsets[1] - 1
    if end - start == 2 and memcmp(text + start, NOTHING, 2) == 0:
        out.push_back(b"\\")
    for at in range(start, end):
        if memchr(RESERVED, text[at], strlen(RESERVED)):
            out.push_back(b"\\")
        out.push_back(text[at])
    return 0


cdef int write_event(string& out, const int32_t* event, Spelling source, Spelling target) except -1 nogil:
    cdef bint is_head = event[0] != WORDS and event[1] >= 0
    if event[0] != WORDS:
        out.push_back(BRACKETS[event[0]])
    if is_head:
        out.push_back(b"(")
    if is_head or event[0] == WORDS:
        source.write(out, event[1])
        out.push_back(b"/")
        target.write(out, event[2])
    if is_head:
        out.push_back(b")")
    return 0


def format_trees(const int32_t[:, ::1] events, const int64_t[::1] offsets, Spelling source, Spelling target):
    """A line for each pair, from events offsets[k] to offsets[k + 1]."""
    cdef string out
    cdef Py_ssize_t pair, at
    with nogil:
        for pair in range(offsets.shape[0] - 1):
            for at in range(offsets[pair], offsets[pair + 1]):
                if at > offsets[pair]:
                    out.push_back(b" ")
                write_event(out, &events[at, 0], source, target)
            out.push_back(b"\n")
    return <bytes>out
