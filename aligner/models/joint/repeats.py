"""A pair that a corpus repeats counts once, or a crawl's boilerplate would outweigh its text."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, KeyedCounts, Totals
from aligner.kernels.joint.pair_weights import first_occurrences, pair_digests
from aligner.util.arrays import Floats, Keys, Longs, Record


def digests_of(chunk: Chunk) -> Keys:
    return pair_digests(chunk.source.offsets, chunk.source.words.ids, chunk.target.offsets, chunk.target.words.ids)


def count_pairs(chunk: Chunk) -> Counts:
    digests = np.unique(digests_of(chunk))
    return {"pairs": KeyedCounts(digests, np.ones(len(digests), np.int64))}


@dataclass(frozen=True, eq=False)
class Repeats(Record):
    """The pairs that several chunks of a sample have. Repeats within a chunk are found there."""

    digests: Keys  # ascending
    chunks: Longs

    @classmethod
    def of(cls, totals: Totals) -> "Repeats":
        """`totals` has the sum of `count_pairs`."""
        pairs = totals["pairs"]
        digests, chunks = pairs.keys[pairs.values > 1], pairs.values[pairs.values > 1]
        order = np.argsort(digests)
        return cls(digests[order], chunks[order])

    def weights(self, chunk: Chunk) -> Floats:
        """A pair with gold links keeps its weight."""
        digests = digests_of(chunk)
        weights = first_occurrences(digests).astype(np.float32)
        if len(self.digests):
            places = self.digests.searchsorted(digests)
            is_repeat = self.digests.take(places, mode="clip") == digests
            weights[is_repeat] /= self.chunks[places[is_repeat]]
        if chunk.gold is not None:
            weights[chunk.gold.pairs] = 1
        return weights

    def removed(self, chunk: Chunk) -> Chunk:
        """For counts that take no weights: a pair is emptied unless it counts at least half."""
        dropped = self.weights(chunk) < 0.5
        return chunk.with_sides(lambda side: side.emptied(dropped)) if dropped.any() else chunk
