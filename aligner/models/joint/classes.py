"""Induced classes, which stand in for parts of speech: a link gets a factor for the pair of its words' classes."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, KeyedCounts, Totals, from_fixed
from aligner.kernels.common.sums import add_at
from aligner.models.common.word_classes import bigrams_of, cluster_bigrams
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.syntax import affinities
from aligner.models.joint.word_features import WordFeatures
from aligner.util.arrays import Floats, Ids, Record, require, require_array, require_ids
from aligner.util.threads import ordered_map


@dataclass(frozen=True, eq=False)
class Classes(Record):
    """They group conditioning classes, not words, so that a rare or unseen word follows its suffix."""

    of_conditioning: tuple[Ids, Ids]
    factors: Floats  # (classes + 1, classes + 1): the last of each is for conditioning classes without a class

    @classmethod
    def none(cls, features: tuple[WordFeatures, WordFeatures]) -> "Classes":
        source, target = (np.zeros(side.conditioning_classes, np.int32) for side in features)
        return cls((source, target), np.ones((1, 1), np.float32))

    @classmethod
    def induced(
        cls, totals: Totals, features: tuple[WordFeatures, WordFeatures], count: int, threads: int
    ) -> "Classes":
        """`totals` has the sum of `count_bigrams`."""

        def of_side(side: int) -> Ids:
            bigrams, conditioning_classes = totals[f"bigrams{side}"], features[side].conditioning_classes
            classes, is_met = np.full(conditioning_classes, count, np.int32), np.zeros(conditioning_classes, bool)
            is_met[bigrams.keys.astype(np.int32)] = True
            # The last conditioning class, the start of a sentence, is the boundary of the bigrams.
            classes[:-1] = np.where(is_met[:-1], cluster_bigrams(bigrams, conditioning_classes - 1, count).ids, count)
            return classes

        source, target = ordered_map(of_side, (0, 1), threads)
        return cls((source, target), np.ones((count + 1, count + 1), np.float32))

    def estimated(
        self, links: KeyedCounts, features: tuple[WordFeatures, WordFeatures], hyperparameters: Hyperparameters
    ) -> "Classes":
        source, target = (
            ids[side.known["conditioning_class"]] for ids, side in zip(self.of_conditioning, features, strict=True)
        )
        slots = source[links.keys >> np.uint64(32)] * len(self.factors) + target[links.keys.astype(np.uint32)]
        seen = np.zeros(self.factors.size, np.int64)
        add_at(seen, slots.astype(np.uint32), links.values)
        factors = affinities(from_fixed(seen).reshape(self.factors.shape), hyperparameters.class_power, hyperparameters)
        return replace(self, factors=factors)

    def check(self) -> None:
        require_array(self.factors, np.float32, (None, None))
        require(0 < self.factors.shape[0] == self.factors.shape[1], "wrong number of classes")
        require((self.factors > 0).all(), "a factor is zero")
        for ids in self.of_conditioning:
            require_array(ids, np.int32, (None,))
            require_ids(ids, len(self.factors))


def count_bigrams(features: tuple[WordFeatures, WordFeatures], chunk: Chunk) -> Counts:
    return {
        f"bigrams{number}": bigrams_of(
            own.of_tokens(side.words, "conditioning_class")[0], side.offsets, own.conditioning_classes - 1
        )
        for number, (own, side) in enumerate(zip(features, (chunk.source, chunk.target), strict=True))
    }
