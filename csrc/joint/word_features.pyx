"""Affixes and spellings of the words in a word list."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from buffers cimport byte_array
from counting cimport scrambled
from joint_types cimport (
    BUCKETS,
    DIVISIBLE,
    ENDS_SENTENCE,
    FERTILITIES,
    HAS_LETTERS,
    LEVELS,
    LITERAL,
    MOVE_KINDS,
    SPACE,
    SPELLING,
    Features,
)

SIZES = {
    "levels": LEVELS,
    "spelling": SPELLING,
    "buckets": BUCKETS,
    "fertilities": FERTILITIES,
    "move_kinds": MOVE_KINDS,
}
ROLES = {
    "has_letters": HAS_LETTERS,
    "literal": LITERAL,
    "divisible": DIVISIBLE,
    "ends_sentence": ENDS_SENTENCE,
    "space": SPACE,
}


cdef inline bint continues(uint8_t byte) noexcept nogil:
    return byte & 0xC0 == 0x80


cdef inline int half_letters(uint8_t lead) noexcept nogil:
    """A CJK character or a Hangul syllable (U+3000 to U+DFFF, and the ideographic planes) says as much as 2.5."""
    return 5 if 0xE3 <= lead <= 0xED or lead == 0xF0 else 2


def affixes(const uint8_t[::1] text, const int64_t[::1] offsets, int letters):
    """Lines with each word's first `letters`, or its last if negative. An affix has at least one character."""
    cdef vector[uint8_t] lines
    cdef Py_ssize_t word
    cdef int64_t start, end, at, first, last
    cdef int room
    with nogil:
        for word in range(offsets.shape[0] - 1):
            start, end = offsets[word], offsets[word + 1] - 1
            room = 2 * (letters if letters > 0 else -letters)
            if letters > 0:
                first = last = start
                while last < end:
                    if not continues(text[last]):
                        room -= half_letters(text[last])
                        if room < 0 and last > start:
                            break
                    last += 1
            else:
                first = last = end
                for at in range(end - 1, start - 1, -1):
                    if not continues(text[at]):
                        room -= half_letters(text[at])
                        if room < 0 and first < end:
                            break
                        first = at
            for at in range(first, last):
                lines.push_back(text[at])
            lines.push_back(b"\n")
    return byte_array(lines)


def spell(const uint8_t[::1] text, const int64_t[::1] offsets, Features[::1] features):
    """Fill in the spelling of each word_features. A letter is ASCII, or the hash of another character."""
    cdef Py_ssize_t word
    cdef int64_t at, end
    cdef uint32_t character
    cdef uint64_t digest
    cdef uint8_t letter
    cdef Features* word_features
    with nogil:
        for word in range(features.shape[0]):
            word_features = &features[word]
            at, end = offsets[word], offsets[word + 1] - 1
            digest = word_features.length = word_features.letter_set = 0
            while at < end:
                character = text[at]
                at += 1
                while at < end and continues(text[at]):
                    character = character << 8 | text[at]
                    at += 1
                digest = scrambled(digest + character + 1)
                if word_features.length < SPELLING:
                    letter = character if character < 128 else 128 + character % 127
                    word_features.letters[word_features.length] = letter
                    word_features.letter_set |= 1U << (letter & 31)
                    word_features.length += 1
            word_features.digest = <uint32_t>digest
