"""How well the two sides of a pair translate each other, for filtering a corpus."""

from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import SPACE, Chunk, Side
from aligner.corpus.numbering import Numbering
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.decoder import Decoding, decode
from aligner.em.model import Model, Request
from aligner.kernels.common.words import WordIndex
from aligner.util.arrays import Doubles, Floats, Ids, Longs, Mask, owners_of

# The score of a skipped pair. It is finite, since not every `sort` and `awk` reads "-inf".
LOWEST_SCORE = -99.0
# Added to a sentence's length, so that a few lucky words do not outscore a whole sentence.
_EXTRA_WORDS = 4
# In nats, for a word in a loop. It is more than the word can gain, together with one in the other direction.
_LOOP_COST = 16


class _Sentences:
    """One side of a chunk, with what its scores are made from."""

    def __init__(self, side: Side, vocabulary: Vocabulary) -> None:
        self._side, self._vocabulary = side, vocabulary
        self.lengths, self._pairs = side.lengths, owners_of(side.offsets)
        self._is_known = side.words.ids < len(vocabulary)

    def sums(self, values: Doubles | Mask) -> Doubles:
        """A value for each token, summed over each sentence."""
        return np.bincount(self._pairs, values, len(self.lengths)).astype(np.float64)

    def gains(self, likelihoods: Floats) -> Doubles:
        """By how many nats a word the other side makes this one likelier than its words' frequencies do.

        The likelihood alone would favour frequent words, whatever stands opposite them. Frequencies are mixed evenly
        with a uniform distribution, as in the joint model's back-off, or unseen words would gain by that alone.
        """
        vocabulary = self._vocabulary
        counts = np.where(self._is_known, vocabulary.counts.take(self._side.words.ids, mode="clip"), 1)
        alone = counts / (2 * vocabulary.tokens) + 1 / (2 * len(vocabulary))
        gains = (likelihoods - self.sums(np.log(alone) + _LOOP_COST * self._is_looping())) / (
            self.lengths + _EXTRA_WORDS
        )
        # fmax also replaces the NaN of a pair that the model cannot generate.
        return np.where(self.lengths, np.fmax(gains, LOWEST_SCORE), LOWEST_SCORE)

    def _is_looping(self) -> Mask:
        """The tokens that end a run of three which their sentence has had twice before."""
        is_looping, ids = np.zeros(len(self._pairs), bool), self._side.words.ids
        (ends,) = (self._pairs[2:] == self._pairs[:-2]).nonzero()
        keys = self._pairs[ends].astype(np.uint64)
        for shift in range(3):
            keys = (keys ^ keys >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + ids[ends + shift].astype(np.uint64)
        order = np.argsort(keys, kind="stable")
        is_looping[ends[order[2:][keys[order[2:]] == keys[order[:-2]]]] + 2] = True
        return is_looping

    def linked(self, pairs: Longs, positions: Ids) -> Doubles:
        is_linked = np.zeros(len(self._pairs), bool)
        is_linked[self._side.offsets[pairs] + positions] = True
        return self.sums(is_linked)

    def keys(self, spellings: WordIndex) -> Longs:
        """For each token a number that stands for its pair and spelling, on any side that shares `spellings`."""
        column = self._side.words
        numbers = np.empty(len(column.ids), np.int64)
        kinds = (self._is_known, self._vocabulary.words, 0), (~self._is_known, column.own, column.known)
        for chosen, words, first in kinds:
            if np.count_nonzero(chosen):
                tokens = words.take(column.ids[chosen] - first)
                numbers[chosen] = spellings.add(tokens.text, tokens.offsets)
        return self._pairs << 32 | numbers


def _among(keys: Longs, others: Longs) -> Mask:
    """`np.isin`, which alone would take longer than aligning a single pair."""
    others = np.sort(others)
    return others.take(others.searchsorted(keys), mode="clip") == keys


def _without_spaces(side: Side, vocabulary: Vocabulary) -> Side:
    (known,), (own,) = vocabulary.words.find(SPACE), side.words.own.find(SPACE)
    if known < 0 and own < 0:
        return side
    return side.keeping(side.words.ids != (known if known >= 0 else side.words.known + own))


def pair_scores(
    model: Model, numbering: Numbering, decoding: Decoding, chunk: Chunk, leave_out: bool = False
) -> Doubles:
    """(pairs, 5): the score, its forward and reverse parts, and the shares of words linked and copied.

    `leave_out` is for pairs that the model was trained on.
    """
    vocabularies = model.word_counts() or (numbering.source.words, numbering.target.words)
    source_side, target_side = map(_without_spaces, (chunk.source, chunk.target), vocabularies)
    chunk = replace(chunk, source=source_side, target=target_side)
    if (is_lopsided := np.logical_xor(source_side.lengths, target_side.lengths)).any():
        chunk = chunk.with_sides(lambda side: side.emptied(is_lopsided))
    decoded = decode(model, chunk, decoding, Request(scores=True, leave_out=leave_out))
    likelihoods, links = decoded.alignment.scores, decoded.links
    assert likelihoods is not None
    source, target = map(_Sentences, (chunk.source, chunk.target), vocabularies)
    forward, reverse = target.gains(likelihoods[:, 0]), source.gains(likelihoods[:, 1])
    pairs = links.pairs
    linked = source.linked(pairs, links.source) + target.linked(pairs, links.target)
    spellings = WordIndex()
    source_keys, target_keys = source.keys(spellings), target.keys(spellings)
    copied = source.sums(_among(source_keys, target_keys)) + target.sums(_among(target_keys, source_keys))
    words = np.maximum(source.lengths + target.lengths, 1)
    return np.array([(forward + reverse) / 2, forward, reverse, linked / words, copied / words]).T


def score_lines(model: Model, numbering: Numbering, decoding: Decoding, chunk: Chunk, leave_out: bool = False) -> bytes:
    scores = pair_scores(model, numbering, decoding, chunk, leave_out)
    return (b"%.4f\t%.4f\t%.4f\t%.3f\t%.3f\n" * len(scores)) % tuple(scores.ravel().tolist())
