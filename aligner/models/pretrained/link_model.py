"""The link model: small networks over a pair's grid, whose mean output is added to the log odds of each link."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aligner.models.pretrained.candidates import CELL_INPUTS, MARGIN, STEPS, TOKEN_INPUTS, Candidates, log_odds
from aligner.models.pretrained.probes import PROBES
from aligner.models.pretrained.tape import CHANNELS, Edges, States, Tape
from aligner.util.arrays import Floats, Ids, Mask, Record, require, require_array

# As scripts/experiments/fit_link_model.py writes them.
WEIGHTS_FILE = Path(__file__).with_name("link_weights.npz")

_ROUNDS = 3
# Of one network's weights, in the order of `corrections`. A tuned network has those for the vectors before them.
_FIRST_ROWS = (TOKEN_INPUTS + 1) + (3 * CHANNELS + 1) + (CELL_INPUTS + 2 * CHANNELS + 1)
_ROUND_ROWS = (4 * CHANNELS + 1) + ((len(STEPS) + 3) * CHANNELS + 1)
ROWS = _FIRST_ROWS + _ROUNDS * _ROUND_ROWS + 2
# The last two rows give the output: the first in proportion to the encoder's say, the second only after tuning.
SHIPPED_OUTPUT = -2

# The networks are too sure of themselves on languages and conventions that they were not fitted to.
_CAUTION = 0.75
_VECTOR_SCALE = 8
_THRESHOLD = np.float32(0.45)
_BIASES = np.linspace(-1, 1, 41)
# A bias of 1 must be needed for this many links, so that a tiny corpus moves it little.
_PRIOR_LINKS = 20


def _numbers(mask: Mask) -> Ids:
    return np.flatnonzero(mask).astype(np.int32)


def corrections(tape: Tape, candidates: Candidates, is_tuned: bool) -> States:
    """One network's pass. Tokens and cells each have states, and inform each other in rounds."""
    tokens, cells = len(candidates.tokens), len(candidates.cells)
    each_token, each_cell = np.arange(tokens, dtype=np.int32), np.arange(cells, dtype=np.int32)
    sentences = np.arange(len(candidates.lengths)).repeat(candidates.lengths)
    followed = _numbers(sentences[1:] == sentences[:-1])
    in_sentence: list[Edges] = [(each_token, each_token), (followed, followed + 1), (followed + 1, followed)]
    in_grid: list[Edges] = [(each_cell, each_cell)]
    in_grid += [(row[row >= 0], _numbers(row >= 0)) for row in candidates.neighbours]
    to_cells: list[Edges] = [(owners, each_cell) for owners in candidates.owners]

    def along(states: States, kinds: list[Edges]) -> list[tuple[States, Edges]]:
        return [(states, edges) for edges in kinds]

    inputs = along(States(candidates.tokens, is_input=True), in_sentence[:1])
    if is_tuned:
        sides = [_numbers(sentences % 2 == side) for side in (0, 1)]
        vectors = States(_VECTOR_SCALE * candidates.vectors, is_input=True)
        inputs = along(vectors, [(side, side) for side in sides]) + inputs
    of_tokens = tape.layer(tokens, inputs)
    of_tokens = tape.layer(tokens, along(of_tokens, in_sentence), of_tokens)
    cell_inputs = States(np.vstack([candidates.shared, *candidates.sided]).T.copy(), is_input=True)
    of_cells = tape.layer(cells, along(cell_inputs, in_grid[:1]) + along(of_tokens, to_cells))
    for _ in range(_ROUNDS):
        maxima = tape.maxima(of_cells, candidates.owners, tokens)
        of_tokens = tape.layer(tokens, along(maxima, in_sentence) + along(of_tokens, in_sentence[:1]), of_tokens)
        of_cells = tape.layer(cells, along(of_cells, in_grid) + along(of_tokens, to_cells), of_cells)
    return tape.scores(of_cells, np.column_stack([candidates.say, np.full(cells, is_tuned, np.float32)]))


def logistic(values: Floats) -> Floats:
    return 1 / (1 + np.exp(-values.clip(-30, 30)))


@dataclass(frozen=True, eq=False)
class LinkModel(Record):
    weights: Floats  # (networks, rows, channels). Those with odd numbers see the sides swapped.
    probes: Floats
    bias: float = 0.0  # counts in proportion to the encoder's say

    @classmethod
    def shipped(cls, probes: Floats) -> "LinkModel":
        """Each fitted network is used both ways round."""
        with np.load(WEIGHTS_FILE) as stored:
            both_ways = stored["weights"].astype(np.float32).repeat(2, axis=0)
        both_ways[:, SHIPPED_OUTPUT] *= _CAUTION
        return cls(both_ways, probes)

    @property
    def is_tuned(self) -> bool:
        """Whether it has learned from the user's gold links, and so sees the vectors."""
        return self.weights.shape[1] > ROWS

    def probabilities(self, candidates: Candidates) -> Floats:
        start = log_odds(candidates.mixed)
        change = logistic(start + self._corrections(candidates)) - logistic(start)
        return (candidates.mixed + (1 + 2 * MARGIN) * change).clip(0, 1)

    def _corrections(self, candidates: Candidates) -> Floats:
        ways, total = (candidates, candidates.swapped()), np.zeros(len(candidates.cells), np.float32)
        for number, weights in enumerate(self.weights):
            total += corrections(Tape(weights), ways[number % 2], self.is_tuned).values
        return total / len(self.weights) + self.bias * candidates.say

    def calibrated(self, runs: Iterable[Candidates]) -> "LinkModel":
        """With the bias that leaves these pairs as many links as the interpolation gives them.

        Which cells are the likeliest links carries over from one language to another. How many to link does not.
        """
        excess, least = _PRIOR_LINKS * _BIASES, log_odds(np.array(_THRESHOLD))
        for candidates in runs:
            start = log_odds(candidates.mixed)
            found = start + self._corrections(candidates) + np.outer(_BIASES, candidates.say)
            excess += np.count_nonzero(found > least, axis=1) - np.count_nonzero(start > least)
        return replace(self, bias=round(self.bias + float(_BIASES[np.abs(excess).argmin()]), 2))

    def check(self) -> None:
        require_array(self.probes, np.float32, (PROBES, None))
        require_array(self.weights, np.float32, (None, None, CHANNELS))
        networks, rows, _ = self.weights.shape
        require(networks > 0 and rows in (ROWS, ROWS + 2 * self.probes.shape[1]), "the link model has the wrong size")
        require(abs(self.bias) < 1e3, "a weight is out of range")
