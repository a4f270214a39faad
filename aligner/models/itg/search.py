"""Which derivations the parser looks at. A saved model keeps its own settings."""

from dataclasses import dataclass

from aligner.kernels.itg.inside_outside import MAX_PIECE_WORDS
from aligner.models.itg.options import DEFAULT_BEAM, DEFAULT_HEADS, ESTIMATES
from aligner.util.arrays import Record, require

# Enough for the whole chart of 25 words a side.
MAX_EDGES = 1 << 24
# A guided chart grows past this only where the guide is lost, as among repeated words.
MAX_GUIDED_EDGES = 1 << 21


@dataclass(frozen=True, eq=False)
class Search(Record):
    guided: bool = True  # whether the guide's posteriors choose, weight and fix links
    beam: float = DEFAULT_BEAM  # 0 keeps every cell
    estimate: str = "max"
    heads: int = DEFAULT_HEADS  # 0 keeps every head
    piece_words: int = MAX_PIECE_WORDS  # a pair with a longer side is split
    max_edges: int = MAX_EDGES
    candidate_floor: float = 0.01  # what either posterior of a candidate link exceeds
    confidence: float = 0.9  # what both posteriors of a confident link exceed
    # Both are off in the models of version 0.1.0.
    admits_rivals: bool = False  # to the guide's confident links; see rivals.py
    inverts_cuts: bool = False  # and looks for the blocks that call for it; see moved_blocks.py

    def check(self) -> None:
        require(0 <= self.beam <= 1 and self.estimate in ESTIMATES, "the beam is malformed")
        require(0 <= self.heads < 1 << 31, "the number of heads is out of range")
        require(1 < self.piece_words <= MAX_PIECE_WORDS, "the length of a piece is out of range")
        require(0 < self.max_edges <= 1 << 30, "the size of a chart is out of range")
        require(0 < self.candidate_floor <= 0.5 <= self.confidence <= 1, "a threshold is out of range")
