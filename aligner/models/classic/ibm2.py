"""IBM Model 2 (Brown et al. 1993). As in GIZA++, a position does not depend on the target's length."""

from dataclasses import dataclass, replace
from typing import ClassVar

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Totals
from aligner.models.classic.direction import LEXICON, Direction, Inference, Need
from aligner.models.classic.ibm1 import infer_independently
from aligner.models.classic.positions import PositionTable
from aligner.models.common.grid import Grid, weights_of
from aligner.util.arrays import require

POSITIONS = "positions"


@dataclass(frozen=True, eq=False)
class Ibm2(Direction):
    kind: ClassVar[str] = "ibm2"

    positions: PositionTable

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        prior = self.positions.grid(emissions.shapes)
        inference = infer_independently(chunk, emissions, prior.values)
        if Need.COUNTS in need:
            inference.counts[POSITIONS] = prior.counts(inference.posteriors, weights_of(chunk))
        return inference

    def maximize(self, totals: Totals, threads: int) -> "Ibm2":
        lexicon = self.table.maximized(totals.pop(LEXICON))
        return replace(self, table=lexicon, positions=self.positions.maximized(totals[POSITIONS]))

    def check(self) -> None:
        require(not self.positions.is_distortion, "a table is of the wrong kind")
