"""Lines cut into pieces, for models whose work grows faster than a pair's length, and the way back to the lines."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import ROOT, Chunk, Side
from aligner.corpus.links import Links
from aligner.util.arrays import Longs, offsets_of, owners_of

Sides = tuple[Longs, Longs]  # an array for the source, and one for the target


@dataclass(frozen=True)
class Pieces:
    """Line k is the pairs firsts[k] to firsts[k + 1] of `chunk`. A piece may have an empty side."""

    lines: Chunk
    chunk: Chunk  # a pair for each piece, with its line's weight and the gold links that lie within it
    firsts: Longs
    tokens: Sides | None = None  # for each token of `chunk`, which one of `lines` it is; None if they are the same

    @staticmethod
    def whole(lines: Chunk) -> "Pieces":
        return Pieces(lines, lines, np.arange(len(lines) + 1))

    def cut(self, firsts: Longs, offsets: Sides, tokens: Sides | None = None) -> "Pieces":
        """Piece k as the pieces firsts[k] to firsts[k + 1]. `offsets` divide `tokens`, by default all in order."""
        old, origins, gold = self.chunk, self.origins, self.lines.gold
        source = _selected(old.source, tokens[0] if tokens else slice(None), offsets[0])
        target = _selected(old.target, tokens[1] if tokens else slice(None), offsets[1])
        chunk = Chunk(source, target, old.first_pair, None if old.weights is None else old.weights[owners_of(firsts)])
        if tokens:
            origins = (origins[0][tokens[0]], origins[1][tokens[1]]) if self.tokens else tokens
        pieces = Pieces(self.lines, chunk, firsts[self.firsts], origins)
        if gold is None:
            return pieces
        links, kept = pieces.placed(tokens_of(gold, (self.lines.source.offsets, self.lines.target.offsets)))
        gold = replace(gold.take(links.offsets, kept), source=links.source, target=links.target)
        return replace(pieces, chunk=replace(chunk, gold=gold))

    @property
    def origins(self) -> Sides:
        return self.tokens or (np.arange(self.chunk.source.offsets[-1]), np.arange(self.chunk.target.offsets[-1]))

    def placed(self, ends: Sides) -> tuple[Links, Longs]:
        """Of the links between these tokens of `lines`, those that lie within a piece, and which they are."""
        chunk, origins = self.chunk, self.origins
        source = _places(origins[0], self.lines.source.offsets[-1])[ends[0]]
        target = _places(origins[1], self.lines.target.offsets[-1])[ends[1]]
        kept = np.flatnonzero((source >= 0) & (target >= 0))
        pieces = owners_of(chunk.source.offsets)[source[kept]]
        (inside,) = (owners_of(chunk.target.offsets)[target[kept]] == pieces).nonzero()
        inside = inside[np.argsort(pieces[inside], kind="stable")]
        kept, pieces = kept[inside], pieces[inside]
        source, target = source[kept] - chunk.source.offsets[pieces], target[kept] - chunk.target.offsets[pieces]
        offsets = offsets_of(np.bincount(pieces, minlength=len(chunk)))
        return Links(offsets, source.astype(np.int32), target.astype(np.int32)), kept

    def in_lines(self, links: Links) -> Links:
        """The links of the pieces as those of the lines, in the same order."""
        if self.tokens is None:
            return links
        lines = owners_of(self.firsts)[links.pairs]
        source, target = tokens_of(links, (self.chunk.source.offsets, self.chunk.target.offsets))
        source = self.tokens[0][source] - self.lines.source.offsets[lines]
        target = self.tokens[1][target] - self.lines.target.offsets[lines]
        offsets = links.offsets[self.firsts]
        return replace(links, offsets=offsets, source=source.astype(np.int32), target=target.astype(np.int32))


def tokens_of(links: Links, offsets: Sides) -> Sides:
    """The ends of links, counted from the start of the chunk whose sides have these offsets."""
    pairs = links.pairs
    return offsets[0][pairs] + links.source, offsets[1][pairs] + links.target


def _places(tokens: Longs, size: int) -> Longs:
    """For each of `size` tokens, where it is among `tokens`, or -1."""
    places = np.full(size, -1)
    places[tokens] = np.arange(len(tokens))
    return places


def _selected(side: Side, tokens: Longs | slice, offsets: Longs) -> Side:
    """A token whose head is gone, or is in another piece, becomes a root."""
    heads = None
    if side.heads is not None:
        pieces, own = owners_of(offsets), side.heads[tokens]
        head_tokens = side.offsets[owners_of(side.offsets)[tokens]] + np.maximum(own, 0)
        moved = _places(np.arange(len(side.heads))[tokens], len(side.heads))[head_tokens] - offsets[pieces]
        moved[(moved < 0) | (moved >= np.diff(offsets)[pieces])] = ROOT
        heads = np.where(own < 0, own, moved).astype(np.int32)
    words, tags, labels = side.words.take(tokens), side.tags, side.labels
    return Side(offsets, words, tags and tags.take(tokens), labels and labels.take(tokens), heads)
