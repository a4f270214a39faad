"""The HMM of Och and Ney (2003), in which a jump depends on the class of the word that it leaves."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Totals, to_fixed
from aligner.kernels.classic.hmm import Trellis
from aligner.models.classic.direction import LEXICON, Direction, Inference, Need, empty_path
from aligner.models.classic.lexicon import require_probabilities
from aligner.models.common.grid import Grid, weights_of
from aligner.models.common.word_classes import WordClasses
from aligner.util.arrays import Floats, Record, require

# The widest jump that is learned. Wider ones have only their share of the smoothing.
REACH = 100
# GIZA++ gives NULL a weight of 0.4, beside 1 for all the words.
NULL_PROBABILITY = 0.4 / 1.4
SMOOTHING = 0.2
JUMPS = "jumps"


def distributions(counts: NDArray[np.int64 | np.float64]) -> Floats:
    """Relative frequencies along the last axis. A row without counts gets those of all rows together."""
    rows = counts.reshape(-1, counts.shape[-1])
    sums, pooled = rows.sum(axis=1, keepdims=True), rows.sum(axis=0)
    result = np.empty(rows.shape, np.float32)
    result[:] = pooled / pooled.sum() if pooled.any() else 1 / len(pooled)
    return np.divide(rows, sums, out=result, where=sums > 0).reshape(counts.shape)


@dataclass(frozen=True, eq=False)
class Jumps(Record):
    classes: WordClasses  # of the source words
    # By class and by width, with 0 in the middle. The last two rows are for unseen words, and for the first jump.
    probabilities: Floats
    null_probability: float = NULL_PROBABILITY
    smoothing: float = SMOOTHING  # the weight of the uniform distribution

    @classmethod
    def uniform(
        cls, classes: WordClasses, null_probability: float = NULL_PROBABILITY, smoothing: float = SMOOTHING
    ) -> "Jumps":
        return cls(classes, distributions(np.zeros((classes.count + 2, 2 * REACH + 1))), null_probability, smoothing)

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        trellis = Trellis(self.probabilities, self.null_probability, self.smoothing)
        arrays = emissions.shapes, emissions.values, self.classes.of(chunk.source)
        result = Inference()
        if Need.POSTERIORS in need:
            counts = np.zeros(self.probabilities.shape) if Need.COUNTS in need else None
            posteriors, log_likelihoods = trellis.posteriors(*arrays, weights_of(chunk), counts)
            result = Inference(posteriors, log_likelihoods, counts={} if counts is None else {JUMPS: to_fixed(counts)})
        if Need.PATH in need:
            path = empty_path(chunk)
            result = replace(result, path=path, path_log_likelihoods=trellis.viterbi(*arrays, path))
        return result

    def check(self) -> None:
        require_probabilities(self.probabilities, (self.classes.count + 2, None))
        require(self.probabilities.shape[1] % 2 == 1, "the jump table has no middle")
        require(0 <= self.null_probability < 1 and 0 <= self.smoothing <= 1, "a probability is out of range")


@dataclass(frozen=True, eq=False)
class Hmm(Direction):
    kind: ClassVar[str] = "hmm"

    jumps: Jumps

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        return self.jumps.infer(chunk, emissions, need)

    def maximize(self, totals: Totals, threads: int) -> "Hmm":
        jumps = replace(self.jumps, probabilities=distributions(totals[JUMPS]))
        return replace(self, table=self.table.maximized(totals.pop(LEXICON)), jumps=jumps)
