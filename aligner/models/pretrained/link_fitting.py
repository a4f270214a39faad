"""Fitting the link model to gold links: from nothing for the shipped weights, and from those for a user's links."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.store import Store
from aligner.models.pretrained.candidates import Candidates, log_odds
from aligner.models.pretrained.evidence import Evidence, Grids
from aligner.models.pretrained.link_model import ROWS, LinkModel, corrections, logistic
from aligner.models.pretrained.tape import Tape
from aligner.util.arrays import Floats, Mask
from aligner.util.threads import ordered_map

_WARMING_STEPS = 30

_PAIRS_A_STEP = 4
_EPOCHS, _MOST_STEPS = 10, 2000
_RATE, _DECAY = 0.004, 1.0
# With fewer annotated pairs the rate is lower, so that one odd pair cannot undo the model.
_ENOUGH_PAIRS = 50
# Without these, the networks would learn the annotated pairs by heart.
_VECTOR_DROPOUT, _TOKEN_NOISE = 0.7, 0.2


@dataclass(frozen=True)
class Example:
    candidates: Candidates
    is_link: Mask
    is_judged: Mask  # a possible link is neither rewarded nor punished

    @classmethod
    def of(cls, pair: Evidence, gold: Links) -> "Example":
        candidates = Candidates.of([pair], Grids.of([pair]))
        cells = gold.source.astype(np.int64) * pair.grids.shape[2] + gold.target
        is_link = np.isin(candidates.cells, cells[gold.sure])
        return cls(candidates, is_link, is_link | ~np.isin(candidates.cells, cells))

    @classmethod
    def joined(cls, parts: Sequence["Example"]) -> "Example":
        return cls(
            Candidates.joined([part.candidates for part in parts]),
            np.concatenate([part.is_link for part in parts]),
            np.concatenate([part.is_judged for part in parts]),
        )

    def swapped(self) -> "Example":
        return replace(self, candidates=self.candidates.swapped())


def gradients_of(weights: Floats, batch: Example, biases: Floats | float) -> tuple[Floats, Floats]:
    """Those of the log loss: for the weights, and for each cell's log odds, to which `biases` are added."""
    tape = Tape(weights, learns=True)
    found = corrections(tape, batch.candidates, is_tuned=len(weights) > ROWS)
    probabilities = logistic(log_odds(batch.candidates.mixed) + found.values + biases)
    found.gradients += (probabilities - batch.is_link) * batch.is_judged
    return tape.gradients(), found.gradients


class Descent:
    """Adam, with a rate that falls to zero, and a decay of the weights toward `centre`."""

    def __init__(self, weights: Floats, centre: Floats | float, steps: int, rate: float, decay: float) -> None:
        self.weights = weights.copy()
        self._centre, self._steps, self._rate, self._decay = centre, steps, rate, decay
        self._done, self._means, self._squares = 0, np.zeros_like(weights), np.zeros_like(weights)

    def step(self, gradients: Floats) -> None:
        self._done += 1
        self._means += 0.1 * (gradients - self._means)
        self._squares += 0.01 * (gradients * gradients - self._squares)
        sizes = np.sqrt(self._squares / (1 - 0.99**self._done)) + 1e-3
        rate = self._rate * min(self._done / _WARMING_STEPS, 1) * (1 - self._done / (self._steps + 1))
        self.weights -= rate * (self._means / sizes + self._decay * (self.weights - self._centre))


def tuned(model: LinkModel, examples: Store[Example], threads: int) -> LinkModel:
    """Each network goes on from where it is, with weights of zero for the vectors of both sides."""
    rate = _RATE * min(len(examples) / _ENOUGH_PAIRS, 1) ** 0.5

    def network(number: int) -> Floats:
        # RandomState, unlike Generator, promises the same numbers in every version of NumPy.
        random = np.random.RandomState(number)
        order = np.concatenate([random.permutation(len(examples)) for _ in range(_EPOCHS)])
        batches = np.split(order, range(_PAIRS_A_STEP, len(order), _PAIRS_A_STEP))[:_MOST_STEPS]
        start = np.pad(model.weights[number], ((2 * model.probes.shape[1], 0), (0, 0)))
        descent = Descent(start, start, len(batches), rate, _DECAY)
        for pairs in batches:
            batch = _blurred(Example.joined([examples[pair] for pair in pairs.tolist()]), random)
            biases = model.bias * batch.candidates.say
            descent.step(gradients_of(descent.weights, batch.swapped() if number % 2 else batch, biases)[0])
        return descent.weights

    return replace(model, weights=np.stack(list(ordered_map(network, range(len(model.weights)), threads))))


def _blurred(batch: Example, random: np.random.RandomState) -> Example:
    tokens, vectors = batch.candidates.tokens, batch.candidates.vectors
    is_kept = random.randint(256, size=vectors.shape, dtype=np.uint8) >= 256 * _VECTOR_DROPOUT
    noisy = tokens + _TOKEN_NOISE * random.standard_normal(tokens.shape).astype(np.float32)
    return replace(
        batch, candidates=replace(batch.candidates, tokens=noisy, vectors=vectors * is_kept / (1 - _VECTOR_DROPOUT))
    )
