"""Counting a corpus's pairs and words: each chunk wherever it is, and their sum in one place."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.numbering import SideVocabularies
from aligner.corpus.vocabulary import Vocabulary, WordCounter, summed, words_counted
from aligner.corpus.words import Words
from aligner.util.arrays import Longs

# Rare words are forgotten only after each run of so many chunks. Within a run, counts may be summed in any grouping.
RUN_CHUNKS = 16


@dataclass(frozen=True)
class SideCounts:
    columns: list[tuple[Words, Longs] | None]  # words, tags and labels
    tokens: int
    has_trees: bool

    @classmethod
    def of(cls, side: Side) -> "SideCounts":
        columns = [None if column is None else words_counted(column) for column in (side.words, side.tags, side.labels)]
        return cls(columns, len(side.words.ids), side.heads is not None)

    @classmethod
    def joined(cls, parts: Sequence["SideCounts"]) -> "SideCounts":
        columns = ([*filter(None, lists)] for lists in zip(*(part.columns for part in parts), strict=True))
        return cls(
            [summed(lists) if lists else None for lists in columns],
            sum(part.tokens for part in parts),
            any(part.has_trees for part in parts),
        )


@dataclass(frozen=True)
class TextCounts:
    """Of consecutive chunks."""

    chunks: int
    pairs: int
    cells: int
    source: SideCounts
    target: SideCounts

    @classmethod
    def of(cls, chunk: Chunk) -> "TextCounts":
        return cls(1, len(chunk), int(chunk.cells.sum()), SideCounts.of(chunk.source), SideCounts.of(chunk.target))

    @classmethod
    def of_run(cls, chunks: Iterable[Chunk]) -> "TextCounts":
        parts = [cls.of(chunk) for chunk in chunks]
        if len(parts) == 1:
            return parts[0]
        return cls(
            sum(part.chunks for part in parts),
            sum(part.pairs for part in parts),
            sum(part.cells for part in parts),
            SideCounts.joined([part.source for part in parts]),
            SideCounts.joined([part.target for part in parts]),
        )


class SideCounter:
    def __init__(self, limit: int) -> None:
        self._counters = WordCounter(limit), WordCounter(limit), WordCounter(limit)
        self.has_trees = False
        self.tokens = 0

    def add(self, side: SideCounts, may_forget: bool) -> None:
        self.tokens += side.tokens
        self.has_trees |= side.has_trees
        for counter, column in zip(self._counters, side.columns, strict=True):
            if column is not None:
                counter.add_counted(*column, may_forget)

    def add_words(self, vocabulary: Vocabulary) -> None:
        self._counters[0].add_counted(vocabulary.words, vocabulary.counts)

    def vocabularies(self) -> SideVocabularies:
        return SideVocabularies(*(counter.vocabulary() for counter in self._counters))
