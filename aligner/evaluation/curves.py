"""Precision, recall and AER as functions of the threshold that a link's score must exceed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.corpus.links import Links
from aligner.evaluation.aer import Matches, link_keys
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
    keys, gold_keys = link_keys(links, gold)
    by_score = np.argsort(-scores, kind="stable")
    keys, firsts = np.unique(keys[by_score], return_index=True)
    scores, sure = scores[by_score[firsts]], np.unique(gold_keys[gold.sure])

    def passing(chosen: Mask | slice) -> Longs:
        ranked = np.sort(scores[chosen])
        return len(ranked) - np.searchsorted(ranked, np.array(thresholds, np.float32), "right")

    counts = np.stack([passing(slice(None)), passing(np.isin(keys, sure)), passing(np.isin(keys, gold_keys))], axis=1)
    points = (Matches(len(gold), predicted, len(sure), *found) for predicted, *found in counts.tolist())
    return Curve(tuple(thresholds), tuple(points))
