"""Whether a pass draws a pair, and what it then counts. Its words alone decide, so its place in the corpus does not."""

from typing import NamedTuple

import numpy as np

from aligner.corpus.links import Links
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.util.arrays import Floats, Mask


class Lots(NamedTuple):
    """Of a chunk's pairs."""

    lots: Floats  # evenly spread from 0 to 1
    rarest: Floats  # the count of the pair's rarest word

    def in_share(self, first: float, share: float) -> Mask:
        """The pairs whose lots lie in that stretch, which may wrap round."""
        return (self.lots.astype(float) - first) % 1 < share

    def weights(self, phase: Phase, hyperparameters: Hyperparameters, gold: Links | None) -> Floats:
        """Zero for a pair that is not drawn. One that is counts for all those like it that are not."""
        if phase.least_chance == 1:
            return self.in_share(phase.first_lot, phase.share).astype(np.float32)
        weights = (self.rarest / drawn_occurrences(phase, hyperparameters)).clip(1, 1 / phase.least_chance)
        if gold is not None:
            weights[gold.pairs] = 1
        return (weights * (self.lots * weights < 1)).astype(np.float32)


def drawn_occurrences(phase: Phase, hyperparameters: Hyperparameters) -> float:
    """A pair's chance is enough for its rarest word to be drawn so many times."""
    return max(hyperparameters.sampled_occurrences * phase.occurrence_share, 1e-9)
