"""The tables that Models 3 to 5 add: fertilities, and the relative distortions of Models 4 and 5."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.words import Words
from aligner.em.counts import Increments, from_fixed, to_fixed
from aligner.kernels.classic.fertility import FERTILITY_LIMIT, Placement
from aligner.models.classic.hmm import REACH, distributions
from aligner.models.classic.lexicon import FLOOR, require_probabilities
from aligner.models.common.grid import weights_of
from aligner.util.arrays import Bytes, Doubles, Floats, Longs, Record, require, require_array


@dataclass(frozen=True, eq=False)
class Fertilities(Record):
    """n(links|e), with a last row for unseen words."""

    probabilities: Floats
    word_lengths: Bytes
    # How many counts a word borrows from the words of its length, and from all words.
    length_smoothing: float
    general_smoothing: float

    @classmethod
    def uniform(cls, words: Words, limit: int, length_smoothing: float, general_smoothing: float) -> "Fertilities":
        lengths = np.minimum(np.diff(words.offsets), 255).astype(np.uint8)
        return cls(
            np.full((len(words) + 1, limit), 1 / limit, np.float32), lengths, length_smoothing, general_smoothing
        )

    @property
    def limit(self) -> int:
        """Every fertility is below this."""
        return self.probabilities.shape[1]

    def of(self, side: Side) -> Floats:
        return np.maximum(self.probabilities[self._rows(side)], np.float32(FLOOR))

    def counts(self, chunk: Chunk, posteriors: Floats) -> Increments:
        """`posteriors` has a row for each source token."""
        tokens, links = np.nonzero(posteriors)
        weights = np.repeat(weights_of(chunk), chunk.source.lengths)[tokens]
        slots = (self._rows(chunk.source)[tokens] * self.limit + links).astype(np.uint32)
        return Increments(self.probabilities.size, slots, to_fixed(posteriors[tokens, links] * weights))

    def _rows(self, side: Side) -> Longs:
        return np.minimum(side.words.ids, len(self.word_lengths)).astype(np.int64)

    def maximized(self, totals: Longs) -> "Fertilities":
        counts = from_fixed(totals).reshape(self.probabilities.shape)
        by_length = np.stack([np.bincount(self.word_lengths, column, 256) for column in counts[:-1].T], axis=1)
        general = distributions(by_length.sum(axis=0))
        counts[:-1] += self.length_smoothing * distributions(by_length)[self.word_lengths]
        counts[:-1] += self.general_smoothing * general
        counts[-1] = general
        return replace(self, probabilities=distributions(counts))

    def check(self) -> None:
        require_array(self.word_lengths, np.uint8, (None,))
        require_probabilities(self.probabilities, (len(self.word_lengths) + 1, None))
        require(2 <= self.limit <= FERTILITY_LIMIT, "the fertility limit is out of range")


@dataclass(frozen=True, eq=False)
class RelativeDistortions(Record):
    """By context, by the class of the target word and by the width of its jump, with 0 in the middle.

    The last context is that of words after the head of their cept. For heads, Model 5 has one context; Model 4 has
    the class of the cept before, then one for unseen words and one for the first cept.
    """

    probabilities: Floats
    smoothing: float  # the weight of the uniform distribution

    @classmethod
    def uniform(cls, head_contexts: int, classes: int, smoothing: float) -> "RelativeDistortions":
        shape = head_contexts + 1, classes + 1, 2 * REACH + 1
        return cls(np.full(shape, 1 / shape[2], np.float32), smoothing)

    def placement(self) -> Placement:
        return Placement(self.probabilities, self.smoothing, FLOOR)

    def maximized(self, totals: Longs | Doubles) -> "RelativeDistortions":
        counts = totals.reshape(self.probabilities.shape)
        return replace(self, probabilities=np.concatenate([distributions(counts[:-1]), distributions(counts[-1:])]))

    def check_shape(self, head_contexts: int, classes: int) -> None:
        require_probabilities(self.probabilities, (head_contexts + 1, classes + 1, None))
        require(self.probabilities.shape[2] % 2 == 1, "a distortion table has no middle")
        require(0 <= self.smoothing <= 1, "a smoothing weight is out of range")
