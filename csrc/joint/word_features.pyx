"""Affixes and spellings of the words in a word list."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

from aligner.kernels.common.words cimport WordIndex
from buffers cimport byte_array, long_array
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
    NEXT_RARE,
    RARE,
    SPACE,
    SPELLING,
    Features,
)
from structs cimport structs_of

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
    "rare": RARE,
    "next_rare": NEXT_RARE,
}

# Digits, and the signs of tags, placeholders and addresses.
cdef uint8_t[256] IS_CODE = [byte in b"0123456789<>{}[]%$#/\\=" for byte in range(256)]

ctypedef struct Span:
    int64_t start, end

ctypedef struct WordList:
    const uint8_t* text
    const int64_t* offsets


cdef inline bint continues(uint8_t byte) noexcept nogil:
    return byte & 0xC0 == 0x80


cdef inline int half_letters(uint8_t lead) noexcept nogil:
    """A CJK character or a Hangul syllable (U+3000 to U+DFFF, and the ideographic planes) says as much as 2.5."""
    return 5 if 0xE3 <= lead <= 0xED or lead == 0xF0 else 2


cdef inline Span affix_of(const uint8_t* text, int64_t start, int64_t end, int letters) noexcept nogil:
    """A word's first `letters`, or its last if negative. An affix has at least one character."""
    cdef int room = 2 * (letters if letters > 0 else -letters)
    cdef int64_t first, last, at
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
    return Span(first, last)


def affixes(const uint8_t[::1] text, const int64_t[::1] offsets, int letters):
    """The word list of each word's affix."""
    cdef vector[uint8_t] lines
    cdef vector[int64_t] starts
    cdef Py_ssize_t word
    cdef int64_t at
    cdef Span affix
    with nogil:
        starts.push_back(0)
        for word in range(offsets.shape[0] - 1):
            affix = affix_of(&text[0], offsets[word], offsets[word + 1] - 1, letters)
            for at in range(affix.start, affix.end):
                lines.push_back(text[at])
            lines.push_back(b"\n")
            starts.push_back(lines.size())
    return byte_array(lines), long_array(starts)


cdef void spell(const uint8_t* at, const uint8_t* end, Features* word) noexcept nogil:
    """A letter is ASCII, or the hash of another character."""
    cdef uint32_t character
    cdef uint64_t digest = 0
    cdef uint8_t letter
    while at < end:
        character = at[0]
        at += 1
        while at < end and continues(at[0]):
            character = character << 8 | at[0]
            at += 1
        digest = scrambled(digest + character + 1)
        if word.length < SPELLING:
            letter = character if character < 128 else 128 + character % 127
            word.letters[word.length] = letter
            word.letter_set |= 1U << (letter & 31)
            word.length += 1
    word.digest = <uint32_t>digest


@cython.final
cdef class Affixes:
    """The distinct affixes of a vocabulary, each with a value. One more value is for an unknown affix."""

    cdef WordIndex index
    cdef int letters
    cdef const double[::1] values

    def __init__(self, WordIndex index, int letters, const double[::1] values):
        self.index, self.letters, self.values = index, letters, values

    cdef inline int32_t find(self, const uint8_t* text, const int64_t* ends) noexcept nogil:
        cdef Span affix = affix_of(text, ends[0], ends[1] - 1, self.letters)
        return self.index.number_of(text + affix.start, affix.end - affix.start)

    cdef inline double value_of(self, int32_t affix) noexcept nogil:
        return self.values[affix if affix >= 0 else self.values.shape[0] - 1]


@cython.final
cdef class Describer:
    """Gives known and unseen words alike their features, and their roles but for that of ending a sentence."""

    cdef Affixes first, second, third  # the levels of prefixes, with their counts
    cdef Affixes suffixes  # with their conditioning classes
    cdef double tokens, words
    cdef int64_t copy_count
    cdef int copy_letters
    cdef bint ignores_spaces

    def __init__(self, levels, Affixes suffixes, double tokens, double words, hyperparameters):
        self.first, self.second, self.third = levels
        self.suffixes, self.tokens, self.words = suffixes, tokens, words
        self.copy_count, self.copy_letters = hyperparameters.copy_count, hyperparameters.copy_letters
        self.ignores_spaces = hyperparameters.ignores_spaces

    def describe(self, words, bare, spellings, lettered, counts, classes, features):
        """Fill in `features`, which are zeros, and return the roles. Without counts, each word was seen once.

        The word lists have each word as it is, as its affixes are taken, as it is compared, and blank unless it has
        letters. `classes`, if given, has the conditioning class of each word that has its own, and else -1.
        """
        cdef Features* out = <Features*>structs_of(features, sizeof(Features))
        cdef WordList given = list_of(words), plain = list_of(bare), spelt = list_of(spellings)
        cdef const int64_t* blanked = list_of(lettered).offsets
        cdef vector[uint8_t] roles
        cdef Py_ssize_t word, size = len(features)
        cdef const int64_t[::1] seen = counts
        cdef const int32_t[::1] own_classes = classes
        cdef bint has_counts = counts is not None, has_classes = classes is not None
        cdef int64_t count
        with nogil:
            roles.resize(size)
            for word in range(size):
                count = seen[word] if has_counts else 1
                out[word].conditioning_class = own_classes[word] if has_classes else -1
                self.find_affixes(plain.text, plain.offsets + word, count, out + word)
                out[word].base = count / (2 * self.tokens) + 1 / (2 * self.words)
                out[word].is_word = blanked[word + 1] - blanked[word] > 1
                spell(spelt.text + spelt.offsets[word], spelt.text + spelt.offsets[word + 1] - 1, out + word)
                roles[word] = self.role_of(spelt.text, spelt.offsets + word, count, out + word)
                if self.ignores_spaces and is_space(given.text, given.offsets + word):
                    roles[word] |= SPACE
        return byte_array(roles)

    cdef inline void find_prefix(
        self, Affixes prefixes, int level, const uint8_t* text, const int64_t* ends, int64_t count, Features* word
    ) noexcept nogil:
        word.affixes[level] = prefixes.find(text, ends)
        word.shares[level] = count / prefixes.value_of(word.affixes[level])

    cdef void find_affixes(
        self, const uint8_t* text, const int64_t* ends, int64_t count, Features* word
    ) noexcept nogil:
        self.find_prefix(self.first, 0, text, ends, count, word)
        self.find_prefix(self.second, 1, text, ends, count, word)
        self.find_prefix(self.third, 2, text, ends, count, word)
        if word.conditioning_class < 0:
            word.conditioning_class = <int32_t>self.suffixes.value_of(self.suffixes.find(text, ends))

    cdef uint8_t role_of(self, const uint8_t* text, const int64_t* ends, int64_t count, Features* word) noexcept nogil:
        cdef bint is_code = False
        cdef int64_t at
        for at in range(ends[0], ends[1]):
            is_code |= IS_CODE[text[at]]
        cdef bint is_name = count <= self.copy_count and (not word.is_word or word.length >= self.copy_letters)
        cdef bint is_literal = is_name or (word.is_word and is_code)
        cdef bint is_divisible = is_literal and 1 < word.length < SPELLING
        return word.is_word * HAS_LETTERS + is_literal * LITERAL + is_divisible * DIVISIBLE


cdef inline bint is_space(const uint8_t* text, const int64_t* ends) noexcept nogil:
    return ends[1] - ends[0] == 4 and memcmp(text + ends[0], b"\xe2\x96\x81", 3) == 0


cdef WordList list_of(words):
    cdef const uint8_t* text = <const uint8_t*>structs_of(words.text, 1)
    return WordList(text, <const int64_t*>structs_of(words.offsets, 8))
