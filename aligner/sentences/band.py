"""The part of two documents' lattice that a search looks at. csrc/sentences/band_layout.pxd has its layout."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.util.arrays import Longs, offsets_of, owners_of


@dataclass(frozen=True, eq=False)
class Band:
    """Row i has the nodes (i, firsts[i]) up to, but without, (i, ends[i])."""

    firsts: Longs
    ends: Longs

    @classmethod
    def around(cls, rows: Longs, columns: Longs, radius: int) -> "Band":
        """A path, given by its nodes from (0, 0) on, with all that lies between two of them or within the radius."""
        each = np.arange(rows[-1] + 1)
        before = np.maximum(np.searchsorted(rows, each - radius, "left") - 1, 0)
        after = np.minimum(np.searchsorted(rows, each + radius, "right"), len(rows) - 1)
        return cls(np.maximum(columns[before] - radius, 0), np.minimum(columns[after] + radius, columns[-1]) + 1)

    @classmethod
    def whole(cls, rows: int, columns: int) -> "Band":
        return cls.around(np.array([0, rows]), np.array([0, columns]), 0)

    def __len__(self) -> int:
        return int(self.offsets[-1])

    @cached_property
    def offsets(self) -> Longs:
        return offsets_of(self.ends - self.firsts)

    @cached_property
    def transposed(self) -> "Band":
        columns = np.arange(self.ends[-1])
        return Band(np.searchsorted(self.ends, columns, "right"), np.searchsorted(self.firsts, columns, "right"))

    def places(self, nodes: Longs | None = None) -> tuple[Longs, Longs]:
        """The row and the column of these nodes, or of all."""
        if nodes is None:
            nodes, rows = np.arange(len(self)), owners_of(self.offsets)
        else:
            rows = np.searchsorted(self.offsets, nodes, "right") - 1
        return rows, nodes - self.offsets[rows] + self.firsts[rows]

    def nodes(self, rows: Longs, columns: Longs) -> Longs:
        return self.offsets[rows] + columns - self.firsts[rows]

    def blocks(self, rows: int) -> Iterator[tuple[int, int]]:
        """The first row and the end of each run of so many rows."""
        for first in range(0, len(self.firsts), rows):
            yield first, min(first + rows, len(self.firsts))
