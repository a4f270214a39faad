"""Lines cut into pieces, for models whose work grows faster than a pair's length, and the way back to the lines."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import ROOT, Chunk, Side
from aligner.corpus.links import Links
from aligner.util.arrays import Longs, Mask, offsets_of, owners_of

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

    def keeping(self, source: Mask, target: Mask) -> "Pieces":
        """With these tokens only."""
        offsets = offsets_of(source)[self.chunk.source.offsets], offsets_of(target)[self.chunk.target.offsets]
        return self.cut(np.arange(len(self.chunk) + 1), offsets, (np.flatnonzero(source), np.flatnonzero(target)))

    def cut(self, firsts: Longs, offsets: Sides, tokens: Sides | None = None) -> "Pieces":
        """Piece k as the pieces firsts[k] to firsts[k + 1]. `offsets` divide `tokens`, by default all in order."""
        old = self.chunk
        tokens = tokens or _all_tokens(old)
        source, target = map(_selected, (old.source, old.target), tokens, offsets)
        chunk = Chunk(source, target, old.first_pair, None if old.weights is None else old.weights[owners_of(firsts)])
        if old.gold is not None:
            chunk = replace(chunk, gold=placed(old.gold, (old.source.offsets, old.target.offsets), chunk, tokens)[0])
        if self.tokens:
            tokens = self.tokens[0][tokens[0]], self.tokens[1][tokens[1]]
        return Pieces(self.lines, chunk, firsts[self.firsts], tokens)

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


def placed(links: Links, offsets: Sides, chunk: Chunk, tokens: Sides) -> tuple[Links, Longs]:
    """The links that stay within a pair of `chunk`, and which those are. It has these `tokens` of the links' chunk."""
    ends = tokens_of(links, offsets)
    source, target = (_places(own, side[-1])[end] for own, side, end in zip(tokens, offsets, ends, strict=True))
    kept = np.flatnonzero((source >= 0) & (target >= 0))
    pairs = owners_of(chunk.source.offsets)[source[kept]]
    is_inside = owners_of(chunk.target.offsets)[target[kept]] == pairs
    order = np.argsort(pairs[is_inside], kind="stable")
    kept, pairs = kept[is_inside][order], pairs[is_inside][order]
    found = links.take(offsets_of(np.bincount(pairs, minlength=len(chunk))), kept)
    source, target = source[kept] - chunk.source.offsets[pairs], target[kept] - chunk.target.offsets[pairs]
    return replace(found, source=source.astype(np.int32), target=target.astype(np.int32)), kept


def _all_tokens(chunk: Chunk) -> Sides:
    return np.arange(chunk.source.offsets[-1]), np.arange(chunk.target.offsets[-1])


def _places(tokens: Longs, size: int) -> Longs:
    """For each of `size` tokens, where it is among `tokens`, or -1."""
    places = np.full(size, -1)
    places[tokens] = np.arange(len(tokens))
    return places


def _selected(side: Side, tokens: Longs, offsets: Longs) -> Side:
    """A token whose head is gone, or is in another piece, becomes a root."""
    heads = None
    if side.heads is not None:
        pieces, own = owners_of(offsets), side.heads[tokens]
        head_tokens = side.offsets[owners_of(side.offsets)[tokens]] + np.maximum(own, 0)
        moved = _places(tokens, len(side.heads))[head_tokens] - offsets[pieces]
        moved[(moved < 0) | (moved >= np.diff(offsets)[pieces])] = ROOT
        heads = np.where(own < 0, own, moved).astype(np.int32)
    words, tags, labels = side.words.take(tokens), side.tags, side.labels
    return Side(offsets, words, tags and tags.take(tokens), labels and labels.take(tokens), heads)
