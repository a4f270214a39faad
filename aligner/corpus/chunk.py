"""A run of consecutive sentence pairs, as arrays: the unit that kernels work on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.origin import Origin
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
    origin: Origin | None = field(default=None, compare=False)

    @classmethod
    def of(cls, sentences: Sequence[Sequence[str]]) -> "Side":
        offsets = offsets_of(np.array([len(sentence) for sentence in sentences], np.int64))
        return cls(offsets, Column.of(token for sentence in sentences for token in sentence))

    @property
    def lengths(self) -> Longs:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def has_subwords(self) -> bool:
        return self.origin is not None and self.origin.has_subwords

    @property
    def is_raw(self) -> bool:
        """Whether its tokens were split from the fields of its lines."""
        return self.origin is not None and self.origin.fields is not None and not self.has_subwords

    def with_origin(self, **parts: Any) -> "Side":
        """A side as it was read, with these parts of its origin."""
        return replace(self, origin=replace(self.origin or Origin(self.offsets), **parts))

    def with_words(self, words: Column) -> "Side":
        return Side(self.offsets, words, self.tags, self.labels, self.heads, self.origin)

    def with_forms(self) -> "Side":
        """Its origin keeps the words as they are now, before folding and numbering replace them."""
        return self.with_origin(forms=self.words)

    def forms(self, sentence: int) -> list[str]:
        """Its tokens as they were read, if those were kept."""
        origin = self.origin
        assert origin is not None and origin.forms is not None
        return origin.forms.strings(slice(origin.offsets[sentence], origin.offsets[sentence + 1]))

    def tokens(self, sentence: int) -> slice:
        return slice(int(self.offsets[sentence]), int(self.offsets[sentence + 1]))

    def part(self, start: int, stop: int) -> "Side":
        offsets = self.offsets[start : stop + 1]
        origin = self.origin and self.origin.part(start, stop)
        return self._select(offsets - offsets[0], slice(offsets[0], offsets[-1]), origin)

    def emptied(self, sentences: Mask) -> "Side":
        lengths = self.lengths
        return self._select(offsets_of(np.where(sentences, 0, lengths)), np.repeat(~sentences, lengths), self.origin)

    def keeping(self, tokens: Mask) -> "Side":
        """With these tokens only. One whose head is gone becomes a root."""
        side = self._select(offsets_of(tokens)[self.offsets], tokens)
        if self.heads is None or side.heads is None:
            return side
        sentences = owners_of(side.offsets)
        heads = self.offsets[sentences] + np.maximum(side.heads, 0)
        moved = np.where(tokens[heads], offsets_of(tokens)[heads] - side.offsets[sentences], ROOT)
        return replace(side, heads=np.where(side.heads < 0, side.heads, moved).astype(np.int32))

    def _select(self, offsets: Longs, tokens: Mask | slice, origin: Origin | None = None) -> "Side":
        return Side(
            offsets,
            self.words.take(tokens),
            self.tags and self.tags.take(tokens),
            self.labels and self.labels.take(tokens),
            None if self.heads is None else self.heads[tokens],
            origin,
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

    @property
    def is_raw(self) -> bool:
        return self.source.is_raw or self.target.is_raw

    @property
    def has_subwords(self) -> bool:
        return self.source.has_subwords or self.target.has_subwords

    def lines(self) -> list[tuple[str, str]]:
        """The sides of each pair as they stood, if the text was kept."""
        source, target = self.source.origin, self.target.origin
        assert source and source.lines and target and target.lines
        return list(zip(source.lines.strings(), target.lines.strings(), strict=True))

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
        for start, stop in pairwise(sorted({*borders.tolist(), len(self)})):
            yield self.part(start, stop)
