"""Where a long pair is cut, and whether the parts keep or invert their order.

A point is a source and a target position, and a box lies between two points.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from aligner.util.arrays import Longs

_CUTS_TRIED = 64
# How far from the middle of a box a cut may lie, as a share of its length. This bounds the depth of the cuts.
_NEAR, _FAR = 0.3, 0.45
# By how many links the two sides of a cut may differ.
_IMBALANCES = range(-4, 5)
# A stray link or two are no reason to leave the straight cut near the middle.
_LEAST_SAVING = 3


@dataclass(frozen=True)
class Box:
    start: Longs
    end: Longs
    is_inverted: bool = False
    parts: tuple["Box", ...] = ()  # in source order; none if the box is a piece

    def pieces(self) -> Iterator["Box"]:
        if not self.parts:
            yield self
        for part in self.parts:
            yield from part.pieces()

    def holding(self, points: Longs) -> Longs:
        return points[((self.start <= points) & (points < self.end)).all(axis=1)]


def divided(box: Box, anchors: Longs, links: Longs, piece_words: int) -> Box:
    """`anchors` are the confident links, and `links` all the likely ones. Without those, every cut is straight."""
    start, end = box.start, box.end
    side = int(np.argmax(end - start))
    if (end - start)[side] <= piece_words:
        return box
    anchors, links = box.holding(anchors), box.holding(links)
    cut, is_inverted = _straight_cut(box, side, anchors), False
    if (lost := _lost(links, cut, False)) >= _LEAST_SAVING:
        other = _widely_searched_cut(box, side, links)
        if other and _lost(links, *other) <= lost - _LEAST_SAVING:
            cut, is_inverted = other
    halves = Box(start, cut), Box(cut, end)
    if is_inverted:
        halves = (
            Box(np.array([start[0], cut[1]]), np.array([cut[0], end[1]])),
            Box(np.array([cut[0], start[1]]), np.array([end[0], cut[1]])),
        )
    parts: list[Box] = []
    for half in halves:
        part = divided(half, anchors, links, piece_words)
        parts += part.parts if part.parts and part.is_inverted == is_inverted else [part]
    return Box(start, end, is_inverted, tuple(parts))


def _lost(links: Longs, cut: Longs, is_inverted: bool) -> int:
    is_before = links < cut
    return int(((is_before[:, 0] == is_before[:, 1]) == is_inverted).sum())


def _straight_cut(box: Box, side: int, anchors: Longs) -> Longs:
    """The anchor near the middle that the fewest others cross, or else the middle itself."""
    middle = (box.start + box.end) // 2
    distances = np.abs(anchors[:, side] - middle[side]) / (box.end - box.start)[side]
    near = np.argsort(distances, kind="stable")[: min(_CUTS_TRIED, int((distances < _NEAR).sum()))]
    options = np.vstack([anchors[near], middle])
    is_before = anchors < options[:, None]
    crossings = (is_before[..., 0] != is_before[..., 1]).sum(axis=1)
    cut: Longs = options[np.argmin(crossings + np.append(distances[near], 0.5))]
    return cut


def _widely_searched_cut(box: Box, side: int, links: Longs) -> tuple[Longs, bool] | None:
    """Of the cuts that put k links first in the source and about as many first, or last, in the target, the best."""
    count, positions = len(links), np.sort(links, axis=0)
    ranks = links.argsort(axis=0, kind="stable").argsort(axis=0)
    least, best = np.inf, None
    for is_inverted, imbalance in product((False, True), _IMBALANCES):
        first = np.arange(max(1, 1 - imbalance), min(count, count - imbalance))
        target_ranks = count - 1 - ranks[:, 1] if is_inverted else ranks[:, 1]
        # A link is in the first part on both sides once k exceeds both of these.
        kept = np.bincount(np.maximum(ranks[:, 0], target_ranks - imbalance), minlength=count).cumsum()[first - 1]
        in_target = count - first - imbalance if is_inverted else first + imbalance
        cuts = np.stack([positions[first, 0], positions[in_target, 1]], axis=1)
        distances = np.abs((cuts[:, side] - box.start[side]) / (box.end - box.start)[side] - 0.5)
        costs = np.where(distances < _FAR, 2 * first + imbalance - 2 * kept + distances, np.inf)
        if costs.min(initial=np.inf) < least:
            least, best = costs.min(), (cuts[costs.argmin()], is_inverted)
    return best
