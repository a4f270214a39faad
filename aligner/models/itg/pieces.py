"""A chunk as the parser sees it: pairs cut to a bounded length, each piece with its candidate links."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.models.itg.search import Search
from aligner.util.arrays import Doubles, Longs, Mask, offsets_of, owners_of

_CUTS_TRIED = 64


@dataclass(frozen=True)
class Pieces:
    """Pair k is pieces pair_offsets[k] to pair_offsets[k + 1], which follow each other in both its sentences."""

    chunk: Chunk
    pair_offsets: Longs
    source_offsets: Longs  # of each piece, among the chunk's tokens
    target_offsets: Longs
    links: Links  # the candidates of each piece, in order, with positions counted from its start
    confident: Mask
    beliefs: Doubles | None = None  # the guide's posterior of each candidate

    @cached_property
    def pairs(self) -> Longs:
        """For each piece, the number of its pair."""
        return owners_of(self.pair_offsets)

    @cached_property
    def tokens(self) -> tuple[Longs, Longs]:
        """The source and the target token of each candidate."""
        pieces = self.links.pairs
        return self.source_offsets[pieces] + self.links.source, self.target_offsets[pieces] + self.links.target

    @cached_property
    def pair_links(self) -> Links:
        """The candidates of each pair."""
        pairs = self.pairs[self.links.pairs]
        source = self.tokens[0] - self.chunk.source.offsets[pairs]
        target = self.tokens[1] - self.chunk.target.offsets[pairs]
        return Links(self.links.offsets[self.pair_offsets], source.astype(np.int32), target.astype(np.int32))

    @property
    def chart_cells(self) -> int:
        """How many pairs of a source and a target span the pieces have."""
        source, target = np.diff(self.source_offsets), np.diff(self.target_offsets)
        return int((source * (source + 1) // 2 * (target * (target + 1) // 2)).sum())

    def of_source(self, chunk_links: Links) -> Longs:
        """The piece that holds the source word of each of the chunk's links."""
        tokens = self.chunk.source.offsets[chunk_links.pairs] + chunk_links.source
        return np.searchsorted(self.source_offsets, tokens, "right") - 1


def cut_into_pieces(chunk: Chunk, guide: Posteriors, search: Search) -> Pieces:
    confident = np.minimum(guide.forward, guide.reverse) > search.confidence
    pair_offsets, source_offsets, target_offsets = _borders(chunk, guide.cells.where(confident), search.piece_words)
    if not search.guided:
        links = _all_links(np.diff(source_offsets), np.diff(target_offsets))
        return Pieces(chunk, pair_offsets, source_offsets, target_offsets, links, np.zeros(len(links.source), bool))

    pairs = guide.cells.pairs
    source, target = chunk.source.offsets[pairs] + guide.cells.source, chunk.target.offsets[pairs] + guide.cells.target
    pieces = np.searchsorted(source_offsets, source, "right") - 1
    kept = (target_offsets[pieces] <= target) & (target < target_offsets[pieces + 1])
    pieces = pieces[kept]
    links = Links(
        offsets_of(np.bincount(pieces, minlength=pair_offsets[-1])),
        (source[kept] - source_offsets[pieces]).astype(np.int32),
        (target[kept] - target_offsets[pieces]).astype(np.int32),
    )
    beliefs = np.minimum((guide.forward[kept].astype(float) + guide.reverse[kept]) / 2, 1)
    return Pieces(chunk, pair_offsets, source_offsets, target_offsets, links, confident[kept], beliefs)


def _all_links(source_lengths: Longs, target_lengths: Longs) -> Links:
    offsets = offsets_of(source_lengths * target_lengths)
    pieces = owners_of(offsets)
    source, target = np.divmod(np.arange(offsets[-1]) - offsets[pieces], target_lengths[pieces])
    return Links(offsets, source.astype(np.int32), target.astype(np.int32))


def _borders(chunk: Chunk, anchors: Links, piece_words: int) -> tuple[Longs, Longs, Longs]:
    source, target = chunk.source, chunk.target
    found = []
    for pair in np.flatnonzero(np.maximum(source.lengths, target.lengths) > piece_words).tolist():
        own = anchors.part(pair, pair + 1)
        end = np.array([source.offsets[pair + 1], target.offsets[pair + 1]])
        start = np.array([source.offsets[pair], target.offsets[pair]])
        points = start + np.stack([own.source, own.target], axis=1)
        found += [(pair, *cut) for cut in _cuts(start, end, points, piece_words)]
    pairs, source_cuts, target_cuts = np.array(found, np.int64).reshape(-1, 3).T
    return (
        offsets_of(1 + np.bincount(pairs, minlength=len(chunk))),
        np.insert(source.offsets, pairs + 1, source_cuts),
        np.insert(target.offsets, pairs + 1, target_cuts),
    )


def _cuts(start: Longs, end: Longs, anchors: Longs, piece_words: int) -> Iterator[Longs]:
    """Points (source, target) that divide a box into short pieces, in order.

    Each is the anchor near the middle that the fewest others cross, or else the middle itself.
    """
    side = np.argmax(end - start)
    length = (end - start)[side]
    if length <= piece_words:
        return
    anchors = anchors[((start <= anchors) & (anchors < end)).all(axis=1)]
    middle = (start + end) // 2
    distances = np.abs(anchors[:, side] - middle[side]) / length
    near = np.argsort(distances, kind="stable")[: min(_CUTS_TRIED, int((distances < 0.3).sum()))]
    options = np.vstack([anchors[near], middle])
    is_before = anchors < options[:, None]
    crossings = (is_before[..., 0] != is_before[..., 1]).sum(axis=1)
    cut = options[np.argmin(crossings + np.append(distances[near], 0.5))]
    yield from _cuts(start, cut, anchors, piece_words)
    yield cut
    yield from _cuts(cut, end, anchors, piece_words)
