"""A chunk as the parser sees it: pairs cut to a bounded length, each piece with its candidate links."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.pieces import Pieces, Sides, tokens_of
from aligner.em.model import Posteriors
from aligner.models.itg.cuts import Box, divided
from aligner.models.itg.search import Search
from aligner.util.arrays import Doubles, Longs, Mask, offsets_of, owners_of


@dataclass(frozen=True, kw_only=True)
class PiecesToParse(Pieces):
    """A line's pieces are in the order of its source. The target words of an inverted cut's parts are exchanged."""

    links: Links  # the candidates of each piece, in order
    confident: Mask
    beliefs: Doubles | None = None  # the guide's posterior of each candidate
    divisions: dict[int, Box] = field(default_factory=dict)  # of the pairs that are split, in order

    @cached_property
    def pairs(self) -> Longs:
        """For each piece, the number of its pair."""
        return owners_of(self.firsts)

    @cached_property
    def ends(self) -> Sides:
        """The source and the target token of each candidate."""
        return tokens_of(self.links, (self.chunk.source.offsets, self.chunk.target.offsets))

    @cached_property
    def pair_links(self) -> Links:
        return self.in_lines(self.links)

    @property
    def chart_cells(self) -> int:
        """How many pairs of a source and a target span the pieces have."""
        source, target = self.chunk.source.lengths, self.chunk.target.lengths
        return int((source * (source + 1) // 2 * (target * (target + 1) // 2)).sum())

    def of_source(self, line_links: Links) -> Longs:
        """The piece that holds the source word of each link."""
        return owners_of(self.chunk.source.offsets)[self.lines.source.offsets[line_links.pairs] + line_links.source]


def cut_into_pieces(chunk: Chunk, guide: Posteriors, search: Search) -> PiecesToParse:
    confident = np.minimum(guide.forward, guide.reverse) > search.confidence
    divisions = _divisions(chunk, guide, confident, search)
    firsts, source_offsets, target_offsets, order = _borders(chunk, divisions)
    tokens = np.arange(source_offsets[-1]), order
    pieces = Pieces.whole(chunk).cut(firsts, (source_offsets, target_offsets), tokens)
    if search.guided:
        links, kept = pieces.placed(tokens_of(guide.cells, (chunk.source.offsets, chunk.target.offsets)))
        confident, beliefs = (
            confident[kept],
            np.minimum((guide.forward[kept].astype(float) + guide.reverse[kept]) / 2, 1),
        )
    else:
        links = _all_links(np.diff(source_offsets), np.diff(target_offsets))
        confident, beliefs = np.zeros(len(links.source), bool), None
    return PiecesToParse(**vars(pieces), links=links, confident=confident, beliefs=beliefs, divisions=divisions)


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
    """Each pair's first piece, the pieces' offsets on each side, and the order of the target's tokens."""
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
