"""How well the two sides of a pair translate each other, for filtering a corpus."""

import numpy as np

from aligner._arrays import Doubles, Ids, Longs, Mask, owners_of
from aligner.corpus._chunk import Chunk, Side
from aligner.corpus._encoder import Encoder
from aligner.corpus._vocabulary import Vocabulary
from aligner.corpus._words import Column, Words
from aligner.decoding._decoder import Decoding, decode
from aligner.models._base import Model, Request

# The score of a skipped pair. It is finite, since not every `sort` and `awk` reads "-inf".
LOWEST_SCORE = -99.0
# Added to a sentence's length, so that a few lucky words do not outscore a whole sentence.
_EXTRA_WORDS = 4


def pair_scores(model: Model, encoder: Encoder, decoding: Decoding, chunk: Chunk) -> Doubles:
    """(pairs, 5): the score, its forward and reverse parts, and the shares of words linked and copied."""
    decoded = decode(model, chunk, decoding, Request(scores=True))
    likelihoods, links = decoded.alignment.scores, decoded.links
    assert likelihoods is not None
    gains = [
        _gain(likelihoods[:, 0].astype(np.float64), chunk.target, encoder.target.words),
        _gain(likelihoods[:, 1].astype(np.float64), chunk.source, encoder.source.words),
    ]
    # fmax also replaces the NaN of a pair that the model cannot generate.
    forward, reverse = np.where(chunk.cells > 0, np.fmax(gains, LOWEST_SCORE), LOWEST_SCORE)
    pairs = links.pairs
    linked = _linked_words(chunk.source, pairs, links.source) + _linked_words(chunk.target, pairs, links.target)
    words = np.maximum(chunk.source.lengths + chunk.target.lengths, 1)
    copied = _copied_words(chunk, encoder)
    return np.stack([(forward + reverse) / 2, forward, reverse, linked / words, copied / words], axis=1)


def score_lines(model: Model, encoder: Encoder, decoding: Decoding, chunk: Chunk) -> bytes:
    scores = pair_scores(model, encoder, decoding, chunk)
    return (b"%.4f\t%.4f\t%.4f\t%.3f\t%.3f\n" * len(scores)) % tuple(scores.ravel().tolist())


def _sums(side: Side, values: Doubles | Mask) -> Doubles:
    """A value for each token, summed over each sentence."""
    return np.bincount(owners_of(side.offsets), values, len(side.offsets) - 1).astype(np.float64)


def _gain(likelihoods: Doubles, side: Side, vocabulary: Vocabulary) -> Doubles:
    """By how many nats a word the other side makes this one likelier than its words' frequencies do.

    The likelihood alone would favour frequent words, whatever stands opposite them. Frequencies are mixed evenly
    with a uniform distribution, as in the joint model's back-off, or text of unseen words would gain by that alone.
    """
    ids = side.words.ids
    counts = np.where(ids < len(vocabulary), vocabulary.counts.take(ids, mode="clip"), 1)
    alone = (counts / vocabulary.tokens + 1 / len(vocabulary)) / 2
    return (likelihoods - _sums(side, np.log(alone))) / (side.lengths + _EXTRA_WORDS)


def _linked_words(side: Side, pairs: Longs, positions: Ids) -> Doubles:
    is_linked = np.zeros(len(side.words.ids))
    is_linked[side.offsets[pairs] + positions] = 1
    return _sums(side, is_linked)


def _spelled_out(column: Column, vocabulary: Vocabulary) -> Column:
    used, ids = np.unique(column.ids, return_inverse=True)
    known, unseen = np.split(used, [np.searchsorted(used, column.known)])
    words = Words.joined([vocabulary.words.take(known), column.own.take(unseen - column.known)])
    return Column(ids.astype(np.int32), words)


def _copied_words(chunk: Chunk, encoder: Encoder) -> Doubles:
    """For each pair, how many words also stand on its other side."""
    source, target = chunk.source, chunk.target
    both = Column.joined(
        [_spelled_out(source.words, encoder.source.words), _spelled_out(target.words, encoder.target.words)]
    )
    keys = np.concatenate([owners_of(source.offsets), owners_of(target.offsets)]) * len(both.own) + both.ids
    source_keys, target_keys = np.split(keys, [len(source.words.ids)])
    return _sums(source, np.isin(source_keys, target_keys)) + _sums(target, np.isin(target_keys, source_keys))
