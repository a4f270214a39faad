"""The words that a model knows, and how they are collected from a corpus."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.corpus.words import Column, Words
from aligner.kernels.common.sums import add_at
from aligner.kernels.common.words import WordIndex
from aligner.util.arrays import Longs, Record, require, require_array


@dataclass(frozen=True, eq=False)
class Vocabulary(Record):
    """Words by falling count, ties in order of appearance. NULL is not among them."""

    words: Words
    counts: Longs

    @classmethod
    def once_each(cls, words: Words) -> "Vocabulary":
        return cls(words, np.ones(len(words), np.int64))

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def tokens(self) -> int:
        return int(self.counts.sum())

    def check(self) -> None:
        require_array(self.counts, np.int64, (len(self.words),))
        require((self.counts > 0).all(), "a word's count is not positive")


def words_counted(column: Column) -> tuple[Words, Longs]:
    """The words that occur in a column fresh from a file, and how often."""
    counts = np.bincount(column.ids, minlength=len(column.own))
    used = np.flatnonzero(counts)
    return column.own if len(used) == len(counts) else column.own.take(used), counts[used]


def summed(lists: Sequence[tuple[Words, Longs]]) -> tuple[Words, Longs]:
    """Several results of `words_counted` as one, with the words in order of appearance."""
    words, numbers = Words.joined([words for words, _ in lists]).distinct()
    counts = np.zeros(len(words), np.int64)
    add_at(counts, numbers.view(np.uint32), np.concatenate([counts for _, counts in lists]))
    return words, counts


class WordCounter:
    """Counts words in bounded memory, to keep the `limit` most frequent.

    Once it holds over twice the limit it forgets all but that many, so counts near the cut are lower bounds.
    """

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._index = WordIndex()
        self._counts = np.zeros(0, np.int64)

    def add(self, column: Column) -> None:
        self.add_counted(*words_counted(column))

    def add_counted(self, words: Words, counts: Longs, may_forget: bool = True) -> None:
        """`words` are distinct."""
        numbers = self._index.add(words.text, words.offsets)
        if len(self._index) > len(self._counts):
            self._counts = np.concatenate([self._counts, np.zeros(len(self._index), np.int64)])
        self._counts[numbers] += counts
        if may_forget and len(self._index) > 2 * self._limit:
            kept = self.vocabulary()
            self._index, self._counts = WordIndex(), np.zeros(0, np.int64)
            self.add_counted(kept.words, kept.counts)

    def vocabulary(self) -> Vocabulary:
        order = np.argsort(-self._counts[: len(self._index)], kind="stable")[: self._limit]
        return Vocabulary(Words(*self._index.words()).take(order), self._counts[order])
