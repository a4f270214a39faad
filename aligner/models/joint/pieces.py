"""What follows a line's pieces besides its links: their likelihoods, and what they added to the counts."""

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.pieces import Pieces, placed
from aligner.em.model import ChunkState
from aligner.util.arrays import Bytes, Floats, Longs, offsets_of, owners_of

# The struct OwnCount of csrc/joint/emission.pxi.
_OWN_COUNT = np.dtype([("source", np.uint16), ("target", np.uint16), ("count", np.float32)])
# A word of a sentence that the other side lacks is this much less likely than its frequency says.
_OMITTED = 0.5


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
    return {"own_offsets": own_offsets, "own_counts": own_counts, "lengths": _lengths(pieces)}


def own_counts(pieces: Pieces, state: ChunkState) -> tuple[Longs | None, Bytes | None]:
    """From the state of the last pass, which may have cut the lines elsewhere."""
    if not state or np.array_equal(state["lengths"], _lengths(pieces)):
        return state.get("own_offsets"), state.get("own_counts")
    own = state["own_counts"].view(_OWN_COUNT)
    source, target = map(offsets_of, state["lengths"])
    before = Links(state["own_offsets"], own["source"], own["target"])
    links, kept = placed(before, (source, target), pieces.chunk, (np.arange(source[-1]), np.arange(target[-1])))
    own = own[kept]
    own["source"], own["target"] = links.source, links.target
    return links.offsets, own.view(np.uint8)


def _lengths(pieces: Pieces) -> Longs:
    return np.array([pieces.chunk.source.lengths, pieces.chunk.target.lengths], np.uint16)
