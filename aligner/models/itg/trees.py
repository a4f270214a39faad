"""The best tree of each pair, joined from those of its pieces, and the outputs that name its words by position."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.kernels.itg.trees import CLOSING, OPENING
from aligner.models.itg.cuts import Box
from aligner.models.itg.parsing import Parses
from aligner.models.itg.pieces import PiecesToParse
from aligner.util.arrays import Ids, Longs, owners_of

_LABELS = "STRAIGHT", "INVERTED"


@dataclass(frozen=True)
class Trees:
    """Pair k has events offsets[k] to offsets[k + 1] (csrc/itg/itg_events.pxd), which name the chunk's tokens."""

    events: Ids
    offsets: Longs

    def _by_pair(self, chunk: Chunk) -> Iterator[list[list[int]]]:
        """With positions for tokens. No token is still negative."""
        pairs, events = owners_of(self.offsets), self.events.astype(np.int64)
        events[:, 1] -= chunk.source.offsets[pairs]
        events[:, 2] -= chunk.target.offsets[pairs]
        return (events[start:stop].tolist() for start, stop in pairwise(self.offsets.tolist()))

    def brackets(self, chunk: Chunk) -> bytes:
        """In the Penn Treebank's brackets. A leaf is `sN` or `tN`, for a source or a target position."""

        def text(kind: int, source: int, target: int) -> str:
            if kind in CLOSING:
                return ")"
            if kind in OPENING:
                return f" ({_LABELS[OPENING.index(kind)]}" + (f":{source}-{target}" if source >= 0 else "")
            if min(source, target) >= 0:
                return f" (LINK s{source} t{target})"
            return f" (SOURCE s{source})" if source >= 0 else f" (TARGET t{target})"

        lines = ("".join(text(*event) for event in events)[1:] + "\n" for events in self._by_pair(chunk))
        return "".join(lines).encode()

    def source_orders(self, chunk: Chunk) -> bytes:
        """The source positions as they are met when the children of each inverted node are read backwards."""
        lines = []
        for events in self._by_pair(chunk):
            stack: list[list[list[int]]] = [[]]  # for each open node, the positions below each child
            for kind, source, _ in events:
                if kind in OPENING:
                    stack.append([])
                elif kind in CLOSING:
                    children = stack.pop()[:: -1 if CLOSING.index(kind) else 1]
                    stack[-1].append([position for child in children for position in child])
                elif source >= 0:
                    stack[-1].append([source])
            lines.append(" ".join(str(position) for root in stack[0] for position in root) + "\n")
        return "".join(lines).encode()


def _joining_brackets(box: Box, first_piece: int) -> Iterator[tuple[int, int]]:
    """The piece that each goes before, and its kind of event."""
    if box.parts:
        yield first_piece, OPENING[box.is_inverted]
        for part in box.parts:
            yield from _joining_brackets(part, first_piece)
            first_piece += len(list(part.pieces()))
        yield first_piece, CLOSING[box.is_inverted]


def joined_trees(pieces: PiecesToParse, parses: Parses) -> Trees:
    events, added = parses.events.copy(), np.zeros(len(pieces.firsts), np.int64)
    if pieces.tokens:
        has_target = events[:, 2] >= 0
        events[has_target, 2] = pieces.tokens[1][events[has_target, 2]]
    places, brackets = [], []
    for pair, box in pieces.divisions.items():
        for piece, kind in _joining_brackets(box, int(pieces.firsts[pair])):
            places.append(parses.event_offsets[piece])
            brackets.append((kind, -1, -1))
            added[pair + 1] += 1
    events = np.insert(events, np.array(places, np.int64), np.array(brackets, np.int32).reshape(-1, 3), axis=0)
    return Trees(events, parses.event_offsets[pieces.firsts] + added.cumsum())
