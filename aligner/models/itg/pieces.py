"""A chunk as the parser sees it: pairs cut to a bounded length, each piece with its candidate links."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.models.itg.cuts import Box, divided
from aligner.models.itg.search import Search
from aligner.util.arrays import Doubles, Ids, Longs, Mask, offsets_of, owners_of


@dataclass(frozen=True)
class Pieces:
    """Pair k is pieces pair_offsets[k] to pair_offsets[k + 1], which follow each other in both its sentences.

    To make that so, `chunk` has the target words of an inverted cut's parts exchanged.
    """

    chunk: Chunk
    pair_offsets: Longs
    source_offsets: Longs  # of each piece, among the chunk's tokens
    target_offsets: Longs
    links: Links  # the candidates of each piece, in order, with positions counted from its start
    confident: Mask
    beliefs: Doubles | None = None  # the guide's posterior of each candidate
    divisions: dict[int, Box] = field(default_factory=dict)  # of the pairs that are split, in order
    target_order: Longs | None = None  # for each of the chunk's target tokens, where it stood before

    def in_sentence_order(self, target_tokens: Longs | Ids) -> Longs | Ids:
        return target_tokens if self.target_order is None else self.target_order[target_tokens]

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
        """The candidates of each pair, with the positions that its words had in the text."""
        pairs = self.pairs[self.links.pairs]
        source = self.tokens[0] - self.chunk.source.offsets[pairs]
        target = self.in_sentence_order(self.tokens[1]) - self.chunk.target.offsets[pairs]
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
    divisions = _divisions(chunk, guide, confident, search)
    pair_offsets, source_offsets, target_offsets, order = _borders(chunk, divisions)
    chunk = replace(chunk, target=Side(chunk.target.offsets, chunk.target.words.take(order)))
    borders = chunk, pair_offsets, source_offsets, target_offsets
    if not search.guided:
        links = _all_links(np.diff(source_offsets), np.diff(target_offsets))
        return Pieces(*borders, links, np.zeros(len(links.source), bool), None, divisions, order)

    pairs = guide.cells.pairs
    source = chunk.source.offsets[pairs] + guide.cells.source
    target = np.argsort(order, kind="stable")[chunk.target.offsets[pairs] + guide.cells.target]
    pieces = np.searchsorted(source_offsets, source, "right") - 1
    kept = (target_offsets[pieces] <= target) & (target < target_offsets[pieces + 1])
    pieces = pieces[kept]
    links = Links(
        offsets_of(np.bincount(pieces, minlength=pair_offsets[-1])),
        (source[kept] - source_offsets[pieces]).astype(np.int32),
        (target[kept] - target_offsets[pieces]).astype(np.int32),
    )
    beliefs = np.minimum((guide.forward[kept].astype(float) + guide.reverse[kept]) / 2, 1)
    return Pieces(*borders, links, confident[kept], beliefs, divisions, order)


def _all_links(source_lengths: Longs, target_lengths: Longs) -> Links:
    offsets = offsets_of(source_lengths * target_lengths)
    pieces = owners_of(offsets)
    source, target = np.divmod(np.arange(offsets[-1]) - offsets[pieces], target_lengths[pieces])
    return Links(offsets, source.astype(np.int32), target.astype(np.int32))


def _divisions(chunk: Chunk, guide: Posteriors, confident: Mask, search: Search) -> dict[int, Box]:
    source, target = chunk.source, chunk.target
    is_likely = (guide.forward + guide.reverse > 1) & search.inverts_cuts
    kinds = guide.cells.where(confident), guide.cells.where(is_likely)
    found = {}
    for pair in np.flatnonzero(np.maximum(source.lengths, target.lengths) > search.piece_words).tolist():
        start, end = np.stack([source.offsets[pair : pair + 2], target.offsets[pair : pair + 2]], axis=1)
        own = (links.part(pair, pair + 1) for links in kinds)
        anchors, likely = (start + np.stack([links.source, links.target], axis=1) for links in own)
        found[pair] = divided(Box(start, end), anchors, likely, search.piece_words)
    return found


def _borders(chunk: Chunk, divisions: dict[int, Box]) -> tuple[Longs, Longs, Longs, Longs]:
    """The three offsets of `Pieces`, and its `target_order`."""
    order, found = np.arange(chunk.target.offsets[-1]), []
    for pair, box in divisions.items():
        at = box.start[1]
        for number, piece in enumerate(box.pieces()):
            found += [(pair, piece.start[0], at)] if number else []
            tokens = np.arange(piece.start[1], piece.end[1])
            order[at : at + len(tokens)] = tokens
            at += len(tokens)
    pairs, source_cuts, target_cuts = np.array(found, np.int64).reshape(-1, 3).T
    return (
        offsets_of(1 + np.bincount(pairs, minlength=len(chunk))),
        np.insert(chunk.source.offsets, pairs + 1, source_cuts),
        np.insert(chunk.target.offsets, pairs + 1, target_cuts),
        order,
    )
