"""IBM Model 1 and the HMM, decoding links and types together (Mansouri Bigvand et al. 2017, equations 17 and 21).

A link's type affects no other link. So the best path over links and types is the usual best path, once each
emission is multiplied by the probability of its cell's best type.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.words import Column
from aligner.em.model import Alignment, Request
from aligner.models.classic.direction import Direction
from aligner.models.classic.hmm import Hmm
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.two_way import TwoWay
from aligner.models.common.grid import Grid
from aligner.models.common.long_pairs import aligned_within
from aligner.models.supervised.token_features import TokenFeatures
from aligner.models.supervised.typed import Typed, with_types
from aligner.util.arrays import Longs, Record, require

# Logistic regression is too slow for every cell. One with smaller posteriors, which seldom wins, is given a
# modest probability for its best type instead.
CLASSIFIED_FLOOR = 0.15
_UNCLASSIFIED = 0.5


@dataclass(frozen=True, eq=False)
class Null(Record):
    """How a direction leaves words unlinked when decoding. None keeps what training used."""

    probability: float | None = None
    emission: float | None = None  # the same for every word

    def in_direction(self, direction: Direction) -> Direction:
        if self.probability is None:
            return direction
        if isinstance(direction, Hmm):
            return replace(direction, jumps=replace(direction.jumps, null_probability=self.probability))
        return Ibm1(direction.table, self.probability)

    def write_into(self, grid: Grid) -> None:
        if self.emission is not None:
            grid.values[_null_cells(grid)] = self.emission

    def __str__(self) -> str:
        shown = (f"{value:g}" if value else "as trained" for value in (self.probability, self.emission))
        return "probability {}, emission {}".format(*shown)

    def check(self) -> None:
        require(
            all(0 < value < 1 for value in (self.probability, self.emission) if value is not None),
            "NULL is out of range",
        )


def _null_cells(grid: Grid) -> Longs:
    given, generated = grid.shapes[:, 0], grid.shapes[:, 1]
    return np.cumsum(np.repeat(given + 1, generated)) - 1


def _places(grid: Grid, cells: Links) -> Longs:
    pairs = cells.pairs
    return grid.shapes[pairs, 4] + cells.target * (grid.shapes[pairs, 0] + 1) + cells.source


@dataclass(frozen=True, eq=False)
class TypedPaths(Typed):
    kind: ClassVar[str] = "typed_paths"

    inner: TwoWay
    nulls: tuple[Null, Null] = (Null(), Null())

    @property
    def is_pipeline(self) -> bool:
        return False

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"forward_null": str(self.nulls[0]), "reverse_null": str(self.nulls[1])}

    def weighed_grids(self, chunk: Chunk, text: TokenFeatures) -> tuple[tuple[Grid, Grid], Links | None]:
        """The emissions times the probabilities of the best types, and any cells that were typed on the way."""
        grids, classified = self.inner.grids(chunk), None
        forward, reverse = grids
        if self.classifier.is_logistic:
            classified = self._weigh_likely_cells(chunk, text, forward, reverse)
        else:
            self.classifier.kernel.rescale(text, forward.shapes, forward.values, reverse.shapes, reverse.values)
        # The floor holds for the product too, or NULL would take every unseen word, which the jumps can often place.
        for grid, direction in zip(grids, (self.inner.forward, self.inner.reverse), strict=True):
            np.maximum(grid.values, direction.table.floor, out=grid.values)
        return grids, classified

    def _weigh_likely_cells(self, chunk: Chunk, text: TokenFeatures, forward: Grid, reverse: Grid) -> Links:
        likely = self.inner.alignment_from(chunk, forward, reverse, Request(CLASSIFIED_FLOOR)).posteriors
        assert likely is not None
        cells, confidences = self.classifier.typed_with_confidence(text, likely.cells)
        for grid, seen in (forward, cells), (reverse, cells.swapped()):
            np.multiply(grid.values, _UNCLASSIFIED, out=grid.values)
            grid.values[_null_cells(grid)] /= _UNCLASSIFIED
            grid.values[_places(grid, seen)] *= confidences / _UNCLASSIFIED
        return cells

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        return aligned_within(self.inner.longest_aligned, lambda pairs: self._align(pairs, request), chunk)

    def _align(self, chunk: Chunk, request: Request) -> Alignment:
        text = self.attributes.of(chunk)
        grids, classified = self.weighed_grids(chunk, text)
        for null, grid in zip(self.nulls, grids, strict=True):
            null.write_into(grid)
        model = TwoWay(self.nulls[0].in_direction(self.inner.forward), self.nulls[1].in_direction(self.inner.reverse))
        alignment = model.alignment_from(chunk, *grids, replace(request, scores=False))
        if request.scores:
            # The weighed emissions no longer sum to one, so they give no likelihood.
            plain = self.inner.alignment_from(chunk, *self.inner.grids(chunk), Request(scores=True))
            alignment = replace(alignment, scores=plain.scores)
        known = np.full(len(grids[0].values), -1, np.int32)
        if classified is not None and classified.types is not None:
            known[_places(grids[0], classified)] = classified.types.ids

        def typed(links: Links) -> Links:
            types = known[_places(grids[0], links)]
            types[types < 0] = self.classifier.kernel.classify(text, links.where(types < 0))
            return replace(links, types=Column(types, self.classifier.names))

        return with_types(alignment, typed)

    def check(self) -> None:
        super().check()
        require(self.context is None, "a classifier that needs the links cannot help to choose them")
        directions = self.inner.forward, self.inner.reverse
        require(all(isinstance(direction, Ibm1 | Hmm) for direction in directions), "this model cannot decode types")
