"""What the joint model learns from trees and tags: factors that are 1 where there are none."""

from dataclasses import dataclass

import numpy as np

from aligner._arrays import Doubles, Floats, Ids, Record, require, require_array
from aligner._kernels.forms import SIZES
from aligner.corpus._chunk import NO_HEAD, Side
from aligner.models._counts import Totals, from_fixed
from aligner.models.joint._constants import Constants

_MOVE_KINDS = SIZES["move_kinds"]
# Only so many of a side's most frequent tags get a factor.
MOST_TAGS = 255


@dataclass(frozen=True, eq=False)
class Syntax(Record):
    has_trees: tuple[bool, bool]
    routes: Floats  # (sides, kinds of move): on a jump, by its way through that side's tree
    neighbours: Floats  # (sides, kinds of move): on the move from a head's link to its dependent's
    tags: Floats  # (source tags + 1, target tags + 1): on a link; the last of each is for other tags

    @classmethod
    def start(cls, has_trees: tuple[bool, bool] = (False, False), tags: tuple[int, int] = (0, 0)) -> "Syntax":
        moves = np.ones((2, _MOVE_KINDS), np.float32)
        return cls(has_trees, moves, moves, np.ones([min(count, MOST_TAGS) + 1 for count in tags], np.float32))

    @property
    def has_tags(self) -> bool:
        return min(self.tags.shape) > 1

    def tags_of(self, side: Side, number: int) -> Ids | None:
        if side.tags is None or not self.has_tags:
            return None
        return np.minimum(side.tags.ids, np.int32(self.tags.shape[number] - 1))

    def heads_of(self, side: Side, number: int) -> Ids | None:
        if not any(self.has_trees):
            return None
        if side.heads is None or not self.has_trees[number]:
            return np.full_like(side.words.ids, NO_HEAD)
        return side.heads

    def estimated(self, totals: Totals, constants: Constants) -> "Syntax":
        def ratio(seen: Doubles, expected: Doubles, power: float) -> Floats:
            weight = constants.syntax_smoothing
            return (((seen + weight) / (expected + weight)) ** power).astype(np.float32)

        routes, neighbours, tags = self.routes, self.neighbours, self.tags
        if "moves" in totals:
            moves = from_fixed(totals["moves"])
            # The expected jumps already bear the old factor, so this is a step of iterative scaling.
            routes = routes * ratio(moves[:, 0], moves[:, 1], constants.route_power)
            neighbours = ratio(moves[:, 2], moves[:, 3], constants.neighbour_power)
        if "tags" in totals:
            seen = from_fixed(totals["tags"]).reshape(tags.shape)
            tags = ratio(seen, np.outer(seen.sum(axis=1), seen.sum(axis=0)) / max(seen.sum(), 1), constants.tag_power)
            tags[-1, :] = tags[:, -1] = 1
        return Syntax(self.has_trees, routes, neighbours, tags)

    def check(self) -> None:
        require_array(self.routes, np.float32, (2, _MOVE_KINDS))
        require_array(self.neighbours, np.float32, (2, _MOVE_KINDS))
        require_array(self.tags, np.float32, (None, None))
        require(min(self.tags.shape) > 0 and max(self.tags.shape) <= MOST_TAGS + 1, "wrong number of tags")
        require(all((table > 0).all() for table in (self.routes, self.neighbours, self.tags)), "a factor is zero")
