# Writing and reading lines whose fields are separated by " ||| ". No field holds three bars, or is empty.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdio cimport snprintf
from libc.string cimport memchr, memcmp
from libcpp.string cimport string

cdef enum:
    SEPARATOR_SIZE = 5

ctypedef struct Text:
    const char* start
    const char* stop

ctypedef struct WordList:
    const uint8_t* text
    const int64_t* offsets


cdef inline WordList word_list(words):
    """A view of `Words`, valid while they live."""
    cdef const uint8_t[::1] text = words.text
    cdef const int64_t[::1] offsets = words.offsets
    return WordList(&text[0], &offsets[0])


cdef inline Text word_of(WordList words, int32_t word) noexcept nogil:
    return Text(<const char*>words.text + words.offsets[word], <const char*>words.text + words.offsets[word + 1] - 1)


cdef inline Text text_of(bytes block):
    cdef const char* start = block
    return Text(start, start + len(block))


cdef inline bint same(Text first, Text second) noexcept nogil:
    cdef Py_ssize_t size = first.stop - first.start
    return size == second.stop - second.start and memcmp(first.start, second.start, size) == 0


cdef inline int put(string& out, Text text) except -1 nogil:
    out.append(text.start, text.stop - text.start)
    return 0


cdef inline int put_separator(string& out) except -1 nogil:
    out.append(<const char*>b" ||| ", <size_t>SEPARATOR_SIZE)
    return 0


cdef inline int put_field(string& out, Text text) except -1 nogil:
    put(out, text)
    return put_separator(out)


cdef inline int put_integer(string& out, int64_t value, char after) except -1 nogil:
    """`value` is not negative."""
    cdef char digits[24]
    cdef int at = 23
    digits[at] = after
    while value or at == 23:
        at -= 1
        digits[at] = 48 + value % 10
        value //= 10
    return put(out, Text(&digits[at], &digits[24]))


cdef inline int put_real(string& out, double value, char after) except -1 nogil:
    """Six significant digits."""
    cdef char digits[32]
    if value == 1:  # Most relative frequencies are, and snprintf is slow.
        return put_integer(out, 1, after)
    put(out, Text(&digits[0], &digits[snprintf(digits, sizeof(digits), b"%g", value)]))
    out.push_back(after)
    return 0


cdef inline Text take_until(Text* rest, char end) noexcept nogil:
    """What precedes the next `end`, or all if there is none. `rest` moves past it."""
    cdef Text taken = Text(rest.start, <const char*>memchr(rest.start, end, rest.stop - rest.start))
    if taken.stop == NULL:
        taken.stop = rest.start = rest.stop
    else:
        rest.start = taken.stop + 1
    return taken


cdef inline Text take_field(Text* rest) noexcept nogil:
    """The next field of a line. `rest` moves past its separator."""
    cdef const char* start = rest.start
    cdef Text before
    while True:
        before = take_until(rest, b"|")
        if rest.stop - rest.start < 3:
            rest.start = rest.stop
            return Text(start, rest.stop)
        if before.stop > start and memcmp(before.stop - 1, b" ||| ", SEPARATOR_SIZE) == 0:
            rest.start += 3
            return Text(start, before.stop - 1)


cdef inline int64_t integer_of(Text digits) noexcept nogil:
    cdef int64_t value = 0
    while digits.start < digits.stop:
        value = 10 * value + digits.start[0] - 48
        digits.start += 1
    return value


cdef inline int64_t take_count(Text* line) noexcept nogil:
    """The number that ends a line, which is cut back to the separator before it."""
    cdef const char* stop = line.stop
    while line.stop > line.start and (line.stop - 1)[0] != b" ":
        line.stop -= 1
    return integer_of(Text(line.stop, stop))


cdef inline int64_t group_total(Text lines, Text key) noexcept nogil:
    """The sum of the counts of the leading lines whose first field is `key`."""
    cdef int64_t total = 0
    cdef Text line
    while lines.start < lines.stop:
        line = take_until(&lines, b"\n")
        if not same(take_field(&line), key):
            break
        total += take_count(&line)
    return total
