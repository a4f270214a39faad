"""Tables of absolute positions: Model 2's a(i|j, I), and Model 3's d(j|i, J)."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, KeyedCounts, Totals
from aligner.kernels.classic.ibm12 import look_up_positions
from aligner.kernels.classic.lexicon import normalized
from aligner.models.classic.lexicon import FLOOR, require_probabilities
from aligner.models.common.grid import Grid
from aligner.models.common.long_pairs import TRAINED_PIECE
from aligner.util.arrays import Floats, Longs, Record, offsets_of, require, require_offsets

# The tables grow with the cube of this. Beyond it, and for lengths never seen, positions are uniform.
LONGEST = TRAINED_PIECE
_SHAPES = "shapes"


@dataclass(frozen=True, eq=False)
class PositionTable(Record):
    """The length L, of the side whose position is chosen, has the entries offsets[L] to offsets[L + 1].

    They are rows of L + 1, one row for each position of the other side. The last of a row is NULL's.
    """

    offsets: Longs
    probabilities: Floats
    is_distortion: bool  # whether the target position is chosen, which is never NULL
    smoothing: float = 0.0  # the weight of the uniform distribution

    @classmethod
    def uniform(cls, rows: Longs, is_distortion: bool, smoothing: float = 0.0) -> "PositionTable":
        """`rows` says how many rows each length has."""
        offsets = offsets_of(rows * (np.arange(len(rows)) + 1))
        empty = cls(offsets, np.zeros(offsets[-1], np.float32), is_distortion, smoothing)
        return empty.maximized(np.zeros(offsets[-1], np.int64))

    @property
    def row_lengths(self) -> Longs:
        """The length L of each row."""
        lengths = np.arange(len(self.offsets) - 1)
        return np.repeat(lengths, np.diff(self.offsets) // (lengths + 1))

    def grid(self, shapes: Longs) -> Grid:
        found = look_up_positions(shapes, self.offsets, self.probabilities, self.smoothing, FLOOR, self.is_distortion)
        return Grid(shapes, *found, len(self.probabilities))

    def maximized(self, counts: Longs) -> "PositionTable":
        widths = self.row_lengths + 1
        rows = offsets_of(widths)
        counts = counts + np.repeat(np.diff(offsets_of(counts)[rows]) == 0, widths)
        if self.is_distortion:
            counts[rows[1:] - 1] = 0
        return replace(self, probabilities=normalized(rows, counts, 0))

    def check(self) -> None:
        require_probabilities(self.probabilities, (None,))
        require_offsets(self.offsets, None, len(self.probabilities))
        require(0 <= self.smoothing <= 1, "a smoothing weight is out of range")


def pair_shapes(chunk: Chunk) -> Counts:
    """For `Trainer.total`, whose result `rows_needed` takes."""
    keys = np.unique(chunk.source.lengths << 32 | chunk.target.lengths).astype(np.uint64)
    return {_SHAPES: KeyedCounts(keys, np.ones(len(keys), np.int64))}


def rows_needed(totals: Totals) -> tuple[Longs, Longs]:
    """For each source length the longest target seen with it, and the other way round."""
    source, target = np.divmod(totals[_SHAPES].keys.astype(np.int64), 1 << 32)

    def longest(lengths: Longs, others: Longs) -> Longs:
        rows, fits = np.zeros(LONGEST + 1, np.int64), lengths <= LONGEST
        np.maximum.at(rows, lengths[fits], np.minimum(others[fits], LONGEST))
        return rows

    return longest(source, target), longest(target, source)
