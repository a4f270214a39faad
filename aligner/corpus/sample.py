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

_CHUNK_CELLS = 2_000_000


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
        distinct = distinct_pairs(text.map(_entries, threads), corpus_pairs, temp_dir, threads)
        return cls(PairSet.of(chain(_first(size, distinct), [required[required < corpus_pairs]]), corpus_pairs))

    def of_links(self, links: Links) -> Links:
        """Line by line for `of_text`. The pairs that have links must be among the required ones."""
        starts = links.offsets[:-1][self.pairs.holds(0, len(links))]
        return replace(links, offsets=np.append(starts, links.offsets[-1]))

    def _drawn_from(self, chunk: Chunk) -> Chunk | None:
        return only(chunk, self.pairs.holds(chunk.first_pair, chunk.first_pair + len(chunk)))

    def of_text(self, text: Iterable[Chunk], threads: int = 1) -> Iterator[Chunk]:
        """The sample as a corpus of its own."""
        return in_chunks(Stream.of(text).map(self._drawn_from, threads), _CHUNK_CELLS)


def only(chunk: Chunk, kept: Mask) -> Chunk | None:
    """These pairs, without their origins; None if there are none."""
    (pairs,) = kept.nonzero()
    if not len(pairs):
        return None
    weights, gold = None if chunk.weights is None else chunk.weights[pairs], chunk.gold
    if gold is not None:
        gold = gold.take(offsets_of(np.diff(gold.offsets)[pairs]), kept[gold.pairs])
    return Chunk(_only(chunk.source, pairs), _only(chunk.target, pairs), 0, weights, gold)


def in_chunks(parts: Iterable[Chunk | None], cells: int) -> Iterator[Chunk]:
    """Results of `only`, joined until they have that many grid cells, and numbered as a corpus of their own."""
    held: list[Chunk] = []
    first_pair = pairs = held_cells = 0
    for part in parts:
        if part is None:
            continue
        if held and (held_cells >= cells or _kind(part) != _kind(held[0])):
            yield _joined(held, first_pair)
            held, first_pair, held_cells = [], pairs, 0
        held.append(part)
        pairs, held_cells = pairs + len(part), held_cells + int(part.cells.sum())
    if held:
        yield _joined(held, first_pair)


def _entries(chunk: Chunk) -> Entries:
    return entries_of(chunk, *keys_of(chunk))


def _first(size: int, parts: Iterable[Longs]) -> Iterator[Longs]:
    for part in parts:
        yield part[:size]
        size -= len(part)
        if size <= 0:
            return


def _kind(chunk: Chunk) -> list[bool]:
    return [part is None for part in (chunk.source.heads, chunk.target.heads, chunk.weights, chunk.gold)]


def _only(side: Side, sentences: Longs) -> Side:
    lengths = side.lengths[sentences]
    offsets = offsets_of(lengths)
    tokens = np.arange(offsets[-1]) + (side.offsets[sentences] - offsets[:-1]).repeat(lengths)
    return Side(
        offsets,
        side.words.take(tokens).without_unused(),
        side.tags and side.tags.take(tokens).without_unused(),
        side.labels and side.labels.take(tokens).without_unused(),
        None if side.heads is None else side.heads[tokens],
    )


def _joined(parts: Sequence[Chunk], first_pair: int) -> Chunk:
    sources, targets = [part.source for part in parts], [part.target for part in parts]
    weights = [part.weights for part in parts if part.weights is not None]
    gold = [part.gold for part in parts if part.gold is not None]
    return Chunk(
        _joined_sides(sources),
        _joined_sides(targets),
        first_pair,
        np.concatenate(weights) if weights else None,
        Links.joined(gold) if gold else None,
    )


def _joined_sides(sides: Sequence[Side]) -> Side:
    first = sides[0]
    return Side(
        offsets_of(np.concatenate([side.lengths for side in sides])),
        Column.joined([side.words for side in sides]),
        first.tags and Column.joined([side.tags for side in sides if side.tags]),
        first.labels and Column.joined([side.labels for side in sides if side.labels]),
        None if first.heads is None else np.concatenate([side.heads for side in sides if side.heads is not None]),
    )
