"""Precision, recall and AER as functions of the threshold that a link's score must exceed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.corpus.links import Links
from aligner.evaluation.aer import Matches, Matching
from aligner.util.arrays import Floats, Longs, Mask


@dataclass(frozen=True)
class Curve:
    thresholds: tuple[float, ...]
    points: tuple[Matches, ...]

    @classmethod
    def empty(cls, thresholds: Sequence[float]) -> "Curve":
        return cls(tuple(thresholds), (Matches(),) * len(thresholds))

    def __add__(self, other: "Curve") -> "Curve":
        return Curve(self.thresholds, tuple(a + b for a, b in zip(self.points, other.points, strict=True)))

    @property
    def best(self) -> tuple[float, Matches]:
        """The point of least AER. Of several, the middle one, which is the safest on other data."""
        least = min(point.aer for point in self.points)
        ties = [number for number, point in enumerate(self.points) if point.aer == least]
        return self.thresholds[ties[len(ties) // 2]], self.points[ties[len(ties) // 2]]


def thresholds_by(step: float) -> list[float]:
    """The multiples of `step` between 0 and 1."""
    return [value for k in range(1, int(1 / step) + 1) if (value := round(k * step, 6)) < 1]


def curve_of(links: Links, scores: Floats, gold: Links, thresholds: Sequence[float]) -> Curve:
    """`links` and `gold` hold the same pairs. A link that is listed twice has its higher score."""
    matching, highest = Matching.of(links, gold), scores.copy()
    np.maximum.at(highest, matching.firsts, scores)

    def passing(chosen: Mask) -> Longs:
        ranked = np.sort(highest[chosen])
        return len(ranked) - np.searchsorted(ranked, np.array(thresholds, np.float32), "right")

    counts, sure = np.stack(list(map(passing, matching.counted_links)), axis=1), int(matching.is_sure.sum())
    points = (Matches(len(gold), predicted, sure, *found) for predicted, *found in counts.tolist())
    return Curve(tuple(thresholds), tuple(points))
