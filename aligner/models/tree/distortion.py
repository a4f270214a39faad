"""Where a word's link lands, given the link of the word that it hangs from.

A move's weight depends on its route through the source tree and its jump in the source sentence, which
csrc/common/tree_moves.pxi numbers, and on the place and the label of the target word that makes it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import NO_HEAD, ROOT, Side
from aligner.models.tree.options import MAX_WINDOW
from aligner.util.arrays import Doubles, Floats, Ids, Longs, Record, owners_of, require, require_array

REACH = 7
JUMPS = 2 * REACH + 1
# A place is a word's distance from its head, plus HEAD_REACH; a root has distance 0. Two more serve chains.
HEAD_REACH = 3
FIRST_IN_CHAIN, NEXT_IN_CHAIN, PLACES = range(2 * HEAD_REACH + 1, 2 * HEAD_REACH + 4)
_MOST_LABELS = 23
_SMOOTHING = 10.0  # as a count of moves
_LEAST_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Distortion(Record):
    """A weight is the product of three factors. The last label stands for all the rare and unseen ones."""

    window: int
    is_sharp: bool  # if not, a move through a tree is weighed by its route alone, as in the paper
    moves: Floats  # (places, routes, jumps)
    label_routes: Floats  # (labels, routes)
    label_jumps: Floats  # (labels, places, jumps)

    @classmethod
    def start(cls, window: int, is_sharp: bool, labels: int) -> "Distortion":
        """`labels` is how many the target side has, or 0 to do without."""
        moves, rows = _first_moves(window), min(labels, _MOST_LABELS) + 1 if is_sharp else 1
        label_routes, label_jumps = np.ones((rows, moves.shape[1])), np.ones((rows, PLACES, JUMPS))
        return cls(window, is_sharp, *map(_stored, (moves, label_routes, label_jumps)))

    @cached_property
    def weights(self) -> Doubles:
        """(contexts, routes, jumps)."""
        product = self.moves.astype(np.float64) * self.label_routes[:, None, :, None] * self.label_jumps[:, :, None, :]
        return product.reshape(-1, *self.moves.shape[1:])

    def contexts(self, target: Side, heads: Ids) -> Ids:
        """Each token's label and place, as one number. A sentence without `heads` is a chain."""
        positions = np.arange(len(heads)) - target.offsets[owners_of(target.offsets)]
        places = np.where(heads == ROOT, 0, np.clip(positions - heads, -HEAD_REACH, HEAD_REACH)) + HEAD_REACH
        other = len(self.label_routes) - 1
        labels = other if target.labels is None else np.minimum(target.labels.ids, other)
        in_chain = other * PLACES + np.where(positions == 0, FIRST_IN_CHAIN, NEXT_IN_CHAIN)
        return np.where(heads == NO_HEAD, in_chain, labels * PLACES + places).astype(np.int32)

    def maximized(self, taken: Doubles, offered: Doubles) -> "Distortion":
        """The paper's M step: how often a move was made, over how often it could have been."""
        taken, offered = (counts.reshape(-1, *self.moves.shape) for counts in (taken, offered))
        moves = self._fitted_moves(taken.sum(axis=0), offered.sum(axis=0))
        if len(self.label_routes) == 1:
            return replace(self, moves=_stored(moves))
        expected = offered * moves
        routes = _ratio(taken.sum(axis=(1, 3)), expected.sum(axis=(1, 3)))
        jumps = _ratio(taken.sum(axis=2), (expected * routes[:, None, :, None]).sum(axis=2))
        return replace(self, moves=_stored(moves), label_routes=_stored(routes), label_jumps=_stored(jumps))

    def _fitted_moves(self, taken: Doubles, offered: Doubles) -> Doubles:
        """Corrections from coarse to fine, each for the moves that share some features."""
        place, route, jump = np.ix_(*map(np.arange, self.moves.shape))
        has_tree = route < self.moves.shape[1] - 1
        moves = _first_moves(self.window)
        direction = np.sign(jump - REACH) + 1
        for features in (place, has_tree), (place, has_tree, jump), (place, route, direction), (place, route, jump):
            groups = _groups(features, moves.shape)
            moves *= _ratio(_sums(groups, taken), _sums(groups, offered * moves))[groups]
        if not self.is_sharp and taken[:, :-1].any():
            routes = taken[:, :-1].sum(axis=(0, 2)) / np.maximum(offered[:, :-1].sum(axis=(0, 2)), _LEAST_WEIGHT)
            moves[:, :-1] = (routes / routes.sum())[:, None]
        return moves

    def check(self) -> None:
        require(1 <= self.window <= MAX_WINDOW, "the window is out of range")
        require_array(self.moves, np.float32, _first_moves(self.window).shape)
        require_array(self.label_routes, np.float32, (None, self.moves.shape[1]))
        require_array(self.label_jumps, np.float32, (len(self.label_routes), PLACES, JUMPS))
        for factor in self.moves, self.label_routes, self.label_jumps:
            require(factor.size > 0 and factor.min() > 0, "a distortion weight is not positive")


def _first_moves(window: int) -> Doubles:
    """Flat through trees. Without one, short jumps are favoured, which serves a model that saw only trees."""
    moves = np.ones((PLACES, (window + 1) ** 2 + 1, JUMPS))
    moves[:, -1] = 1 / (1 + np.abs(np.arange(-REACH, REACH + 1))) ** 2
    return moves


def _groups(features: tuple[Longs, ...], shape: tuple[int, ...]) -> Longs:
    groups = np.zeros(shape, np.int64)
    for feature in features:
        groups = groups * (int(feature.max()) + 1) + feature
    return groups


def _sums(groups: Longs, counts: Doubles) -> Doubles:
    return np.bincount(groups.ravel(), counts.ravel()).astype(np.float64)


def _ratio(seen: Doubles, expected: Doubles) -> Doubles:
    """Near 1 where moves are rare, so that coarser factors decide there."""
    return (seen + _SMOOTHING) / (expected + _SMOOTHING)


def _stored(factor: Doubles) -> Floats:
    return np.maximum(factor, _LEAST_WEIGHT).astype(np.float32)
