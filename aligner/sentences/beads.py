"""Beads: runs of sentences that translate each other, and single sentences that have no partner."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.util.arrays import Doubles, Longs, Mask, ranges_of

# Less likely pairs teach nothing.
_LEAST_TAUGHT = 0.1


def ranges(starts: Longs, lengths: Longs) -> Longs:
    return ranges_of(starts, lengths)[0]


@dataclass(frozen=True, eq=False)
class Beads:
    starts: Longs  # (beads, 2): the first source sentence and the first target sentence
    sizes: Longs  # (beads, 2): their numbers of sentences
    probabilities: Doubles

    @classmethod
    def joined(cls, parts: Sequence["Beads"]) -> "Beads":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, beads: Mask | Longs) -> "Beads":
        return Beads(self.starts[beads], self.sizes[beads], self.probabilities[beads])

    @property
    def ends(self) -> Longs:
        return self.starts + self.sizes

    @property
    def is_pair(self) -> Mask:
        return (self.sizes[:, 0] > 0) & (self.sizes[:, 1] > 0)

    @property
    def teaching(self) -> "Beads":
        return self.take(self.is_pair & (self.probabilities > _LEAST_TAUGHT))

    def in_source_order(self) -> "Beads":
        """A target sentence without a partner follows the bead of the one before it."""
        has_source = self.sizes[:, 0] > 0
        by_target = np.flatnonzero(self.sizes[:, 1] > 0)
        by_target = by_target[self.starts[by_target, 1].argsort()]
        latest_pair = np.maximum.accumulate(np.where(has_source[by_target], np.arange(len(by_target)), -1))
        places = self.starts[:, 0].copy()
        places[by_target] = np.where(latest_pair >= 0, places[by_target[latest_pair]], -1)
        return self.take(np.lexsort((self.starts[:, 1], ~has_source, places)))

    def sentences(self, side: int) -> Longs:
        return ranges(self.starts[:, side], self.sizes[:, side])


NO_BEADS = Beads(np.zeros((0, 2), np.int64), np.zeros((0, 2), np.int64), np.zeros(0))
