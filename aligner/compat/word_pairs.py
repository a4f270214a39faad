"""Tables of pairs of words as they are spelled, for files that other programs read and write."""

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Side
from aligner.corpus.words import Column, Words
from aligner.em.counts import CountSum, KeyedCounts
from aligner.kernels.common.words import WordIndex
from aligner.kernels.io.text import tokenize
from aligner.util.arrays import Doubles, Ids, Longs, Mask


class Numberer:
    """Gives words numbers that hold across chunks, as they first appear."""

    def __init__(self) -> None:
        self._index = WordIndex()

    def add(self, words: Words) -> Ids:
        return self._index.add(words.text, words.offsets)

    def of_tokens(self, column: Column) -> Ids:
        """`column` is fresh from a file. Only the words that its tokens use get a number."""
        is_used = np.zeros(len(column.own), bool)
        is_used[column.ids] = True
        numbers = np.zeros(len(column.own), np.int32)
        numbers[is_used] = self.add(column.own.take(np.flatnonzero(is_used)))
        return numbers[column.ids]

    def words(self) -> Words:
        return Words(*self._index.words())


class PairCounter:
    """Sums whole counts for pairs of numbers that are not negative."""

    def __init__(self) -> None:
        self._sum = CountSum()
        self.add(*np.zeros((3, 0), np.int64))

    def add(self, first: NDArray[np.integer], second: NDArray[np.integer], counts: Longs | None = None) -> None:
        keys = first.astype(np.uint64) << np.uint64(32) | second.astype(np.uint64)
        self._sum.add({"pairs": KeyedCounts(keys, np.ones(len(keys), np.int64) if counts is None else counts)})

    def totals(self) -> tuple[Ids, Ids, Longs]:
        """The first and second numbers in order, and their counts. This empties the counter."""
        total = self._sum.drain()["pairs"]
        order = np.argsort(total.keys)
        keys = total.keys[order]
        return (keys >> np.uint64(32)).astype(np.int32), keys.astype(np.int32), total.values[order]


def fields_in(lines: bytes) -> Side:
    """Each line as a sentence of its fields."""
    offsets, ids, words = tokenize(lines)
    return Side(offsets, Column(ids, Words(*words)))


def is_among(column: Column, words: Words) -> Mask:
    """For each token of a column that is fresh from a file."""
    return (words.find(column.own) >= 0)[column.ids]


def _number(field: bytes) -> float:
    try:
        return float(field)
    except ValueError:
        return np.nan


def numbers_in(column: Column) -> Doubles:
    """NaN stands for a field that is no number."""
    used, places = np.unique(column.ids, return_inverse=True)
    return np.array(list(map(_number, column.own.take(used).text.tobytes().split(b"\n")[:-1])), np.float64)[places]
