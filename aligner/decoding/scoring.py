"""How well the two sides of a pair translate each other, for filtering a corpus."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import SPACE, Chunk, Side
from aligner.corpus.numbering import Numbering
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Column, Words
from aligner.decoding.decoder import Decoding, decode
from aligner.em.model import Model, Request
from aligner.kernels.common.words import WordIndex
from aligner.util.arrays import Doubles, Floats, Ids, Longs, Mask, offsets_of, owners_of

# The score of a skipped pair. It is finite, since not every `sort` and `awk` reads "-inf".
LOWEST_SCORE = -99.0
# Added to a sentence's length, so that a few lucky words do not outscore a whole sentence.
_EXTRA_WORDS = 4
# In nats, for a word in a loop. It is more than the word can gain, together with one in the other direction.
_LOOP_COST = 16


class Sentences:
    """One side of a chunk, with what its scores are made from."""

    def __init__(self, side: Side, vocabulary: Vocabulary) -> None:
        self.side, self.vocabulary = side, vocabulary
        self.lengths, self.pairs = side.lengths, owners_of(side.offsets)
        self._is_known = side.words.ids < len(vocabulary)

    def sums(self, values: Doubles | Longs | Mask) -> Doubles:
        """A value for each token, summed over each sentence."""
        return np.bincount(self.pairs, values, len(self.lengths)).astype(np.float64)

    @cached_property
    def counts(self) -> Longs:
        """How often the model has seen each token's word; an unseen word counts as seen once."""
        return np.where(self._is_known, self.vocabulary.counts.take(self.side.words.ids, mode="clip"), 1)

    @cached_property
    def words(self) -> Column:
        """Its tokens, with all the words that occur among them as their own."""
        column = self.side.words
        is_used = np.bincount(column.ids) > 0
        used, ids = np.flatnonzero(is_used), offsets_of(is_used)[column.ids]
        known = used.searchsorted(len(self.vocabulary))
        own = Words.joined([self.vocabulary.words.take(used[:known]), column.own.take(used[known:] - column.known)])
        return Column(ids.astype(np.int32), own)

    def gains(self, likelihoods: Floats) -> Doubles:
        """By how many nats a word the other side makes this one likelier than its words' frequencies do.

        The likelihood alone would favour frequent words, whatever stands opposite them. Frequencies are mixed evenly
        with a uniform distribution, as in the joint model's back-off, or unseen words would gain by that alone.
        """
        vocabulary = self.vocabulary
        alone = self.counts / (2 * vocabulary.tokens) + 1 / (2 * len(vocabulary))
        gains = (likelihoods - self.sums(np.log(alone) + _LOOP_COST * self._is_looping())) / (
            self.lengths + _EXTRA_WORDS
        )
        # fmax also replaces the NaN of a pair that the model cannot generate.
        return np.where(self.lengths, np.fmax(gains, LOWEST_SCORE), LOWEST_SCORE)

    def _is_looping(self) -> Mask:
        """The tokens that end a run of three which their sentence has had twice before."""
        is_looping, ids = np.zeros(len(self.pairs), bool), self.side.words.ids
        (ends,) = (self.pairs[2:] == self.pairs[:-2]).nonzero()
        keys = self.pairs[ends].astype(np.uint64)
        for shift in range(3):
            keys = (keys ^ keys >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + ids[ends + shift].astype(np.uint64)
        order = np.argsort(keys, kind="stable")
        is_looping[ends[order[2:][keys[order[2:]] == keys[order[:-2]]]] + 2] = True
        return is_looping

    def places(self, pairs: Longs, positions: Ids) -> Longs:
        """The numbers, among all its tokens, of those at these positions."""
        return self.side.offsets[pairs] + positions

    def linked(self, pairs: Longs, positions: Ids) -> Mask:
        is_linked = np.zeros(len(self.pairs), bool)
        is_linked[self.places(pairs, positions)] = True
        return is_linked

    def keys(self, spellings: WordIndex) -> Longs:
        """For each token a number that stands for its pair and spelling, on any side that shares `spellings`."""
        column = self.side.words
        numbers = np.empty(len(column.ids), np.int64)
        kinds = (self._is_known, self.vocabulary.words, 0), (~self._is_known, column.own, column.known)
        for chosen, words, first in kinds:
            if np.count_nonzero(chosen):
                tokens = words.take(column.ids[chosen] - first)
                numbers[chosen] = spellings.add(tokens.text, tokens.offsets)
        return self.pairs << 32 | numbers


def _among(keys: Longs, others: Longs) -> Mask:
    """`np.isin`, which alone would take longer than aligning a single pair."""
    others = np.sort(others)
    return others.take(others.searchsorted(keys), mode="clip") == keys


def _without_spaces(side: Side, vocabulary: Vocabulary) -> Side:
    (known,), (own,) = vocabulary.words.find(SPACE), side.words.own.find(SPACE)
    if known < 0 and own < 0:
        return side
    return side.keeping(side.words.ids != (known if known >= 0 else side.words.known + own))


def vocabularies_of(model: Model, numbering: Numbering) -> tuple[Vocabulary, Vocabulary]:
    return model.word_counts() or (numbering.source.words, numbering.target.words)


class Scored:
    """A numbered chunk, aligned without its tokens for spaces. `leave_out` is for pairs that the model has learned."""

    def __init__(self, model: Model, numbering: Numbering, decoding: Decoding, chunk: Chunk, leave_out: bool) -> None:
        vocabularies = vocabularies_of(model, numbering)
        source_side, target_side = map(_without_spaces, (chunk.source, chunk.target), vocabularies)
        chunk = replace(chunk, source=source_side, target=target_side)
        if (is_lopsided := np.logical_xor(source_side.lengths, target_side.lengths)).any():
            chunk = chunk.with_sides(lambda side: side.emptied(is_lopsided))
        self.decoded = decode(model, chunk, decoding, Request(scores=True, leave_out=leave_out))
        likelihoods, links = self.decoded.alignment.scores, self.decoded.links
        assert likelihoods is not None
        self.source, self.target = source, target = tuple(map(Sentences, (chunk.source, chunk.target), vocabularies))
        self.forward, self.reverse = target.gains(likelihoods[:, 0]), source.gains(likelihoods[:, 1])
        pairs, spellings = links.pairs, WordIndex()
        source_keys, target_keys = source.keys(spellings), target.keys(spellings)
        # For the tokens of the source and of the target.
        self.is_linked = source.linked(pairs, links.source), target.linked(pairs, links.target)
        self.is_copied = _among(source_keys, target_keys), _among(target_keys, source_keys)

    @property
    def scores(self) -> Doubles:
        return (self.forward + self.reverse) / 2

    def share(self, tokens: tuple[Mask, Mask]) -> Doubles:
        chosen = self.source.sums(tokens[0]) + self.target.sums(tokens[1])
        return chosen / np.maximum(self.source.lengths + self.target.lengths, 1)


def pair_scores(
    model: Model, numbering: Numbering, decoding: Decoding, chunk: Chunk, leave_out: bool = False
) -> Doubles:
    """(pairs, 5): the score, its forward and reverse parts, and the shares of words linked and copied."""
    scored = Scored(model, numbering, decoding, chunk, leave_out)
    shares = scored.share(scored.is_linked), scored.share(scored.is_copied)
    return np.array([scored.scores, scored.forward, scored.reverse, *shares]).T


def score_lines(model: Model, numbering: Numbering, decoding: Decoding, chunk: Chunk, leave_out: bool = False) -> bytes:
    scores = pair_scores(model, numbering, decoding, chunk, leave_out)
    return (b"%.4f\t%.4f\t%.4f\t%.3f\t%.3f\n" * len(scores)) % tuple(scores.ravel().tolist())
