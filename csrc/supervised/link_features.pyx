"""The raw material of the classifiers of links and types: attributes of words, and keys of templates."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from counting cimport scrambled
from templates cimport (
    ATTRIBUTES, LINK_ATTRIBUTES, TEMPLATE_PARTS, Sentence, Sentences, Template, key_of, view_pair, view_text,
)

import numpy as np

ATTRIBUTE_COUNT, LINK_ATTRIBUTE_COUNT, PART_COUNT = ATTRIBUTES, LINK_ATTRIBUTES, TEMPLATE_PARTS


cdef inline bint starts_character(uint8_t byte) noexcept nogil:
    return byte & 0xC0 != 0x80


cdef inline uint32_t digest_of(const uint8_t* start, const uint8_t* end) noexcept nogil:
    cdef uint64_t digest = 0
    while start < end:
        digest = scrambled(digest + start[0] + 1)
        start += 1
    return digest >> 32


cdef inline uint32_t sort_of(const uint8_t* character) noexcept nogil:
    """Digits, punctuation, letters, hiragana (which spells Japanese function words), or another wide script."""
    if character[0] < 128:
        return 0 if 48 <= character[0] <= 57 else 2 if 97 <= character[0] | 32 <= 122 else 1
    if character[0] == 0xE3 and character[1] <= 0x82:
        return 1 if character[1] == 0x80 else 3 if character[1] == 0x81 or character[2] < 0xA0 else 4
    return 1 if character[0] == 0xC2 or character[0] == 0xE2 else 2 if character[0] < 0xE3 else 4


def spellings(const uint8_t[::1] text, const int64_t[::1] offsets, int prefix, int suffix):
    """For each word of a list, hashes of itself, its first and its last characters; and a number for its shape."""
    result = np.empty((offsets.shape[0] - 1, 4), np.uint32)
    cdef uint32_t[:, ::1] out = result
    cdef Py_ssize_t word
    cdef const uint8_t* start
    cdef const uint8_t* end
    cdef const uint8_t* at
    cdef int characters
    with nogil:
        for word in range(out.shape[0]):
            start, end = &text[offsets[word]], &text[offsets[word + 1] - 1]
            out[word, 0] = digest_of(start, end)
            at, characters = start, 0
            while at < end and (characters < prefix or not starts_character(at[0])):
                characters += starts_character(at[0])
                at += 1
            out[word, 1] = digest_of(start, at)
            out[word, 3] = 8 * characters + (sort_of(start) if start[0] < 0xE0 or end - start >= 3 else 1)
            at, characters = end, 0
            while at > start and characters < suffix:
                at -= 1
                characters += starts_character(at[0])
            out[word, 2] = digest_of(at, end)
    return result


def template_keys(const int32_t[:, :, ::1] templates, int number, text, cells, const uint32_t[:, ::1] described=None):
    """Each cell's key for one of the templates. `described` has the cells' own attributes, if it names any."""
    cdef const int64_t[::1] offsets = cells.offsets
    cdef const int32_t[::1] source = cells.source, target = cells.target
    result = np.empty(source.shape[0], np.uint64)
    cdef uint64_t[::1] out = result
    cdef Sentences sides[2]
    cdef Sentence sentences[3]
    cdef bint is_described = described is not None
    cdef Py_ssize_t pair, cell
    view_text(text, sides)
    with nogil:
        for pair in range(offsets.shape[0] - 1):
            view_pair(sides, pair, sentences)
            for cell in range(offsets[pair], offsets[pair + 1]):
                sentences[2] = Sentence(&described[cell, 0], 1) if is_described else Sentence(NULL, 0)
                out[cell] = key_of(<const Template*>&templates[0, 0, 0], number, sentences, source[cell], target[cell])
    return result
