import math

import numpy as np
import pytest

from aligner.models.classic.direction import Need
from aligner.models.classic.hmm import JUMPS, Hmm, Jumps
from aligner.models.common.grid import Grid, shapes_of
from tests.models.classic.enumeration import (
    CLASSES,
    assert_agrees,
    pairs_of,
    random_chunk,
    random_classes,
    random_lexicon,
    random_rows,
)


def random_jumps(random, reach, null=0.25, smoothing=0.2):
    return Jumps(random_classes(random), random_rows(random, CLASSES + 2, 2 * reach + 1), null, smoothing)


def moves(jumps, pair, last):
    """From position `last`, which is -1 at first: the chance of linking to each position, and the slots."""
    table, given = jumps.probabilities, len(pair.source)
    row, reach = jumps.classes.ids[pair.source[last]] if last >= 0 else len(table) - 1, table.shape[1] // 2
    slots = [row * table.shape[1] + reach + i - last if abs(i - last) <= reach else None for i in range(given)]
    learned = np.array([0 if slot is None else table.flat[slot] for slot in slots], float)
    mixed = jumps.smoothing / given + (1 - jumps.smoothing) * learned / learned.sum()
    return (1 - jumps.null_probability) * mixed, slots


@pytest.mark.parametrize(("reach", "null", "smoothing"), [(20, 0.25, 0.2), (2, 0.5, 0.6), (20, 0, 0)])
def test_it_agrees_with_enumeration(reach, null, smoothing):
    random = np.random.RandomState(reach)
    jumps = random_jumps(random, reach, null, smoothing)

    def story(pair, alignment):
        probability, last, events = 1, -1, []
        for i in alignment:
            if i == len(pair.source):
                probability *= null
                continue
            chances, slots = moves(jumps, pair, last)
            probability, last = probability * chances[i], i
            events.append((JUMPS, slots[i]))
        return probability, events

    # The longest source spans several vectors.
    chunk = random_chunk(random, [(1, 1), (3, 4), (0, 2), (1, 4), (2, 0), (18, 2), (4, 1)])
    assert_agrees(Hmm(random_lexicon(random), jumps), chunk, story, [JUMPS])


@pytest.mark.parametrize("smoothing", [0.2, 0.001])
def test_dropping_unlikely_places_keeps_the_best_path_and_nearly_all_the_likelihood(smoothing):
    random = np.random.RandomState(1)
    given, generated = 40, 300
    chunk, jumps = random_chunk(random, [(given, generated)]), random_jumps(random, 5, smoothing=smoothing)
    emissions = (10 ** -np.minimum(random.uniform(0, 40, (generated, given + 1)), 7)).astype(np.float32)
    transitions = np.array([moves(jumps, pairs_of(chunk)[0], last)[0] for last in range(-1, given)])

    def exact(combine):
        places, total = np.eye(given + 1)[0], 0
        for row in emissions.astype(float):
            linked = np.append(0, combine(places[:, None] * transitions, axis=0) * row[:-1])
            places = combine([linked, places * jumps.null_probability * row[-1]], axis=0)
            total += math.log(combine(places))
            places /= combine(places)
        return total

    grid = Grid(shapes_of(chunk), emissions.ravel(), np.zeros(emissions.size, np.uint32), 1)
    inference = jumps.infer(chunk, grid, Need.POSTERIORS | Need.PATH)
    assert inference.path_log_likelihoods[0] == pytest.approx(exact(np.max), abs=1e-3)
    assert inference.log_likelihoods[0] == pytest.approx(exact(np.sum), abs=0.02)
    np.testing.assert_allclose(inference.posteriors.reshape(emissions.shape).sum(axis=1), 1, atol=1e-4)
