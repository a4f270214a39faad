"""Sums over sorted lines `key ||| ... ||| count`, and the lines of finished tables.

A block is whole lines. Its *groups* are the lines with one key. A function that needs their totals takes either
whole groups and a `total` of 0, or a part of one group and the total of all of it.
"""

from libc.stdint cimport int32_t, int64_t
from libc.stdio cimport snprintf
from libcpp.string cimport string

from lines cimport (
    Text,
    WordList,
    group_total,
    integer_of,
    put,
    put_field,
    put_integer,
    put_real,
    same,
    take_count,
    take_field,
    take_until,
    text_of,
    word_list,
    word_of,
)


def merge_equal(bytes block):
    """Lines that differ only in their count become one."""
    cdef Text rest = text_of(block), line, held = Text(rest.start, rest.start)
    cdef int64_t count, total = 0
    cdef string out
    with nogil:
        out.reserve(rest.stop - rest.start)
        while rest.start < rest.stop:
            line = take_until(&rest, b"\n")
            count = take_count(&line)
            if total and not same(line, held):
                put(out, held)
                put_integer(out, total, b"\n")
                total = 0
            held = line
            total += count
        if total:
            put(out, held)
            put_integer(out, total, b"\n")
    return <bytes>out


def leading_total(bytes block, bytes key):
    """The total of the group that begins the block, if it has this key."""
    return group_total(text_of(block), text_of(key))


def turn_round(bytes block, int64_t total):
    """`a ||| b ||| ... ||| count` becomes `b ||| a ||| ... ||| total of a ||| count`."""
    cdef Text rest = text_of(block), ahead, line, key, previous = Text(rest.start, rest.start)
    cdef int64_t count, key_total = total
    cdef string out
    with nogil:
        while rest.start < rest.stop:
            ahead = rest
            line = take_until(&rest, b"\n")
            count, key = take_count(&line), take_field(&line)
            if not total and not same(key, previous):
                previous, key_total = key, group_total(ahead, key)
            put_field(out, take_field(&line))
            put_field(out, key)
            put(out, line)
            put_integer(out, key_total, b" ")
            out.append(b"||| ")
            put_integer(out, count, b"\n")
    return <bytes>out


def format_rules(bytes block, int64_t total, double unit, double min_count):
    """From lines `source ||| target ||| total of target ||| count`, in which `unit` stands for one."""
    cdef Text rest = text_of(block), ahead, line, source, previous = Text(rest.start, rest.start)
    cdef int64_t count, source_total = total
    cdef string out
    with nogil:
        while rest.start < rest.stop:
            ahead = rest
            line = take_until(&rest, b"\n")
            count, source = take_count(&line), take_field(&line)
            if not total and not same(source, previous):
                previous, source_total = source, group_total(ahead, source)
            # Three thirds reach a minimum of one, although each was rounded down.
            if count / unit >= min_count * (1 - 5e-7):
                put_field(out, source)
                put_field(out, take_field(&line))
                put_real(out, count / unit, b" ")
                out.append(b"||| ")
                put_real(out, <double>count / source_total, b" ")
                put_real(out, <double>count / integer_of(take_field(&line)), b"\n")
    return <bytes>out


def format_entries(
    const int32_t[::1] first, first_words, const int32_t[::1] second, second_words, const double[::1] values,
    char separator, bint is_fixed_point,
):
    """Lines of two words and a number: with seven decimals, or else with six significant digits."""
    cdef WordList first_list = word_list(first_words), second_list = word_list(second_words)
    cdef char digits[400]
    cdef Py_ssize_t k
    cdef string out
    with nogil:
        for k in range(values.shape[0]):
            put(out, word_of(first_list, first[k]))
            out.push_back(separator)
            put(out, word_of(second_list, second[k]))
            out.push_back(separator)
            if is_fixed_point:
                put(out, Text(&digits[0], &digits[snprintf(digits, sizeof(digits), b"%.7f\n", values[k])]))
            else:
                put_real(out, values[k], b"\n")
    return <bytes>out
