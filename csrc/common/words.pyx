"""Numbering of byte strings.

A word list is two arrays: `text` holds each word followed by a line feed, and `offsets` (words + 1) says where
each starts.
"""

cimport cython
from libc.string cimport memcmp, memcpy

from buffers cimport byte_array, long_array
from counting cimport scrambled
from simd cimport keep_as_written, prefetch

import numpy as np

cdef enum:
    # The words of a list are looked up so many at a time, so that their misses in the cache overlap.
    BATCH = 32


cdef inline uint64_t digest_of(const uint8_t* word, size_t length) noexcept nogil:
    cdef uint64_t digest = length, block
    cdef size_t k
    while length >= 8:
        memcpy(&block, word, 8)
        digest = scrambled(digest ^ block)
        word += 8
        length -= 8
    block = 0
    for k in range(length):
        block = (block << 8) | word[k]
    return scrambled(digest ^ (block << 8))


@cython.final
cdef class WordIndex:
    """Numbers words from 0 in the order of their first appearance. Only `find` may run concurrently."""

    def __cinit__(self):
        self.offsets.push_back(0)
        self.slots.assign(64, Slot(0, -1))

    def __len__(self):
        return self.offsets.size() - 1

    cdef size_t slot_of(self, const uint8_t* word, size_t length, uint64_t digest) noexcept nogil:
        cdef size_t mask = self.slots.size() - 1, at = <uint32_t>digest & mask
        cdef int64_t start
        while self.slots[at].word >= 0:
            if self.slots[at].hash == <uint32_t>digest:
                start = self.offsets[self.slots[at].word]
                if (<size_t>(self.offsets[self.slots[at].word + 1] - start) == length + 1
                        and memcmp(&self.text[start], word, length) == 0):
                    break
            at = (at + 1) & mask
        return at

    cdef int32_t intern(self, const uint8_t* word, size_t length) except -1 nogil:
        cdef uint64_t digest = digest_of(word, length)
        cdef size_t at = self.slot_of(word, length, digest), start = self.text.size()
        cdef int32_t number = self.slots[at].word
        if number >= 0:
            return number
        number = self.offsets.size() - 1
        self.text.resize(start + length + 1)
        memcpy(&self.text[start], word, length)
        self.text[start + length] = b"\n"
        self.offsets.push_back(self.text.size())
        self.slots[at] = Slot(<uint32_t>digest, number)
        if 2 * self.offsets.size() > self.slots.size():
            self.grow()
        return number

    cdef int32_t number_of(self, const uint8_t* word, size_t length) noexcept nogil:
        return self.slots[self.slot_of(word, length, digest_of(word, length))].word

    cdef int grow(self) except -1 nogil:
        cdef vector[Slot] larger
        cdef size_t k, at, mask = 2 * self.slots.size() - 1
        larger.assign(mask + 1, Slot(0, -1))
        for k in range(self.slots.size()):
            if self.slots[k].word >= 0:
                at = self.slots[k].hash & mask
                while larger[at].word >= 0:
                    at = (at + 1) & mask
                larger[at] = self.slots[k]
        self.slots.swap(larger)
        return 0

    cdef void prefetch_batch(self, const uint8_t* text, const int64_t* offsets, Py_ssize_t left) noexcept nogil:
        """Ask for the slots of the next words of a list, then for what those point to."""
        cdef size_t[BATCH] places
        cdef size_t mask = self.slots.size() - 1
        cdef Py_ssize_t count = min(left, <Py_ssize_t>BATCH), k
        keep_as_written()
        for k in range(count):
            places[k] = <uint32_t>digest_of(text + offsets[k], offsets[k + 1] - offsets[k] - 1) & mask
            prefetch(&self.slots[places[k]])
        for k in range(count):
            places[k] = max(self.slots[places[k]].word, 0)
            prefetch(&self.offsets[places[k]])
        for k in range(count):
            prefetch(self.text.data() + self.offsets[places[k]])

    def add(self, const uint8_t[::1] text, const int64_t[::1] offsets):
        """The number of each word in a list; new words get new numbers."""
        numbers = np.empty(offsets.shape[0] - 1, np.int32)
        cdef int32_t[::1] out = numbers
        cdef Py_ssize_t k
        with nogil:
            for k in range(out.shape[0]):
                if k % BATCH == 0:
                    self.prefetch_batch(&text[0], &offsets[k], out.shape[0] - k)
                out[k] = self.intern(&text[offsets[k]], offsets[k + 1] - offsets[k] - 1)
        return numbers

    def find(self, const uint8_t[::1] text, const int64_t[::1] offsets):
        """The number of each word in a list, or -1."""
        numbers = np.empty(offsets.shape[0] - 1, np.int32)
        cdef int32_t[::1] out = numbers
        cdef Py_ssize_t k
        with nogil:
            for k in range(out.shape[0]):
                if k % BATCH == 0:
                    self.prefetch_batch(&text[0], &offsets[k], out.shape[0] - k)
                out[k] = self.number_of(&text[offsets[k]], offsets[k + 1] - offsets[k] - 1)
        return numbers

    def words(self):
        """The word list, in the order of the numbers."""
        return byte_array(self.text), long_array(self.offsets)


def take_words(const uint8_t[::1] text, const int64_t[::1] offsets, const int64_t[::1] chosen):
    """The word list that holds the `chosen` words of another."""
    cdef vector[uint8_t] taken
    cdef vector[int64_t] starts
    cdef Py_ssize_t k
    cdef int64_t length
    with nogil:
        starts.push_back(0)
        for k in range(chosen.shape[0]):
            length = offsets[chosen[k] + 1] - offsets[chosen[k]]
            taken.resize(starts[k] + length)
            memcpy(&taken[starts[k]], &text[offsets[chosen[k]]], length)
            starts.push_back(taken.size())
    return byte_array(taken), long_array(starts)
