"""The bulky files of GIZA++: alignment records, and tables of numbers. A block is whole lines.

In a record each target word j has one source word i, or NULL. Positions are 0-based here and 1-based in files.
"""

from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport strtod
from libc.string cimport memcmp, strlen
from libcpp.string cimport string
from libcpp.vector cimport vector

from buffers cimport double_array, id_array, long_array
from lines cimport Text, WordList, integer_of, put, put_integer, put_real, take_until, text_of, word_list, word_of

from aligner.errors import LineFault

cdef enum:
    NO_LINK = -1
    UNLISTED = -2

cdef const char* HEADER = b"# Sentence pair ("


cdef inline Text take_token(Text* line) noexcept nogil:
    """Empty at the end of the line."""
    while line.start < line.stop and (line.start[0] == b" " or line.start[0] == b"\t"):
        line.start += 1
    cdef const char* start = line.start
    while line.start < line.stop and line.start[0] != b" " and line.start[0] != b"\t":
        line.start += 1
    return Text(start, line.start)


cdef inline bint is_empty(Text text) noexcept nogil:
    return text.start == text.stop


cdef inline bint is_mark(Text token, const char* mark) noexcept nogil:
    return token.stop - token.start == 2 and memcmp(token.start, mark, 2) == 0


cdef inline int64_t natural(Text token) noexcept nogil:
    """0 for anything but a number of modest size."""
    cdef Py_ssize_t k
    for k in range(token.stop - token.start):
        if k == 18 or not 48 <= token.start[k] <= 57:
            return 0
    return integer_of(token)


cdef int refuse(int64_t line, const char* expected, Text found) except -1 with gil:
    shown = found.start[:min(found.stop - found.start, 40)].decode("utf-8", "replace")
    raise LineFault(line, f"expected {expected.decode()}, found {repr(shown) if shown else 'the end of the line'}")


cdef int64_t pair_number(Text header, int64_t line) except -1 nogil:
    cdef Py_ssize_t size = strlen(HEADER)
    cdef Text rest = header
    cdef int64_t number = 0
    if rest.stop - rest.start > size and memcmp(rest.start, HEADER, size) == 0:
        rest.start += size
        number = natural(take_until(&rest, b")"))
    if number == 0:
        refuse(line, b"a header such as '# Sentence pair (1)'", header)
    return number


cdef int read_groups(Text groups, int64_t line, vector[int32_t]& links) except -1 nogil:
    """Fill in each target word's link, and return the source's length.

    Tokens are read by their place, since a word may itself be a bracket.
    """
    cdef int i = NO_LINK
    cdef int64_t j
    cdef Text word = take_token(&groups), token
    while i == NO_LINK or not is_empty(word):
        token = take_token(&groups)
        if not is_mark(token, b"({"):
            refuse(line, b"a word and its positions, as in 'house ({ 2 })'", Text(word.start, groups.stop))
        token = take_token(&groups)
        while not is_mark(token, b"})"):
            j = natural(token) - 1
            if not 0 <= j < <int64_t>links.size() or links[j] != UNLISTED:
                refuse(line, b"'})' or a position of the line above that is not yet linked", token)
            links[j] = i
            token = take_token(&groups)
        word = take_token(&groups)
        i += 1
    return i


def parse_records(bytes block):
    """Each record's number and its two lengths; then the offsets, sources and targets of the links."""
    cdef Text rest = text_of(block), words
    cdef vector[int64_t] facts, offsets
    cdef vector[int32_t] source, target, links
    cdef int64_t line = 0
    cdef size_t j
    with nogil:
        offsets.push_back(0)
        while not is_empty(rest):
            facts.push_back(pair_number(take_until(&rest, b"\n"), line))
            words = take_until(&rest, b"\n")
            links.clear()
            while not is_empty(take_token(&words)):
                links.push_back(UNLISTED)
            facts.push_back(read_groups(take_until(&rest, b"\n"), line + 2, links))
            facts.push_back(links.size())
            for j in range(links.size()):
                if links[j] >= 0:
                    source.push_back(links[j])
                    target.push_back(j)
            offsets.push_back(source.size())
            line += 3
    return long_array(facts).reshape(-1, 3), long_array(offsets), id_array(source), id_array(target)


def format_records(text, const int32_t[::1] path, const double[::1] scores):
    """`text` is a chunk that is fresh from a file, and `path` has each target token's link, or -1."""
    cdef const int64_t[::1] source_offsets = text.source.offsets, target_offsets = text.target.offsets
    cdef const int32_t[::1] source = text.source.words.ids, target = text.target.words.ids
    cdef WordList source_words = word_list(text.source.words.own), target_words = word_list(text.target.words.own)
    cdef int64_t first = text.first_pair + 1, pair, I, J, i, j
    cdef vector[int32_t] heads, following  # for each source word, the list of its target positions
    cdef string out
    with nogil:
        for pair in range(scores.shape[0]):
            I, J = source_offsets[pair + 1] - source_offsets[pair], target_offsets[pair + 1] - target_offsets[pair]
            out.append(HEADER)
            put_integer(out, first + pair, b")")
            out.append(b" source length ")
            put_integer(out, I, b" ")
            out.append(b"target length ")
            put_integer(out, J, b" ")
            out.append(b"alignment score : ")
            put_real(out, scores[pair], b"\n")
            for j in range(J):
                put(out, word_of(target_words, target[target_offsets[pair] + j]))
                out.push_back(b" ")
            out.append(b"\nNULL")
            heads.assign(I + 1, -1)
            following.resize(J)
            for j in range(J - 1, -1, -1):
                i = path[target_offsets[pair] + j] + 1
                following[j], heads[i] = heads[i], j
            for i in range(I + 1):
                if i:
                    put(out, word_of(source_words, source[source_offsets[pair] + i - 1]))
                out.append(b" ({ ")
                j = heads[i]
                while j >= 0:
                    put_integer(out, j + 1, b" ")
                    j = following[j]
                out.append(b"}) ")
            out.push_back(b"\n")
    return <bytes>out


def parse_numbers(bytes block):
    """The offsets of the lines, and their numbers."""
    cdef Text rest = text_of(block), line, token
    cdef vector[int64_t] offsets
    cdef vector[double] numbers
    cdef char* end
    cdef double number
    with nogil:
        offsets.push_back(0)
        while not is_empty(rest):
            line = take_until(&rest, b"\n")
            token = take_token(&line)
            while not is_empty(token):
                number = natural(token)
                if number == 0:
                    number = strtod(token.start, &end)
                    if end != token.stop or not isfinite(number):
                        refuse(offsets.size() - 1, b"a number", token)
                numbers.push_back(number)
                token = take_token(&line)
            offsets.push_back(numbers.size())
    return long_array(offsets), double_array(numbers)


def format_numbers(const double[:, ::1] rows, bint ends_in_space):
    """Whole numbers are written in full, and others with six significant digits."""
    cdef Py_ssize_t row, column
    cdef double number
    cdef string out
    with nogil:
        for row in range(rows.shape[0]):
            for column in range(rows.shape[1]):
                number = rows[row, column]
                if 0 <= number < 1e18 and number == <int64_t>number:
                    put_integer(out, <int64_t>number, b" ")
                else:
                    put_real(out, number, b" ")
            if not ends_in_space:
                out.pop_back()
            out.push_back(b"\n")
    return <bytes>out
