"""A value for every possible link of a chunk, in the direction in which the source generates the target."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.em.counts import Increments
from aligner.em.model import Posteriors
from aligner.kernels.common import grids
from aligner.util.arrays import Floats, Longs, offsets_of


def shapes_of(chunk: Chunk) -> Longs:
    """For each pair: I, J, its first source token, its first target token and its first cell (grid_layout.pxd)."""
    is_whole = chunk.cells > 0
    given, generated = chunk.source.lengths * is_whole, chunk.target.lengths * is_whole
    first_cells = offsets_of(generated * (given + 1))[:-1]
    return np.stack([given, generated, chunk.source.offsets[:-1], chunk.target.offsets[:-1], first_cells], axis=1)


def weights_of(chunk: Chunk) -> Floats:
    return np.ones(len(chunk), np.float32) if chunk.weights is None else chunk.weights


@dataclass(frozen=True)
class Grid:
    """What a table holds for each cell. A pair has J rows, one a target word, of I + 1 cells, with NULL last.

    Posteriors are plain arrays with the layout of `values`.
    """

    shapes: Longs
    values: Floats
    slots: NDArray[np.uint32]  # where in the table each value is
    size: int  # how many slots the table has

    def counts(self, posteriors: Floats, weights: Floats) -> Increments:
        """The table's counts, for its M step."""
        return Increments(self.size, *grids.slot_counts(self.shapes, self.slots, posteriors, weights))


def likely_cells(forward: Grid, ahead: Floats, reverse: Grid, back: Floats, floor: float) -> Posteriors:
    """From the posteriors of a chunk's grid, and those of the swapped chunk's."""
    offsets, source, target, ahead, back = grids.likely_cells(forward.shapes, ahead, reverse.shapes, back, floor)
    return Posteriors(Links(offsets, source, target), ahead, back)
