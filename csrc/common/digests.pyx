"""Hashes of words and of pairs. They depend on the spelling alone, and so not on the order of a corpus."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from buffers cimport key_array
from counting cimport scrambled

cdef enum:
    # The lowest bits of a word's digest, which are left for the caller to set.
    HAS_DIGITS = 1
    IS_NUMBER = 2

MARKS = {"has_digits": HAS_DIGITS, "is_number": IS_NUMBER}

ctypedef struct Text:
    const int64_t* offsets
    const int32_t* words
    const uint64_t* of_known
    const uint64_t* of_own
    int32_t known


def word_digests(const uint8_t[::1] text, const int64_t[::1] offsets):
    cdef vector[uint64_t] digests
    cdef Py_ssize_t word
    cdef int64_t at
    cdef uint64_t digest
    with nogil:
        for word in range(offsets.shape[0] - 1):
            digest = 1
            for at in range(offsets[word], offsets[word + 1]):
                digest = scrambled(digest + text[at])
            digests.push_back(digest << 2)
    return key_array(digests)


cdef Text text_of(side):
    cdef const int64_t[::1] offsets = side[0]
    cdef const int32_t[::1] words = side[1]
    cdef const uint64_t[::1] of_known = side[2], of_own = side[3]
    return Text(&offsets[0], &words[0], &of_known[0], &of_own[0], of_known.shape[0])


cdef inline uint64_t digest_at(const Text* text, int64_t token) noexcept nogil:
    cdef int32_t word = text.words[token]
    return text.of_known[word] if word < text.known else text.of_own[word - text.known]


cdef inline uint64_t extended(uint64_t digest, uint64_t word) noexcept nogil:
    return ((digest << 27 | digest >> 37) + word) * 0x9E3779B97F4A7C15ULL


cdef bint has_word(const Text* text, Py_ssize_t pair, uint64_t word) noexcept nogil:
    cdef int64_t token
    for token in range(text.offsets[pair], text.offsets[pair + 1]):
        if digest_at(text, token) == word:
            return True
    return False


cdef uint64_t without_numbers(const Text* own, const Text* other, Py_ssize_t pair) noexcept nogil:
    cdef uint64_t digest = 0, word
    cdef int64_t token
    for token in range(own.offsets[pair], own.offsets[pair + 1]):
        word = digest_at(own, token)
        if not (word & IS_NUMBER or (word & HAS_DIGITS and has_word(other, pair, word))):
            digest = extended(digest, word)
    return digest


def pair_digests(source, target):
    """For each pair, a hash that passes over its numbers, and one of all its words.

    A side is its offsets, its word ids, and the digests of the known words and of its own. A word with both digits
    and letters is a number if it stands on both sides. A side that is mostly digits keeps them: they are its words.
    """
    cdef Text[2] texts = [text_of(source), text_of(target)]
    cdef vector[uint64_t] keys, digests
    cdef Py_ssize_t pair, pairs = len(source[0]) - 1, side
    cdef int64_t token, numbers
    cdef uint64_t key, digest, of_side, word
    cdef const Text* text
    with nogil:
        for pair in range(pairs):
            key = digest = 0
            for side in range(2):
                text, of_side, numbers = &texts[side], 0, 0
                for token in range(text.offsets[pair], text.offsets[pair + 1]):
                    word = digest_at(text, token)
                    of_side = extended(of_side, word)
                    numbers += word & HAS_DIGITS
                digest = scrambled(digest + of_side + 1)
                if 0 < 2 * numbers <= text.offsets[pair + 1] - text.offsets[pair]:
                    of_side = without_numbers(text, &texts[1 - side], pair)
                key = scrambled(key + of_side + 1)
            keys.push_back(key)
            digests.push_back(digest)
    return key_array(keys), key_array(digests)
