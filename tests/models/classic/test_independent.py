import math
from dataclasses import replace

import numpy as np
import pytest

from aligner.em.counts import from_fixed
from aligner.models.classic.diagonal import Diagonal
from aligner.models.classic.direction import Need
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.ibm2 import POSITIONS, Ibm2
from aligner.models.classic.positions import PositionTable
from aligner.models.classic.two_way import TwoWay
from tests.models.classic.enumeration import WORDS, assert_agrees, pairs_of, random_chunk, random_lexicon, summed

SHAPES = [(1, 1), (3, 4), (0, 2), (4, 3), (2, 0), (1, 4), (3, 1)]


@pytest.fixture
def random():
    return np.random.RandomState(0)


@pytest.mark.parametrize("null", [None, 0.3])
def test_model_1_agrees_with_enumeration(random, null):
    def story(pair, alignment):
        given = len(pair.source)
        unlinked = 1 / (given + 1) if null is None else null
        return math.prod(unlinked if i == given else (1 - unlinked) / given for i in alignment), []

    assert_agrees(Ibm1(random_lexicon(random), null), random_chunk(random, SHAPES), story)


def test_model_2_agrees_with_enumeration_and_is_uniform_beyond_its_table(random):
    rows = np.array([0, 2, 0, 4])
    table = PositionTable.uniform(rows, False, smoothing=0.25)
    table = table.maximized(random.randint(1, 100, len(table.probabilities)))

    def story(pair, alignment):
        given = len(pair.source)
        held = alignment[: rows[given] if given < len(rows) else 0]
        slots = [table.offsets[given] + j * (given + 1) + i for j, i in enumerate(held)]
        learned = math.prod(0.25 / (given + 1) + 0.75 * float(table.probabilities[slot]) for slot in slots)
        return learned / (given + 1) ** (len(alignment) - len(held)), [(POSITIONS, slot) for slot in slots]

    assert_agrees(Ibm2(random_lexicon(random), table), random_chunk(random, SHAPES), story, [POSITIONS])


def diagonal_prior(given, generated, tension):
    """Without NULL."""
    distances = np.abs(np.arange(1, given + 1) / given - np.arange(1, generated + 1)[:, None] / generated)
    weights = np.exp(-tension * distances)
    return weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("tension", [0, 4, 14])
def test_the_diagonal_model_agrees_with_enumeration(random, tension):
    def story(pair, alignment):
        prior = diagonal_prior(*pair.shape, tension)
        return math.prod(0.1 if i == len(pair.source) else 0.9 * prior[j, i] for j, i in enumerate(alignment)), []

    model = Diagonal(random_lexicon(random), tension, null_probability=0.1)
    assert_agrees(model, random_chunk(random, SHAPES), story)


def test_the_tension_settles_where_the_likelihood_peaks(random):
    chunk, table = random_chunk(random, [(8, 8)] * 3), random_lexicon(random)
    # Words that tend to translate themselves, in a slightly different order, put the peak inside the range.
    moved = chunk.source.words.take(np.arange(24).reshape(3, 8)[:, [0, 2, 1, 3, 6, 5, 4, 7]].ravel())
    chunk = replace(chunk, target=replace(chunk.target, words=moved))
    table = replace(table, probabilities=table.probabilities / 10 + np.eye(WORDS, dtype=np.float32).ravel() * 0.9)
    model = Diagonal(table)
    for _ in range(60):
        model = replace(model.maximize(summed(model.expect(chunk, {}).counts), 1), table=table)

    def likelihood(change):
        other = replace(model, tension=model.tension + change)
        return other.infer(chunk, table.grid(chunk), Need.POSTERIORS).log_likelihoods @ chunk.weights

    assert 0.1 < model.tension < 14
    assert likelihood(-0.2) < likelihood(0) > likelihood(0.2)


def test_by_agreement_both_directions_count_the_product_of_their_posteriors(random):
    chunk = random_chunk(random, [(3, 4), (2, 1)])
    forward, reverse = random_lexicon(random), random_lexicon(random)
    expected = np.zeros((WORDS, WORDS))

    def posteriors(table, given, generated):
        rows = table.probabilities.reshape(WORDS, WORDS)[np.ix_(given, generated)]
        return rows / (rows.sum(axis=0) + table.null[generated])

    for pair in pairs_of(chunk):
        product = posteriors(forward, pair.source, pair.target) * posteriors(reverse, pair.target, pair.source).T
        np.add.at(expected, np.ix_(pair.source, pair.target), pair.weight * product)
    totals = summed(TwoWay(Ibm1(forward), Ibm1(reverse), agreement=True).expect(chunk, {}).counts)
    for name, counts in ("forward lexicon", expected), ("reverse lexicon", expected.T):
        np.testing.assert_allclose(from_fixed(totals[name][: WORDS**2]), counts.ravel(), atol=1e-5)
