"""The link model, on made-up evidence."""

from dataclasses import replace

import numpy as np
import pytest

from aligner.corpus.links import Links
from aligner.kernels.pretrained import layers_baseline
from aligner.models.pretrained import tape
from aligner.models.pretrained.candidates import STEPS, Candidates, log_odds
from aligner.models.pretrained.evidence import TRIGRAM_BITS, Evidence, Grid, Grids
from aligner.models.pretrained.link_fitting import Example, gradients_of
from aligner.models.pretrained.link_model import ROWS, LinkModel, corrections, logistic
from aligner.models.pretrained.probes import PROBES
from aligner.models.pretrained.tape import CHANNELS, Tape

WIDTH = 6
SHAPES = [(5, 7), (0, 0), (1, 1), (9, 2), (1, 4)]


def evidence(rows, columns, seed=0):
    random = np.random.default_rng(seed)
    grids = random.random((len(Grid), rows, columns), np.float32)
    grids[: Grid.MIXED + 1] *= random.random((rows, columns)) < 0.3
    tokens = random.random((rows + columns, TRIGRAM_BITS + 11 + PROBES), np.float32) / 4
    return Evidence(grids, tokens, random.random((rows + columns, WIDTH), np.float32) / 8)


def candidates_of(*pairs):
    return Candidates.of(pairs, Grids.of(pairs))


@pytest.fixture
def model():
    return LinkModel.shipped(np.zeros((PROBES, WIDTH), np.float32))


@pytest.mark.parametrize("edges, inputs", [(0, 4), (1, 1), (131, 7), (64, CHANNELS)])
def test_the_kernels_compute_their_formulas_and_agree_to_the_bit(edges, inputs):
    random = np.random.default_rng(0)
    values, weights, gradients = (
        random.standard_normal(shape, np.float32) for shape in ((9, inputs), (inputs, CHANNELS), (5, CHANNELS))
    )
    senders, receivers = (random.integers(nodes, size=edges, dtype=np.int32) for nodes in (9, 5))
    found = []
    for kernel in tape.kernel, layers_baseline:
        found.append((np.ones_like(gradients), np.ones_like(weights)))
        kernel.send(values, senders, weights, receivers, found[-1][0])
        kernel.add_weight_gradients(values, senders, gradients, receivers, found[-1][1])
    assert found[0][0] == pytest.approx(1 + np.eye(5)[receivers].T @ values[senders] @ weights, abs=1e-4)
    assert found[0][1] == pytest.approx(1 + values[senders].T @ gradients[receivers], abs=1e-4)
    assert all(map(np.array_equal, *found))


def test_maxima_are_those_of_rows_and_columns():
    grid = np.random.default_rng(0).standard_normal((3, 4, CHANNELS), np.float32)
    owners = np.indices((3, 4), np.int32).reshape(2, -1) + np.array([[0], [3]], np.int32)
    largest, _ = tape.kernel.maxima(grid.reshape(-1, CHANNELS), owners, 8)
    assert np.array_equal(largest, np.vstack([grid.max(axis=1), grid.max(axis=0), np.zeros(CHANNELS)]).clip(0))


@pytest.mark.parametrize("shape", [(12, 9), (1, 8), (8, 1)])
def test_candidates_and_their_neighbours_are_those_of_the_definition(shape):
    pair = evidence(*shape)
    mixed, expected = pair.grids[Grid.MIXED], set()
    for i, j in np.ndindex(shape):
        if pair.grids[: Grid.MIXED_FORWARD, i, j].max() > 0.02:
            expected.add((i, j))
        for distance, limit in (1, 1), (2, 0.6), (3, 0.3):
            in_column = [mixed[k, j] for k in (i - distance, i + distance) if 0 <= k < shape[0]]
            in_row = [mixed[i, k] for k in (j - distance, j + distance) if 0 <= k < shape[1]]
            for near, own in (in_column, mixed[i]), (in_row, mixed[:, j]):
                if max(near, default=0) > 0.25 and own.max() <= limit:
                    expected.add((i, j))
    found, cells = candidates_of(pair), sorted(expected)
    assert [divmod(cell, shape[1]) for cell in found.cells.tolist()] == cells
    numbers = {cell: number for number, cell in enumerate(cells)}
    assert found.neighbours.tolist() == [[numbers.get((i + a, j + b), -1) for i, j in cells] for a, b in STEPS]


def test_a_pair_does_not_depend_on_its_batch(model):
    pairs = [evidence(*shape, seed) for seed, shape in enumerate(SHAPES)]
    alone = np.concatenate([model.probabilities(candidates_of(pair)) for pair in pairs])
    assert np.array_equal(model.probabilities(candidates_of(*pairs)), alone)
    assert np.array_equal(model.probabilities(Candidates.joined(list(map(candidates_of, pairs)))), alone)


def test_swapping_the_sides_changes_no_probability(model):
    pair, order = evidence(6, 8), list(Grid)
    for forward in Grid.FORWARD, Grid.ENCODER_FORWARD, Grid.MIXED_FORWARD:
        order[forward], order[forward + 1] = order[forward + 1], order[forward]
    swapped = Evidence(pair.grids[order].transpose(0, 2, 1), np.roll(pair.tokens, 8, 0), np.roll(pair.vectors, 8, 0))
    grids = np.zeros((2, 48))
    for grid, candidates in zip(grids, map(candidates_of, (pair, swapped)), strict=True):
        grid[candidates.cells] = model.probabilities(candidates)
    assert np.abs(grids[0] - pair.grids[Grid.MIXED].ravel()).max() > 0.1
    assert grids[0].reshape(6, 8) == pytest.approx(grids[1].reshape(8, 6).T, abs=1e-5)


def test_where_the_encoder_has_no_say_nothing_changes(model):
    pair = evidence(6, 8)
    pair.grids[Grid.SAY] = 0
    candidates = candidates_of(pair)
    assert np.array_equal(replace(model, bias=0.5).probabilities(candidates), candidates.mixed)


def test_calibrating_keeps_the_number_of_links(model):
    candidates = candidates_of(*(evidence(20, 20, seed) for seed in range(30)))
    weak = replace(model, weights=model.weights / 2, bias=0.8)

    def excess(model):
        return np.count_nonzero(model.probabilities(candidates) > 0.45) - np.count_nonzero(candidates.mixed > 0.45)

    assert excess(weak) > 200 and abs(excess(weak.calibrated([candidates]))) < 30


def test_gradients_are_those_of_finite_differences():
    random = np.random.default_rng(0)
    gold = replace(Links.of([[(0, 0), (1, 2), (2, 3), (3, 3)]]), possible=np.array([False, False, True, False]))
    batch = Example.joined([Example.of(evidence(4, 5, seed), gold) for seed in range(3)])
    weights = random.standard_normal((ROWS + 2 * WIDTH, CHANNELS), np.float32) / 20

    def loss(weights):
        found = corrections(Tape(weights), batch.candidates, True).values.astype(float)
        probabilities = logistic(log_odds(batch.candidates.mixed) + found)
        return -np.log(np.where(batch.is_link, probabilities, 1 - probabilities))[batch.is_judged].sum()

    gradients, _ = gradients_of(weights, batch, 0)
    assert batch.is_link.any() and not batch.is_judged.all() and gradients.any(axis=1).mean() > 0.8
    for rows in np.array_split(np.arange(len(weights)), 24):
        step = np.zeros_like(weights)
        step[rows] = 1e-3 * gradients[rows] / np.linalg.norm(gradients[rows])
        assert (loss(weights + step) - loss(weights - step)) / 2 == pytest.approx((gradients * step).sum(), rel=0.03)


@pytest.mark.parametrize("damage", [lambda weights: weights[:, 1:], lambda weights: weights[:0], np.float64])
def test_weights_of_another_shape_are_refused(damage, model):
    model.check()
    with pytest.raises(ValueError, match="wrong"):
        replace(model, weights=damage(model.weights)).check()
