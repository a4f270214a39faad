"""A pair that a corpus repeats counts once, or it would confirm its own links, and boilerplate would outweigh text."""

from functools import partial
from itertools import chain

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.distinct import Entries, PairSet, digests_of, distinct_pairs, entries_of, keys_of
from aligner.em.loop import Trainer
from aligner.util.arrays import Keys, Longs, Mask


def find_repeats(trainer: Trainer) -> PairSet:
    """All but one of each group of pairs that differ at most in their numbers. A pair with gold links is no repeat."""
    corpus, gold = trainer.corpus, trainer.supervision.gold
    digests = digests_of(corpus.numbering.source.words.words), digests_of(corpus.numbering.target.words.words)
    entries = trainer.runner.map_stored(partial(_entries, digests), corpus.chunks, range(len(corpus.chunks)))
    annotated: list[Longs] = [gold.links.pairs[gold.links.pairs < corpus.pairs]] if gold else []
    distinct = distinct_pairs(entries, corpus.pairs, corpus.temp_dir, trainer.runner.threads)
    counted = PairSet.of(chain(distinct, annotated), corpus.pairs)
    return PairSet(~counted.bits)


def _entries(digests: tuple[Keys, Keys], chunk: Chunk) -> Entries:
    keys, ranks = keys_of(chunk, digests)
    if chunk.gold is not None:
        ranks[chunk.gold.pairs] = 0
    return entries_of(chunk, keys, ranks)


def are_counted(chunk: Chunk, repeats: PairSet | None) -> Mask:
    """Whoever weighed the pairs already has said how much they count."""
    if repeats is None or chunk.weights is not None:
        return np.ones(len(chunk), bool)
    return ~repeats.holds(chunk.first_pair, chunk.first_pair + len(chunk))
