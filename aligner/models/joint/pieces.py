"""A chunk as the kernels see it: without the tokens that stand for spaces, and with its lines cut into pieces.

Both sides are cut in the same order, so a piece is a pair like any other. One of its sides may be empty.
"""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.em.model import ChunkState
from aligner.kernels.joint.word_features import ROLES
from aligner.models.joint.binding import KernelSide, kernel
from aligner.util.arrays import Bytes, Floats, Ids, Longs, offsets_of, owners_of

# The struct OwnCount of csrc/joint/emission.pxi.
_OWN_COUNT = np.dtype([("source", np.uint16), ("target", np.uint16), ("count", np.float32)])
# A word of a sentence that the other side lacks is this much less likely than its frequency says.
_OMITTED = 0.5


@dataclass(frozen=True)
class Pieces:
    lines: Chunk
    chunk: Chunk  # a pair for each piece
    firsts: Longs | None = None  # the first piece of each line, and then their number; None if no line is cut
    tokens: tuple[Longs, Longs] | None = None  # where each token is in `lines`; None if all are kept

    @classmethod
    def without_spaces(cls, lines: Chunk, roles: list[Bytes]) -> "Pieces":
        kept = [side & ROLES["space"] == 0 for side in roles]
        if all(side.all() for side in kept):
            return cls(lines, lines)
        chunk = replace(lines, source=lines.source.keeping(kept[0]), target=lines.target.keeping(kept[1]))
        if (gold := lines.gold) is not None:
            source, target = _tokens(gold, lines.source.offsets, lines.target.offsets)
            linked = kept[0][source] & kept[1][target]
            moved = offsets_of(kept[0])[source[linked]], offsets_of(kept[1])[target[linked]]
            chunk = replace(chunk, gold=_within(gold.where(linked), *moved, chunk))
        return cls(lines, chunk, tokens=(np.flatnonzero(kept[0]), np.flatnonzero(kept[1])))

    def cut(self, tables: kernel.Tables, sides: list[KernelSide], is_training: bool) -> "Pieces":
        """`sides` are those of `chunk`."""
        whole = self.chunk
        firsts, source, target = kernel.segment(tables, sides, len(whole), is_training)
        if len(source) == len(firsts):
            return self
        chunk = whole.divided(firsts, source, target)
        if (gold := whole.gold) is not None:
            chunk = replace(
                chunk, gold=_within(gold, *_tokens(gold, whole.source.offsets, whole.target.offsets), chunk)
            )
        return replace(self, chunk=chunk, firsts=firsts)

    def in_lines(self, links: Links) -> Links:
        if self.chunk is self.lines:
            return links
        pieces = links.pairs
        lines = pieces if self.firsts is None else owners_of(self.firsts)[pieces]

        def moved(positions: Ids, own: Side, whole: Side, number: int) -> Ids:
            tokens = own.offsets[pieces] + positions
            return ((self.tokens[number][tokens] if self.tokens else tokens) - whole.offsets[lines]).astype(np.int32)

        return Links(
            links.offsets if self.firsts is None else links.offsets[self.firsts],
            moved(links.source, self.chunk.source, self.lines.source, 0),
            moved(links.target, self.chunk.target, self.lines.target, 1),
        )

    def likelihoods(self, of_pieces: Floats, frequencies: list[Floats]) -> Floats:
        """Those of the lines. `frequencies` are those of each side's tokens."""
        if self.firsts is None:
            return of_pieces
        of_pieces = of_pieces.astype(np.float64)
        for side, own, column in zip((self.chunk.source, self.chunk.target), frequencies, (1, 0), strict=True):
            alone = np.bincount(owners_of(side.offsets), np.log(_OMITTED * own), len(self.chunk))
            of_pieces[:, column] += alone * (self.chunk.cells == 0)
        return np.add.reduceat(of_pieces, self.firsts[:-1]).astype(np.float32)

    def state(self, own_offsets: Longs, own_counts: Bytes) -> ChunkState:
        """What each piece added to the counts, to be left out next time."""
        return {"own_offsets": own_offsets, "own_counts": own_counts, "lengths": self._lengths()}

    def own_counts(self, state: ChunkState) -> tuple[Longs | None, Bytes | None]:
        """From the state of the last pass, which may have cut the lines elsewhere."""
        if not state or np.array_equal(state["lengths"], self._lengths()):
            return state.get("own_offsets"), state.get("own_counts")
        own = state["own_counts"].view(_OWN_COUNT)
        before = Links(state["own_offsets"], own["source"], own["target"])
        offsets, order, source, target = _placed(*_tokens(before, *map(offsets_of, state["lengths"])), self.chunk)
        own = own[order]
        own["source"], own["target"] = source, target
        return offsets, own.view(np.uint8)

    def _lengths(self) -> Longs:
        return np.array([self.chunk.source.lengths, self.chunk.target.lengths], np.uint16)


def _tokens(links: Links, source_offsets: Longs, target_offsets: Longs) -> tuple[Longs, Longs]:
    """The ends of links, counted from the start of their chunk."""
    sizes = np.diff(links.offsets)
    return source_offsets[: len(sizes)].repeat(sizes) + links.source, target_offsets[: len(sizes)].repeat(
        sizes
    ) + links.target


def _placed(source: Longs, target: Longs, chunk: Chunk) -> tuple[Longs, Longs, Longs, Longs]:
    """Of the links between these tokens that stay within a pair: their offsets, which they are, and their positions."""
    pairs = owners_of(chunk.source.offsets)[source]
    (inside,) = (owners_of(chunk.target.offsets)[target] == pairs).nonzero()
    order = inside[np.argsort(pairs[inside], kind="stable")]
    pairs = pairs[order]
    offsets = offsets_of(np.bincount(pairs, minlength=len(chunk)))
    return offsets, order, source[order] - chunk.source.offsets[pairs], target[order] - chunk.target.offsets[pairs]


def _within(links: Links, source: Longs, target: Longs, chunk: Chunk) -> Links:
    offsets, order, source, target = _placed(source, target, chunk)
    return replace(links.take(offsets, order), source=source.astype(np.int32), target=target.astype(np.int32))
