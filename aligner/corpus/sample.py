"""A sample of a corpus's distinct pairs. Their words alone decide, so neither order nor repeats matter."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.distinct import Entries, PairSet, distinct_pairs, entries_of, keys_of
from aligner.corpus.links import Links
from aligner.corpus.store import Stream
from aligner.corpus.words import Column
from aligner.util.arrays import Longs, Mask, offsets_of

_PAIRS_A_CHUNK = 4096


@dataclass(frozen=True)
class Sample:
    pairs: PairSet

    @classmethod
    def drawn(
        cls,
        text: Stream[Chunk],
        corpus_pairs: int,
        size: int,
        required: Longs,
        threads: int = 1,
        temp_dir: str | None = None,
    ) -> "Sample":
        """`size` pairs, if there are so many that differ, and besides them the `required` ones."""
        distinct = distinct_pairs(text.map(_entries, threads), corpus_pairs, temp_dir)
        return cls(PairSet.of(chain(_first(size, distinct), [required[required < corpus_pairs]]), corpus_pairs))

    def of_links(self, links: Links) -> Links:
        """Line by line for `of_text`. The pairs that have links must be among the required ones."""
        starts = links.offsets[:-1][self.pairs.holds(0, len(links))]
        return replace(links, offsets=np.append(starts, links.offsets[-1]))

    def _drawn_from(self, chunk: Chunk) -> Chunk | None:
        kept = self.pairs.holds(chunk.first_pair, chunk.first_pair + len(chunk))
        return Chunk(_only(chunk.source, kept), _only(chunk.target, kept)) if kept.any() else None

    def of_text(self, text: Iterable[Chunk], threads: int = 1) -> Iterator[Chunk]:
        """The sample as a corpus of its own."""
        parts: list[Chunk] = []
        first_pair = pairs = 0
        for chunk in Stream.of(text).map(self._drawn_from, threads):
            if chunk is None:
                continue
            if parts and (pairs - first_pair >= _PAIRS_A_CHUNK or _has_trees(chunk) != _has_trees(parts[0])):
                yield _joined(parts, first_pair)
                parts, first_pair = [], pairs
            parts.append(chunk)
            pairs += len(parts[-1])
        if parts:
            yield _joined(parts, first_pair)


def _entries(chunk: Chunk) -> Entries:
    return entries_of(chunk, *keys_of(chunk))


def _first(size: int, parts: Iterable[Longs]) -> Iterator[Longs]:
    for part in parts:
        yield part[:size]
        size -= len(part)
        if size <= 0:
            return


def _has_trees(chunk: Chunk) -> tuple[bool, bool]:
    return chunk.source.heads is not None, chunk.target.heads is not None


def _only(side: Side, sentences: Mask) -> Side:
    side = side.emptied(~sentences)
    return replace(
        side,
        offsets=offsets_of(side.lengths[sentences]),
        words=side.words.without_unused(),
        tags=side.tags and side.tags.without_unused(),
        labels=side.labels and side.labels.without_unused(),
        origin=None,
    )


def _joined(parts: Sequence[Chunk], first_pair: int) -> Chunk:
    sources, targets = [part.source for part in parts], [part.target for part in parts]
    return Chunk(_joined_sides(sources), _joined_sides(targets), first_pair)


def _joined_sides(sides: Sequence[Side]) -> Side:
    first = sides[0]
    return Side(
        offsets_of(np.concatenate([side.lengths for side in sides])),
        Column.joined([side.words for side in sides]),
        first.tags and Column.joined([side.tags for side in sides if side.tags]),
        first.labels and Column.joined([side.labels for side in sides if side.labels]),
        None if first.heads is None else np.concatenate([side.heads for side in sides if side.heads is not None]),
    )
