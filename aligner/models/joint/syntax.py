"""What the joint model learns from trees and tags: factors that are 1 where there are none."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import NO_HEAD, Side
from aligner.em.counts import Totals, from_fixed
from aligner.kernels.joint.word_features import SIZES
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.util.arrays import Doubles, Floats, Ids, Record, require, require_array

_MOVE_KINDS = SIZES["move_kinds"]
# Only so many of a side's most frequent tags get a factor.
MOST_TAGS = 255


@dataclass(frozen=True, eq=False)
class Syntax(Record):
    has_trees: tuple[bool, bool]
    routes: Floats  # (sides, kinds of move): on a jump, by its way through that side's tree
    neighbours: Floats  # (sides, kinds of move): on the move from a head's link to its dependent's
    # On a link, by parts of speech and by dependency relations: (source's + 1, target's + 1), the last for any other.
    tags: tuple[Floats, Floats]

    @classmethod
    def start(
        cls,
        has_trees: tuple[bool, bool] = (False, False),
        tags: tuple[int, int] = (0, 0),
        labels: tuple[int, int] = (0, 0),
    ) -> "Syntax":
        def ones(sizes: tuple[int, int]) -> Floats:
            return np.ones([min(size, MOST_TAGS) + 1 for size in sizes], np.float32)

        moves = np.ones((2, _MOVE_KINDS), np.float32)
        return cls(has_trees, moves, moves, (ones(tags), ones(labels)))

    @property
    def has_tags(self) -> bool:
        return any(min(table.shape) > 1 for table in self.tags)

    def tags_of(self, side: Side, number: int) -> list[Ids | None]:
        return [
            None if column is None or min(table.shape) == 1 else np.minimum(column.ids, table.shape[number] - 1)
            for column, table in zip((side.tags, side.labels), self.tags, strict=True)
        ]

    def heads_of(self, side: Side, number: int) -> Ids | None:
        if not any(self.has_trees):
            return None
        if side.heads is None or not self.has_trees[number]:
            return np.full_like(side.words.ids, NO_HEAD)
        return side.heads

    def estimated(self, totals: Totals, hyperparameters: Hyperparameters) -> "Syntax":
        routes, neighbours, tags = self.routes, self.neighbours, self.tags
        if "moves" in totals:
            moves = from_fixed(totals["moves"])
            # The expected jumps already bear the old factor, so this is a step of iterative scaling.
            routes = routes * _ratio(moves[:, 0], moves[:, 1], hyperparameters.route_power, hyperparameters)
            neighbours = _ratio(moves[:, 2], moves[:, 3], hyperparameters.neighbour_power, hyperparameters)
        if "tags" in totals:
            by_tags, by_labels = (
                affinities(seen.reshape(table.shape), hyperparameters.tag_power, hyperparameters)
                for seen, table in zip(np.split(from_fixed(totals["tags"]), [tags[0].size]), tags, strict=True)
            )
            tags = by_tags, by_labels
        return Syntax(self.has_trees, routes, neighbours, tags)

    def check(self) -> None:
        require_array(self.routes, np.float32, (2, _MOVE_KINDS))
        require_array(self.neighbours, np.float32, (2, _MOVE_KINDS))
        for table in self.tags:
            require_array(table, np.float32, (None, None))
            require(min(table.shape) > 0 and max(table.shape) <= MOST_TAGS + 1, "wrong number of tags")
        require(all((table > 0).all() for table in (self.routes, self.neighbours, *self.tags)), "a factor is zero")


def affinities(links: Doubles, power: float, hyperparameters: Hyperparameters) -> Floats:
    """How much more often than by chance two labels are linked. The last of each side is no label, and gets 1."""
    factors = _ratio(
        links, np.outer(links.sum(axis=1), links.sum(axis=0)) / max(links.sum(), 1), power, hyperparameters
    )
    factors[-1, :] = factors[:, -1] = 1
    return factors


def _ratio(seen: Doubles, expected: Doubles, power: float, hyperparameters: Hyperparameters) -> Floats:
    weight = hyperparameters.syntax_smoothing
    return (((seen + weight) / (expected + weight)) ** power).astype(np.float32)
