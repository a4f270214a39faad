"""The encoder's own alignment of a pair: an HMM in each direction, with cosines for emissions and fixed jumps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.kernels.classic.hmm import Trellis
from aligner.util.arrays import Floats, Record, require

_WIDTHS = np.arange(-8, 9)
# Beyond this, the smallest score of a pair would underflow.
_MOST_SHARPNESS = 40


@dataclass(frozen=True, eq=False)
class CosineHmm(Record):
    sharpness: float = 28.0  # the factor on cosines in a softmax
    # The weight, in an emission's logarithm, of the softmax over the generated words. It keeps a word from taking all.
    competition: float = 0.25
    null_probability: float = 0.1
    null_emission: float = 0.005
    # A step forward has the weight 1.
    jump_decay: float = 0.6
    staying_weight: float = 0.96
    backward_factor: float = 0.7
    smoothing: float = 0.4  # the weight of uniform jumps

    def posteriors(self, cosines: Floats) -> Floats:
        """(2, source words, target words): forward, then reverse. A word whose cosines are all zero is passed over."""
        if cosines.size and cosines.all():
            return self._both_ways(cosines)
        found = np.zeros((2, *cosines.shape), np.float32)
        if cosines.any():
            source, target = np.ix_(cosines.any(axis=1), cosines.any(axis=0))
            found[:, source, target] = self._both_ways(cosines[source, target])
        return found

    @cached_property
    def _jumps(self) -> Floats:
        """One row for the one class of words, and one for the first jump."""
        jumps = np.where(_WIDTHS < 0, self.backward_factor, 1) * self.jump_decay ** np.abs(_WIDTHS - 1)
        jumps[_WIDTHS == 0] = self.staying_weight
        return np.array([jumps, jumps], np.float32)

    def _both_ways(self, cosines: Floats) -> Floats:
        trellis = Trellis(self._jumps, self.null_probability, self.smoothing)
        scores = np.exp(self.sharpness * (cosines - cosines.max()))
        return np.stack([self._one_way(trellis, scores.T).T, self._one_way(trellis, scores)])

    def _one_way(self, trellis: Trellis, scores: Floats) -> Floats:
        """A row for each generated word, and a column for each given one."""
        generated, given = scores.shape
        emissions = np.full((generated, given + 1), self.null_emission, np.float32)
        rows, columns = scores.sum(axis=1, keepdims=True), scores.sum(axis=0)
        emissions[:, :given] = scores / rows ** (1 - self.competition) / columns**self.competition
        shape, classes = np.array([[given, generated, 0, 0, 0]], np.int64), np.zeros(given, np.int32)
        found = trellis.posteriors(shape, emissions.ravel(), classes, None, None)[0]
        return found.reshape(emissions.shape)[:, :given]

    def check(self) -> None:
        shares = [value for name, value in self.__getstate__().items() if name != "sharpness"]
        fits = 0 < self.sharpness <= _MOST_SHARPNESS and all(0 < share < 1 for share in shares)
        require(fits, "a setting of the encoder's HMM is out of range")
