"""The weight of the encoder's posteriors beside the model's. The link model starts from their weighted mean."""

from dataclasses import dataclass

import numpy as np

from aligner.util.arrays import Floats, Record, require

# Of an encoder's two directions, on a language that it knows well.
USUAL_AGREEMENT = 0.8
_AGREEMENT_WEIGHT = 4.0


@dataclass(frozen=True, eq=False)
class Interpolation(Record):
    """The encoder's weight in a cell is `reliability` times a logistic function of what is known of its words."""

    reliability: float  # from 0 to 1, learned from the corpus
    bias: float = 0.0
    best_cosine_weight: float = 1.8  # on the mean of each word's highest cosine in the pair
    log_count_weight: float = -0.35  # on the count of the rarer word
    # The encoder's posteriors are spread more thinly than the model's, for which the threshold was chosen.
    gain: float = 1.1

    @classmethod
    def learned(cls, reliability: float, agreement: float) -> "Interpolation":
        """An encoder may know a language's words and still align it badly. Then its own two directions disagree."""
        return cls(reliability, round(_AGREEMENT_WEIGHT * (agreement - USUAL_AGREEMENT), 2))

    def weights(self, cosines: Floats, source_counts: Floats, target_counts: Floats) -> Floats:
        best = np.add.outer(cosines.max(axis=1), cosines.max(axis=0)) / 2
        rarer = np.minimum.outer(np.log(source_counts), np.log(target_counts))
        odds = np.exp((self.bias + self.best_cosine_weight * best + self.log_count_weight * rarer).clip(-30, 30))
        return self.reliability * odds / (1 + odds)

    def check(self) -> None:
        fits = 0 <= self.reliability <= 1 and all(abs(value) < 1e3 for value in vars(self).values())
        require(fits, "a weight is out of range")
