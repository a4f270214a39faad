"""The cells that the link model scores, and what it is told of them and of their tokens.

The shipped weights and those of saved models depend on every input here, and on their order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aligner.models.pretrained.evidence import COUNT_COLUMN, TRIGRAM_BITS, Evidence, Grid, Grids
from aligner.models.pretrained.probes import PROBES
from aligner.util.arrays import Floats, Ids, Longs, offsets_of

# To a cell's neighbours, in source and target positions.
STEPS = np.array([(-1, -1), (1, 1), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, 1), (1, -1)])
# For each step, the one that it becomes when the sides are swapped.
_SWAPPED_STEPS = [0, 1, 4, 5, 2, 3, 7, 6]
TOKEN_INPUTS, CELL_INPUTS = 19 + PROBES, 28

_LEAST_POSTERIOR = 0.02
# Annotators attach a word without a counterpart to its neighbour's link, where no posterior points. So a cell at these
# distances from one above _ANCHOR is a candidate too, if its own token's best is at most the limit.
_ANCHOR, _LIMITS = 0.25, {1: 1.0, 2: 0.6, 3: 0.3}
# Keeps the log odds of a posterior finite.
MARGIN = 0.02


def log_odds(probabilities: Floats) -> Floats:
    return np.log((probabilities + MARGIN) / (1 + MARGIN - probabilities))


@dataclass(frozen=True)
class Candidates:
    """Of a run of pairs. Tokens are numbered together: a pair's source, its target, the next pair's source."""

    lengths: Longs  # of the sentences, in that order
    tokens: Floats  # (tokens, inputs)
    vectors: Floats  # (tokens, width)
    # The last axis of these has a place for each candidate.
    cells: Longs  # its number in its `Grids`
    owners: Ids  # its source token, and its target token
    neighbours: Ids  # for each of `STEPS`, the candidate there, or -1
    mixed: Floats
    say: Floats
    shared: Floats  # the inputs that stay when the sides are swapped
    sided: Floats  # (2, inputs, candidates): those that change places

    @classmethod
    def of(cls, pairs: Sequence[Evidence], grids: Grids) -> "Candidates":
        lengths = grids.shapes.T.ravel()
        cells = _chosen(grids)
        own, owners, around = grids.values[:, cells], _owners(grids, cells), grids.moved(cells, STEPS)
        tokens = np.concatenate([pair.tokens for pair in pairs])
        bests = [_maxima(own[grid], owners, len(tokens)) for grid in (Grid.COSINE, Grid.PLAIN_COSINE, Grid.MIXED)]
        cosines = 3 * np.where(around >= 0, grids.values[Grid.COSINE, around], np.float32(0))
        numbers = np.full(grids.values.shape[1] + 1, -1, np.int32)
        numbers[cells] = np.arange(len(cells))
        return cls(
            lengths,
            np.column_stack([*_line_inputs(own, owners, bests, lengths), tokens[:, TRIGRAM_BITS:]]).astype(np.float32),
            np.concatenate([pair.vectors for pair in pairs]),
            cells,
            owners,
            numbers[around],
            own[Grid.MIXED],
            own[Grid.SAY],
            np.array([*_shared_inputs(grids, cells, own, tokens[owners]), cosines[0], cosines[1]], np.float32),
            np.array([[*_sided_inputs(own, owners, bests, side), cosines[6 + side]] for side in (0, 1)], np.float32),
        )

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        renumbered, tokens, cells = [], 0, 0
        for part in parts:
            neighbours = np.where(part.neighbours < 0, part.neighbours, part.neighbours + cells)
            renumbered.append(vars(part) | {"owners": part.owners + tokens, "neighbours": neighbours})
            tokens, cells = tokens + len(part.tokens), cells + len(part.cells)
        axes = dict.fromkeys(renumbered[0], -1) | {"tokens": 0, "vectors": 0}
        return cls(**{name: np.concatenate([part[name] for part in renumbered], axis) for name, axis in axes.items()})

    def swapped(self) -> "Candidates":
        """As they would be with the target for the source, but that everything keeps its number."""
        owners, neighbours = self.owners[::-1].copy(), self.neighbours[_SWAPPED_STEPS]
        return replace(self, owners=owners, neighbours=neighbours, sided=self.sided[::-1])


def _owners(grids: Grids, cells: Longs) -> Ids:
    pairs, source, target = grids.places(cells)
    starts = offsets_of(grids.shapes.T.ravel())
    return np.array([starts[2 * pairs] + source, starts[2 * pairs + 1] + target], np.int32)


def _maxima(values: Floats, owners: Ids, tokens: int) -> Floats:
    """For each token, the largest of zero and the values of its cells."""
    largest = np.zeros(tokens, np.float32)
    for side in owners:
        np.maximum.at(largest, side, values)
    return largest


def _chosen(grids: Grids) -> Longs:
    is_chosen = grids.values[: Grid.ENCODER_REVERSE + 1].max(axis=0) > _LEAST_POSTERIOR
    likely = np.flatnonzero(is_chosen)
    mixed = grids.values[Grid.MIXED, likely]
    best = _maxima(mixed, _owners(grids, likely), int(grids.shapes.sum()))
    steps = np.array([(sign * distance, 0) for distance in _LIMITS for sign in (-1, 1)])
    limits = np.repeat(list(_LIMITS.values()), 2)
    for side, own_steps in enumerate((steps, steps[:, ::-1])):
        near = grids.moved(likely[mixed > _ANCHOR], own_steps)
        cells = near[near >= 0]
        is_chosen[cells[best[_owners(grids, cells)[side]] <= limits[np.nonzero(near >= 0)[0]]]] = True
    return np.flatnonzero(is_chosen)


def _logarithm(probabilities: Floats) -> Floats:
    return np.log(probabilities + 0.01) / 4 + 0.6


def _line_inputs(own: Floats, owners: Ids, bests: list[Floats], lengths: Longs) -> list[np.ndarray]:
    """What each token's row or column holds."""

    def sums(of_source: Grid, of_target: Grid) -> np.ndarray:
        return np.bincount(owners.ravel(), own[[of_source, of_target]].ravel(), len(bests[0]))

    others = lengths.reshape(-1, 2)[:, ::-1].ravel()
    return [
        3 * bests[0],
        bests[2],
        np.sqrt(sums(Grid.MIXED, Grid.MIXED)),
        sums(Grid.REVERSE, Grid.FORWARD),
        np.sqrt(sums(Grid.FORWARD, Grid.REVERSE)),
        sums(Grid.ENCODER_REVERSE, Grid.ENCODER_FORWARD),
        np.sqrt(sums(Grid.ENCODER_FORWARD, Grid.ENCODER_REVERSE)),
        np.log(lengths.repeat(lengths) / others.repeat(lengths)),
    ]


def _shared_inputs(grids: Grids, cells: Longs, own: Floats, tokens: Floats) -> list[np.ndarray]:
    pairs, i, j = grids.places(cells)
    source, target = tokens
    return [
        own[Grid.MIXED],
        log_odds(own[Grid.MIXED]) / 4,
        own[Grid.REFINED],
        _logarithm(own[Grid.REFINED]),
        3 * own[Grid.COSINE],
        3 * own[Grid.PLAIN_COSINE],
        own[Grid.WEIGHT],
        (source[:, :TRIGRAM_BITS] * target[:, :TRIGRAM_BITS]).sum(axis=1),
        np.abs(source[:, COUNT_COLUMN] - target[:, COUNT_COLUMN]),
        2 * np.abs((i + 0.5) / grids.shapes[0, pairs] - (j + 0.5) / grids.shapes[1, pairs]),
    ]


def _sided_inputs(own: Floats, owners: Ids, bests: list[Floats], side: int) -> list[Floats]:
    """Of the direction in which that side is given."""
    cosine, plain_cosine, mixed = (best[owners[1 - side]] for best in bests)
    return [
        own[Grid.FORWARD + side],
        _logarithm(own[Grid.FORWARD + side]),
        own[Grid.ENCODER_FORWARD + side],
        _logarithm(own[Grid.ENCODER_FORWARD + side]),
        4 * (own[Grid.COSINE] - cosine),
        4 * (own[Grid.PLAIN_COSINE] - plain_cosine),
        own[Grid.MIXED] / (mixed + 0.05),
    ]
