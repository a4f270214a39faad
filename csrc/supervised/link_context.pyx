"""The attributes of a cell that depend on the other links of its pair, or on those of the corpus.

i is a source position and j a target position. Words are numbered through both sentences, the source first.
A block is a connected group of linked words. A cell that is no link gets the block that it would make.
aligner/models/supervised/templates.py names the attributes, in the order in which `describe_cell` writes them.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from counting cimport scrambled
from templates cimport (
    ATTRIBUTES, LINK_ATTRIBUTES, KeySlot, Sentence, Sentences, Template, index_keys, key_of, row_of, view_pair,
    view_text,
)

import numpy as np

cdef enum:
    WORD = 0
    PREFIX = 1
    TAG = 5
    LARGEST_SIDE = 6  # of the block shapes that are told apart
    REACH = 3  # within which unlinked words are counted
    SHARE_BINS = 8

cdef float[SHARE_BINS] SHARES = [0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8]

# For each side, the number of words, and sums of the hashes of the words and of their tags.
cdef struct Block:
    uint32_t size[2]
    uint32_t words[2]
    uint32_t tags[2]

cdef struct Word:
    int parent  # in a union-find forest, whose roots hold the blocks
    int links
    int first, last  # the lowest and the highest position that it is linked to
    Block block


@cython.final
cdef class LinkCounter:
    """How often the corpus links two words. `templates` give the keys of the two together, and of each alone."""

    cdef const int32_t[:, :, ::1] templates
    cdef const int64_t[::1] counts
    cdef vector[KeySlot] index

    def __cinit__(self, templates, const uint64_t[::1] keys, counts):
        self.templates, self.counts = templates, counts
        index_keys(self.index, keys)

    cdef inline int64_t others(self, int template, const Sentence* sentences, int i, int j) noexcept nogil:
        """One link is left out, since a pair of the corpus has counted its own."""
        cdef int row = row_of(self.index, key_of(<const Template*>&self.templates[0, 0, 0], template, sentences, i, j))
        return self.counts[row] - 1 if row >= 0 else 0


@cython.final
cdef class Context:
    """The links of one pair after another."""

    cdef LinkCounter counter
    cdef Sentences sides[2]
    cdef Sentence sentences[2]
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] source, target
    cdef vector[Word] words

    def __cinit__(self, LinkCounter counter, text, links):
        self.counter, self.offsets, self.source, self.target = counter, links.offsets, links.source, links.target
        view_text(text, self.sides)

    cdef inline int number(self, int side, int position) noexcept nogil:
        return position + side * self.sentences[0].length

    cdef inline int root(self, int word) noexcept nogil:
        while self.words[word].parent != word:
            self.words[word].parent = self.words[self.words[word].parent].parent
            word = self.words[word].parent
        return word

    cdef inline Block joined(self, int first, int second) noexcept nogil:
        """Of two roots."""
        cdef Block block = self.words[first].block
        cdef int side
        if first != second:
            for side in range(2):
                block.size[side] += self.words[second].block.size[side]
                block.words[side] += self.words[second].block.words[side]
                block.tags[side] += self.words[second].block.tags[side]
        return block

    cdef int load(self, Py_ssize_t pair) except -1 nogil:
        cdef Py_ssize_t link
        cdef int side, position, other, first, second
        cdef Word* word
        cdef const uint32_t* attributes
        view_pair(self.sides, pair, self.sentences)
        self.words.clear()
        self.words.resize(self.sentences[0].length + self.sentences[1].length)
        for side in range(2):
            for position in range(self.sentences[side].length):
                word = &self.words[self.number(side, position)]
                attributes = self.sentences[side].attributes + ATTRIBUTES * position
                word.parent, word.block.size[side] = self.number(side, position), 1
                word.block.words[side], word.block.tags[side] = attributes[WORD], scrambled(attributes[TAG] + 1) >> 32
        for link in range(self.offsets[pair], self.offsets[pair + 1]):
            for side in range(2):
                position = self.target[link] if side else self.source[link]
                other = self.source[link] if side else self.target[link]
                word = &self.words[self.number(side, position)]
                word.first, word.last = min(word.first, other) if word.links else other, max(word.last, other)
                word.links += 1
            first, second = self.root(self.source[link]), self.root(self.number(1, self.target[link]))
            self.words[first].block = self.joined(first, second)
            self.words[second].parent = first
        return 0

    cdef inline int fertility(self, int side, int position) noexcept nogil:
        """0, 1, or 2 for more. Beyond the sentence it is 3."""
        if not 0 <= position < self.sentences[side].length:
            return 3
        return min(self.words[self.number(side, position)].links, 2)

    cdef inline bint spans(self, int i, int j) noexcept nogil:
        """Whether j lies within the links of i."""
        return 0 < self.fertility(0, i) < 3 and self.words[i].first <= j <= self.words[i].last

    cdef void describe_cell(self, int i, int j, uint32_t* out) noexcept nogil:
        """Writes LINK_ATTRIBUTES values."""
        cdef const uint32_t* source = self.sentences[0].attributes + ATTRIBUTES * i
        cdef const uint32_t* target = self.sentences[1].attributes + ATTRIBUTES * j
        cdef Block block = self.joined(self.root(i), self.root(self.number(1, j)))
        cdef int64_t alone, together = self.counter.others(0, self.sentences, i, j)
        cdef int side, position, k
        cdef uint32_t* own
        out[0] = min(block.size[0], <uint32_t>LARGEST_SIDE) << 4 | min(block.size[1], <uint32_t>LARGEST_SIDE)
        out[1] = 0
        for k in range(4):
            out[1] |= self.spans(i + (1 if k & 1 else -1), j + (1 if k & 2 else -1)) << k
        out[2] = (source[WORD] == target[WORD]) + (source[PREFIX] == target[PREFIX])
        for side in range(2):
            own, position = out + 3 + 6 * side, j if side else i
            alone = self.counter.others(1 + side, self.sentences, i, j)
            own[0], own[1] = block.words[side], block.tags[side]
            own[2] = self.fertility(side, position - 1) << 2 | self.fertility(side, position + 1)
            own[3] = own[4] = own[5] = 0
            for k in range(1, REACH + 1):
                own[3] += (self.fertility(side, position - k) == 0) + (self.fertility(side, position + k) == 0)
            for k in range(SHARE_BINS):
                own[4] += together > SHARES[k] * (alone + 1)
            while alone > 0:
                own[5], alone = own[5] + 1, alone >> 1


def describe(LinkCounter counter, text, links, cells):
    """A row of attributes for each of `cells`, in pairs that have these `links`."""
    cdef Context context = Context(counter, text, links)
    cdef const int64_t[::1] offsets = cells.offsets
    cdef const int32_t[::1] source = cells.source, target = cells.target
    result = np.empty((source.shape[0], LINK_ATTRIBUTES), np.uint32)
    cdef uint32_t[:, ::1] out = result
    cdef Py_ssize_t pair, cell
    with nogil:
        for pair in range(offsets.shape[0] - 1):
            if offsets[pair] < offsets[pair + 1]:
                context.load(pair)
            for cell in range(offsets[pair], offsets[pair + 1]):
                context.describe_cell(source[cell], target[cell], &out[cell, 0])
    return result
