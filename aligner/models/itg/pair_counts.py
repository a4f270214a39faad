"""Sparse rows of counts, one for each pair of words."""

from dataclasses import dataclass

import numpy as np

from aligner.em.counts import KeyedCounts, from_fixed, to_fixed
from aligner.util.arrays import Doubles, Floats, Ids, Keys, Record, offsets_of, owners_of, require, require_array

_COLUMN_BITS = np.uint64(5)
_COLUMNS = np.uint64(32)
_WORD_BITS = np.uint64(29)
# Smaller counts would fill the table and change no link.
_FLOOR = 1e-4


def _row_keys(source: Ids, target: Ids) -> Keys:
    return (source.astype(np.uint64) << _WORD_BITS | target.astype(np.uint64)) << _COLUMN_BITS


def keyed_rows(source: Ids, target: Ids, rows: Doubles) -> KeyedCounts:
    """For an E step to return. `PairCounts.of` takes their sum."""
    pairs, columns = np.nonzero(rows > _FLOOR)
    return KeyedCounts(_row_keys(source, target)[pairs] | columns.astype(np.uint64), to_fixed(rows[pairs, columns]))


@dataclass(frozen=True, eq=False)
class PairCounts(Record):
    keys: Keys  # ascending: the source word, the target word and the column
    counts: Floats

    @classmethod
    def of(cls, total: KeyedCounts) -> "PairCounts":
        """Keys may repeat."""
        keys, places = np.unique(total.keys, return_inverse=True)
        return cls(keys, np.bincount(places, from_fixed(total.values), len(keys)).astype(np.float32))

    def rows(self, source: Ids, target: Ids, width: int) -> Doubles:
        keys, places = np.unique(_row_keys(source, target), return_inverse=True)
        starts = np.searchsorted(self.keys, keys)
        offsets = offsets_of(np.searchsorted(self.keys, keys + np.uint64(width)) - starts)
        pairs = owners_of(offsets)
        entries = np.arange(len(pairs)) + (starts - offsets[:-1])[pairs]
        rows = np.zeros((len(keys), width))
        rows[pairs, self.keys[entries] % _COLUMNS] = self.counts[entries]
        return rows[places]

    def column_sums(self, width: int) -> Doubles:
        return np.bincount((self.keys % _COLUMNS).astype(np.uint8), self.counts, width).astype(float)

    def entries(self, columns: int) -> tuple[Ids, Ids, Doubles]:
        """The pairs of words, each with the sum of its first columns."""
        kept = self.keys % _COLUMNS < columns
        pairs, places = np.unique(self.keys[kept] >> _COLUMN_BITS, return_inverse=True)
        source, target = np.divmod(pairs, np.uint64(1) << _WORD_BITS)
        return source.astype(np.int32), target.astype(np.int32), np.bincount(places, self.counts[kept]).astype(float)

    def fits(self, source_words: int, target_words: int) -> bool:
        source, target = np.divmod(self.keys >> _COLUMN_BITS, np.uint64(1) << _WORD_BITS)
        return bool((source < source_words).all() and (target < target_words).all())

    def check(self) -> None:
        require_array(self.keys, np.uint64, (None,))
        require_array(self.counts, np.float32, self.keys.shape)
        require((self.keys[1:] > self.keys[:-1]).all(), "the pairs of words are out of order")
        require((self.counts >= 0).all(), "a count is negative")
