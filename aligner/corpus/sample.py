"""A sample of a corpus that depends on its size alone: one pair from each of many equal stretches."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.store import Stream
from aligner.corpus.words import Column
from aligner.util.arrays import Longs, Mask, offsets_of

_PAIRS_A_CHUNK = 4096


@dataclass(frozen=True)
class Sample:
    size: int
    corpus_pairs: int  # more than `size`
    required: Longs  # pairs that it has in any case, ascending

    def holds(self, start: int, stop: int) -> Mask:
        """For each of these pairs, whether it is in the sample."""
        stride = self.corpus_pairs / self.size
        stretches = np.arange(max(int(start / stride) - 1, 0), min(int(stop / stride) + 2, self.size) + 1)
        borders = np.where(stretches == self.size, self.corpus_pairs, stretches * stride).astype(np.int64)
        # A fixed place in each stretch would miss whole sources of a corpus that takes them in turn.
        drawn = borders[:-1] + _scrambled(stretches[:-1]) % np.maximum(np.diff(borders), 1)
        is_held = np.zeros(stop - start, bool)
        for pairs in drawn, self.required:
            is_held[pairs[slice(*np.searchsorted(pairs, [start, stop]))] - start] = True
        return is_held

    def of_links(self, links: Links) -> Links:
        """Line by line for `of_text`. The pairs that have links must be among the required ones."""
        starts = links.offsets[:-1][self.holds(0, len(links))]
        return replace(links, offsets=np.append(starts, links.offsets[-1]))

    def _drawn_from(self, chunk: Chunk) -> Chunk | None:
        kept = self.holds(chunk.first_pair, chunk.first_pair + len(chunk))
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
        yield _joined(parts, first_pair)


def _scrambled(numbers: Longs) -> Longs:
    bits = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)
    return (bits >> np.uint64(24)).astype(np.int64)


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
