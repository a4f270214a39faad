"""What is carried between lines and their pieces: posteriors, likelihoods, and what they added to the counts."""

from dataclasses import replace

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.pieces import Pieces, tokens_of
from aligner.em.model import ChunkState, Posteriors
from aligner.util.arrays import Bytes, Floats, Longs, offsets_of, owners_of

# The struct OwnCount of csrc/joint/emission.pxi.
_OWN_COUNT = np.dtype([("source", np.uint16), ("target", np.uint16), ("count", np.float32)])
# A word of a sentence that the other side lacks is this much less likely than its frequency says.
_OMITTED = 0.5


def line_posteriors(pieces: Pieces, found: Posteriors) -> Posteriors:
    cells = pieces.in_lines(found.cells)
    if pieces.tokens is None or (np.diff(pieces.tokens[1]) > 0).all():
        return replace(found, cells=cells)
    order = np.argsort(cells.keys, kind="stable")
    values = {name: array[order] for name, array in vars(found).items() if isinstance(array, np.ndarray)}
    return replace(found, cells=cells.take(cells.offsets, order), **values)


def line_likelihoods(pieces: Pieces, of_pieces: Floats, frequencies: list[Floats]) -> Floats:
    """`frequencies` are those of each side's tokens."""
    chunk = pieces.chunk
    if len(chunk) == len(pieces.lines):
        return of_pieces
    of_pieces = of_pieces.astype(np.float64)
    for side, own, column in zip((chunk.source, chunk.target), frequencies, (1, 0), strict=True):
        alone = np.bincount(owners_of(side.offsets), np.log(_OMITTED * own), len(chunk))
        of_pieces[:, column] += alone * (chunk.cells == 0)
    return np.add.reduceat(of_pieces, pieces.firsts[:-1]).astype(np.float32)


def state_of(pieces: Pieces, own_offsets: Longs, own_counts: Bytes) -> ChunkState:
    """What each piece added to the counts, to be left out next time."""
    return {"own_offsets": own_offsets, "own_counts": own_counts, **_layout(pieces)}


def own_counts(pieces: Pieces, state: ChunkState) -> tuple[Longs | None, Bytes | None]:
    """From the state of the last pass, which may have drawn other lines, and cut them elsewhere."""
    layout = _layout(pieces)
    if not state or not (state["are_seen"] & layout["are_seen"]).any():
        return None, None
    if all(np.array_equal(state[name], values) for name, values in layout.items()):
        return state["own_offsets"], state["own_counts"]
    own = state["own_counts"].view(_OWN_COUNT)
    before = Links(state["own_offsets"], own["source"], own["target"])
    source, target = tokens_of(before, (offsets_of(state["lengths"][0]), offsets_of(state["lengths"][1])))
    links, kept = pieces.placed((state["source"][source], state["target"][target]))
    own = own[kept]
    own["source"], own["target"] = links.source, links.target
    return links.offsets, own.view(np.uint8)


def _layout(pieces: Pieces) -> ChunkState:
    source, target = pieces.origins
    return {
        "are_seen": np.diff(pieces.firsts) > 0,
        "lengths": np.array([pieces.chunk.source.lengths, pieces.chunk.target.lengths], np.uint16),
        "source": source.astype(np.int32),
        "target": target.astype(np.int32),
    }
