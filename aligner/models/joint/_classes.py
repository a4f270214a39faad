"""Induced classes, which stand in for parts of speech: a link gets a factor for the pair of its words' classes."""

from dataclasses import dataclass, replace

import numpy as np

from aligner._arrays import Floats, Ids, Record, require, require_array, require_ids
from aligner._kernels.sums import add_at
from aligner._parallel import ordered_map
from aligner.corpus._chunk import Chunk
from aligner.models._counts import Counts, KeyedCounts, Totals, from_fixed
from aligner.models._word_classes import bigrams_of, cluster_bigrams
from aligner.models.joint._constants import Constants
from aligner.models.joint._forms import Forms
from aligner.models.joint._syntax import affinities


@dataclass(frozen=True, eq=False)
class Classes(Record):
    """They group contexts, not words. So their number is bounded, and a rare or unseen word follows its suffix."""

    of_contexts: tuple[Ids, Ids]
    factors: Floats  # (classes + 1, classes + 1): the last of each is for contexts without a class

    @classmethod
    def none(cls, forms: tuple[Forms, Forms]) -> "Classes":
        source, target = (np.zeros(side.contexts, np.int32) for side in forms)
        return cls((source, target), np.ones((1, 1), np.float32))

    @classmethod
    def induced(cls, totals: Totals, forms: tuple[Forms, Forms], count: int, threads: int) -> "Classes":
        """`totals` has the sum of `count_bigrams`."""

        def of_side(side: int) -> Ids:
            bigrams, contexts = totals[f"bigrams{side}"], forms[side].contexts
            classes, is_met = np.full(contexts, count, np.int32), np.zeros(contexts, bool)
            is_met[bigrams.keys.astype(np.int32)] = True
            # The last context, the start of a sentence, is the boundary of the bigrams.
            classes[:-1] = np.where(is_met[:-1], cluster_bigrams(bigrams, contexts - 1, count).ids, count)
            return classes

        source, target = ordered_map(of_side, (0, 1), threads)
        return cls((source, target), np.ones((count + 1, count + 1), np.float32))

    def estimated(self, links: KeyedCounts, forms: tuple[Forms, Forms], constants: Constants) -> "Classes":
        source, target = (ids[side.known["context"]] for ids, side in zip(self.of_contexts, forms, strict=True))
        slots = source[links.keys >> np.uint64(32)] * len(self.factors) + target[links.keys.astype(np.uint32)]
        seen = np.zeros(self.factors.size, np.int64)
        add_at(seen, slots.astype(np.uint32), links.values)
        factors = affinities(from_fixed(seen).reshape(self.factors.shape), constants.class_power, constants)
        return replace(self, factors=factors)

    def check(self) -> None:
        require_array(self.factors, np.float32, (None, None))
        require(0 < self.factors.shape[0] == self.factors.shape[1], "wrong number of classes")
        require((self.factors > 0).all(), "a factor is zero")
        for ids in self.of_contexts:
            require_array(ids, np.int32, (None,))
            require_ids(ids, len(self.factors))


def count_bigrams(forms: tuple[Forms, Forms], chunk: Chunk) -> Counts:
    return {
        f"bigrams{number}": bigrams_of(own.of_tokens(side.words, "context")[0], side.offsets, own.contexts - 1)
        for number, (own, side) in enumerate(zip(forms, (chunk.source, chunk.target), strict=True))
    }
