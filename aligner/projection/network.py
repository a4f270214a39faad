"""The small network that scores a run of target tokens as the place of a span, from the run's features."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from aligner.util.arrays import Doubles, Floats, Longs

WEIGHTS = Path(__file__).with_name("weights.npz")


@dataclass(frozen=True)
class Network:
    """One hidden layer, and a linear term beside it."""

    to_hidden: Floats
    hidden_bias: Floats
    from_hidden: Floats
    direct: Floats
    bias: Floats

    def hidden(self, features: Floats) -> Floats:
        return np.maximum(features @ self.to_hidden + self.hidden_bias, 0)

    def scores(self, features: Floats, hidden: Floats | None = None) -> Floats:
        hidden = self.hidden(features) if hidden is None else hidden
        return hidden @ self.from_hidden + features @ self.direct + self.bias


@cache
def fitted_network() -> Network:
    with np.load(WEIGHTS) as stored:
        return Network(**{name: stored[name].astype(np.float32) for name in stored})


def probabilities_of(scores: Floats, owners: Longs) -> Doubles:
    """A softmax over the runs of each span, and over one more choice with the score 0: that none of them is right."""
    highest = np.zeros(owners.max(initial=-1) + 1)
    np.maximum.at(highest, owners, scores)
    weights = np.exp(scores - highest[owners])
    return weights / (np.bincount(owners, weights) + np.exp(-highest))[owners]
