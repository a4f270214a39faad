"""fast_align's model (Dyer et al. 2013): Model 2 with one parameter, a tension that draws links to the diagonal."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Totals, to_fixed
from aligner.kernels.classic import ibm12 as independent
from aligner.models.classic.direction import LEXICON, Direction, Inference, Need
from aligner.models.classic.ibm1 import infer_independently
from aligner.models.classic.options import MAX_TENSION
from aligner.models.common.grid import Grid, weights_of
from aligner.util.arrays import require

TENSION = 4.0
NULL_PROBABILITY = 0.08
CONCENTRATION = 0.01
# Left alone, the tension and the links drive each other onto the diagonal before the words are learned.
_TUNED_RANGE = 0.1, 14.0
_LARGEST_STEP = 0.5
_DISTANCES = "distances"


@dataclass(frozen=True, eq=False)
class Diagonal(Direction):
    kind: ClassVar[str] = "diagonal"

    tension: float = TENSION
    tunes_tension: bool = True
    null_probability: float = NULL_PROBABILITY
    concentration: float = CONCENTRATION  # of the Dirichlet prior on t(f|e); 0 for plain EM

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        prior = independent.diagonal_prior(emissions.shapes, self.tension, self.null_probability)
        inference = infer_independently(chunk, emissions, prior.copy())
        if Need.COUNTS in need and self.tunes_tension:
            moments = independent.distance_moments(emissions.shapes, prior, inference.posteriors, weights_of(chunk))
            inference.counts[_DISTANCES] = to_fixed(np.array(moments))
        return inference

    def maximize(self, totals: Totals, threads: int) -> "Diagonal":
        tension = self.tension
        observed, expected, variance = totals.get(_DISTANCES, (0, 0, 0))
        if variance > 0:
            # One step of Newton's method on the expected log-likelihood, which is concave in the tension.
            step = np.clip((expected - observed) / variance, -_LARGEST_STEP, _LARGEST_STEP)
            tension = float(np.clip(tension + step, *_TUNED_RANGE))
        return replace(self, table=self.table.maximized(totals.pop(LEXICON), self.concentration), tension=tension)

    def check(self) -> None:
        require(0 <= self.tension <= MAX_TENSION, "the tension is out of range")
        require(0 <= self.null_probability < 1, "NULL's probability is out of range")
