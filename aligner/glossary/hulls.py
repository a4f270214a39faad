"""The quick way to translate a run of source tokens: from the first target token that it is linked to, to the last."""

import numpy as np

from aligner.corpus.links import Links
from aligner.util.arrays import Longs, offsets_of, ranges_of


class Hulls:
    """Tokens are numbered through a chunk, whose sentences begin at these offsets."""

    def __init__(self, links: Links, source_offsets: Longs, target_offsets: Longs) -> None:
        pairs = links.pairs
        rows, columns = source_offsets[pairs] + links.source, target_offsets[pairs] + links.target
        self._columns = columns[np.argsort(rows, kind="stable")]
        self._by_row = offsets_of(np.bincount(rows, minlength=source_offsets[-1]))
        self._by_column = offsets_of(np.bincount(columns, minlength=target_offsets[-1]))

    def of(self, starts: Longs, ends: Longs) -> tuple[Longs, Longs]:
        """The target's starts and ends. A run is empty if there is no link, or if other tokens have links into it."""
        counts = self._by_row[ends] - self._by_row[starts]
        columns = self._columns[ranges_of(self._by_row[starts], counts)[0]]
        borders = offsets_of(counts)[:-1][counts > 0]
        low, high = np.zeros((2, len(starts)), np.int64)
        low[counts > 0], high[counts > 0] = (ends.reduceat(columns, borders) for ends in (np.minimum, np.maximum))
        is_unit = (counts > 0) & (self._by_column[high + 1] - self._by_column[low] == counts) if len(columns) else False
        return low, np.where(is_unit, high + 1, low)
