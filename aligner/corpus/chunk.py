"""A run of consecutive sentence pairs, as arrays: the unit that kernels work on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.words import Column, Words
from aligner.util.arrays import Floats, Ids, Longs, Mask, Record, offsets_of, owners_of

ROOT = -1
NO_HEAD = -2
# Some tokenisers keep each space of the text as this token.
SPACE = Words.of(["▁"])


@dataclass(frozen=True, eq=False)
class Side(Record):
    """Sentence k is tokens offsets[k] to offsets[k + 1] of each column."""

    offsets: Longs
    words: Column
    tags: Column | None = None
    labels: Column | None = None  # dependency relations
    heads: Ids | None = None  # 0-based within the sentence, or ROOT; NO_HEAD throughout an unparsed sentence
    pieces: Ids | None = None  # for each word, the position of its first subword piece and their number
    in_words: Ids | None = None  # of raw text: for each token, the first and the last word of its line that it is in

    @classmethod
    def of(cls, sentences: Sequence[Sequence[str]]) -> "Side":
        offsets = offsets_of(np.array([len(sentence) for sentence in sentences], np.int64))
        return cls(offsets, Column.of(token for sentence in sentences for token in sentence))

    @property
    def lengths(self) -> Longs:
        return self.offsets[1:] - self.offsets[:-1]

    def tokens(self, sentence: int) -> slice:
        return slice(int(self.offsets[sentence]), int(self.offsets[sentence + 1]))

    def part(self, start: int, stop: int) -> "Side":
        offsets = self.offsets[start : stop + 1]
        return self._select(offsets - offsets[0], slice(offsets[0], offsets[-1]))

    def emptied(self, sentences: Mask) -> "Side":
        lengths = self.lengths
        return self._select(offsets_of(np.where(sentences, 0, lengths)), np.repeat(~sentences, lengths))

    def keeping(self, tokens: Mask) -> "Side":
        """With these tokens only. One whose head is gone becomes a root."""
        side = self._select(offsets_of(tokens)[self.offsets], tokens)
        if self.heads is None or side.heads is None:
            return side
        sentences = owners_of(side.offsets)
        heads = self.offsets[sentences] + np.maximum(side.heads, 0)
        moved = np.where(tokens[heads], offsets_of(tokens)[heads] - side.offsets[sentences], ROOT)
        return replace(side, heads=np.where(side.heads < 0, side.heads, moved).astype(np.int32))

    def divided(self, offsets: Longs) -> "Side":
        """The same tokens as more sentences. One whose head is in another becomes a root."""
        if self.heads is None:
            return replace(self, offsets=offsets)
        sentences = owners_of(offsets)
        moved = self.heads + self.offsets[owners_of(self.offsets)] - offsets[sentences]
        moved[(moved < 0) | (moved >= np.diff(offsets)[sentences])] = ROOT
        return replace(self, offsets=offsets, heads=np.where(self.heads < 0, self.heads, moved).astype(np.int32))

    def _select(self, offsets: Longs, tokens: Mask | slice) -> "Side":
        return Side(
            offsets,
            self.words.take(tokens),
            self.tags and self.tags.take(tokens),
            self.labels and self.labels.take(tokens),
            None if self.heads is None else self.heads[tokens],
            None if self.pieces is None else self.pieces[tokens],
            None if self.in_words is None else self.in_words[tokens],
        )


@dataclass(frozen=True, eq=False)
class Chunk(Record):
    source: Side
    target: Side
    first_pair: int = 0  # the 0-based number of its first pair in the corpus
    weights: Floats | None = None  # how many times each pair counts in training; once, if None
    gold: Links | None = None  # for training only; a pair without links is not annotated

    def __len__(self) -> int:
        return len(self.source.offsets) - 1

    @property
    def cells(self) -> Longs:
        return self.source.lengths * self.target.lengths

    def with_sides(self, change: Callable[[Side], Side]) -> "Chunk":
        return replace(self, source=change(self.source), target=change(self.target))

    def swapped(self) -> "Chunk":
        return replace(self, source=self.target, target=self.source, gold=self.gold and self.gold.swapped())

    def part(self, start: int, stop: int) -> "Chunk":
        weights = None if self.weights is None else self.weights[start:stop]
        gold = None if self.gold is None else self.gold.part(start, stop)
        return Chunk(
            self.source.part(start, stop), self.target.part(start, stop), self.first_pair + start, weights, gold
        )

    def divided(self, firsts: Longs, source_offsets: Longs, target_offsets: Longs) -> "Chunk":
        """Pair k as the pairs firsts[k] to firsts[k + 1], each with its weight. Gold links are left behind."""
        weights = None if self.weights is None else self.weights.repeat(np.diff(firsts))
        return Chunk(self.source.divided(source_offsets), self.target.divided(target_offsets), self.first_pair, weights)

    def links_among(self, links: Links) -> Links:
        """This chunk's part of a corpus's links: none for a skipped pair, or past their end."""
        own = links.part(self.first_pair, self.first_pair + len(self))
        own = replace(own, offsets=np.pad(own.offsets, (0, len(self) - len(own)), "edge"))
        return own.where(self.cells[own.pairs] > 0)

    def split(self, cells: int) -> Iterator["Chunk"]:
        """Even parts of about that many grid cells or fewer, and never less than a pair."""
        work = offsets_of(self.cells)
        parts = -(-int(work[-1]) // cells)
        if parts <= 1:
            yield self
            return
        borders = np.searchsorted(work, np.linspace(0, work[-1], parts + 1)[:-1])
        for start, stop in pairwise(np.unique([*borders, len(self)]).tolist()):
            yield self.part(start, stop)
