"""IBM Model 1 (Brown et al. 1993): every position is as likely as any other."""

from dataclasses import dataclass
from typing import ClassVar

from aligner.corpus.chunk import Chunk
from aligner.kernels.classic import ibm12 as independent
from aligner.models.classic.direction import Direction, Inference, Need, empty_path
from aligner.models.common.grid import Grid
from aligner.util.arrays import Floats, require


@dataclass(frozen=True, eq=False)
class Ibm1(Direction):
    kind: ClassVar[str] = "ibm1"

    null_probability: float | None = None  # if None, NULL competes as one more word

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        null = -1 if self.null_probability is None else self.null_probability
        return infer_independently(chunk, emissions, independent.uniform_prior(emissions.shapes, null))

    def check(self) -> None:
        require(0 <= (self.null_probability or 0) < 1, "NULL's probability is out of range")


def infer_independently(chunk: Chunk, emissions: Grid, prior: Floats) -> Inference:
    """For models in which one link says nothing about another. `prior` becomes the posteriors."""
    path = empty_path(chunk)
    log_likelihoods, path_log_likelihoods = independent.choose(emissions.shapes, emissions.values, prior, path)
    return Inference(prior, log_likelihoods, path, path_log_likelihoods)
