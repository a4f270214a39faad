"""Where the tokens of a side came from. A reader fills in only as much as the outputs ask for."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np

from aligner.corpus.words import Column
from aligner.util.arrays import Ids, Longs, Record, offsets_of

Span = tuple[int, int]  # start and end, in code points

FRAME = -1  # in place of a number of pairs: a header or an enclosing tag, which any file of the format needs


class Keep(IntEnum):
    """What is wanted besides the tokens. Each includes those before it."""

    TOKENS = 0
    TEXT = 1
    RECORDS = 2


@dataclass(frozen=True, eq=False)
class Texts(Record):
    """Strings as one, which a pass over the corpus unpickles at little cost. Unlike words, they may hold line feeds."""

    joined: str  # each string, followed by a line feed
    offsets: Longs

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Texts":
        return cls("\n".join([*texts, ""]), offsets_of(np.array([len(text) + 1 for text in texts], np.int64)))

    def strings(self) -> list[str]:
        return [self.joined[start : end - 1] for start, end in pairwise(self.offsets.tolist())]

    def part(self, start: int, stop: int) -> "Texts":
        offsets = self.offsets[start : stop + 1]
        return Texts(self.joined[offsets[0] : offsets[-1]], offsets - offsets[0])


@dataclass(frozen=True, eq=False)
class Dialect(Record):
    """How a file spells its text, so that its records can be written back as they were."""

    encoding: str = "utf-8"
    has_mark: bool = False  # a byte-order mark
    line_end: str = "\n"


@dataclass(frozen=True, eq=False)
class Records(Record):
    """A stretch of a file as it stands. Pair k brings texts offsets[k] to offsets[k + 1]: a record travels with its
    last pair, and one without pairs travels with a neighbour."""

    offsets: Longs
    texts: Texts
    pairs: Longs  # how many each text holds, or FRAME
    dialect: Dialect = Dialect()

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Records":
        """One for each pair."""
        return cls(np.arange(len(texts) + 1), Texts.of(texts), np.ones(len(texts), np.int64))

    def part(self, start: int, stop: int) -> "Records":
        offsets = self.offsets[start : stop + 1]
        first, end = offsets[0], offsets[-1]
        return Records(offsets - first, self.texts.part(first, end), self.pairs[first:end], self.dialect)


@dataclass(frozen=True, eq=False)
class Origin(Record):
    """Sentence k was read as tokens offsets[k] to offsets[k + 1], and keeps them here even if its pair is skipped.

    A field is a run between the spaces of a line. Files of links count fields, so that they fit the text as it stands.
    """

    offsets: Longs
    # Both are None where each token is a field.
    fields: Ids | None = None  # for each token, the first and the last field that it lies in
    field_counts: Longs | None = None  # for each sentence
    has_subwords: bool = False  # tokens were joined from the fields; otherwise they were split from them
    forms: Column | None = None  # the tokens before case was folded
    lines: Texts | None = None
    spans: Ids | None = None  # for each token, its start and end in its line, in code points
    records: Records | None = None  # of this side's file; those of a file with both sides are the source's

    def part(self, start: int, stop: int) -> "Origin":
        offsets = self.offsets[start : stop + 1]
        tokens = slice(offsets[0], offsets[-1])
        return Origin(
            offsets - offsets[0],
            None if self.fields is None else self.fields[tokens],
            None if self.field_counts is None else self.field_counts[start:stop],
            self.has_subwords,
            self.forms and self.forms.take(tokens),
            self.lines and self.lines.part(start, stop),
            None if self.spans is None else self.spans[tokens],
            self.records and self.records.part(start, stop),
        )
