"""Models 3 to 5 as Brown et al. (1993) tell them, word by word, against the kernel's cached ratios."""

import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from aligner.em.counts import from_fixed, to_fixed
from aligner.models.classic.direction import Need
from aligner.models.classic.fertility import FERTILITIES, INSERTIONS, MODEL3, MODEL4, MODEL5, Fertility
from aligner.models.classic.fertility_tables import Fertilities, RelativeDistortions
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.positions import PositionTable
from tests.models.classic.enumeration import (
    CLASSES,
    WORDS,
    Pair,
    assert_agrees,
    best_paths,
    pairs_of,
    random_chunk,
    random_classes,
    random_lexicon,
    random_rows,
    summed,
    translation,
)

LIMIT = 4
REACH = 4
SHAPES = [(1, 1), (3, 4), (0, 2), (1, 3), (2, 0), (5, 2), (2, 6), (9, 11), (12, 7)]


def random_model(random, level, limit=LIMIT):
    """It has every table, so it counts for all three models."""
    table, positions = random_lexicon(random), PositionTable.uniform(np.full(13, 13), True)
    return Fertility(
        table,
        Ibm1(table),
        level,
        Fertilities(random_rows(random, WORDS + 1, limit), np.ones(WORDS, np.uint8), 0, 0),
        random_classes(random),
        random_classes(random),
        p0=0.7,
        learns_p0=True,
        model3=positions.maximized(random.randint(1, 100, len(positions.probabilities))),
        model4=RelativeDistortions(random_rows(random, CLASSES + 3, CLASSES + 1, 2 * REACH + 1), 0.3),
        model5=RelativeDistortions(random_rows(random, 2, CLASSES + 1, 2 * REACH + 1), 0.1),
        cutoff=0,
    )


def cepts_of(pair, alignment):
    return [[j for j, link in enumerate(alignment) if link == i] for i in range(len(pair.source))]


def slot_of(table, context, word_class, width):
    shape = table.probabilities.shape
    return np.ravel_multi_index((context, word_class, REACH + width), shape) if abs(width) <= REACH else None


def value_at(table, slot):
    return 0 if slot is None else float(table.probabilities.flat[slot])


def model3(model, pair, cepts):
    table, generated = model.model3, len(pair.target)
    slots = [table.offsets[generated] + i * (generated + 1) + j for i, cept in enumerate(cepts) for j in cept]
    orders = math.prod(math.factorial(len(cept)) for cept in cepts)
    return orders * math.prod(table.probabilities[slots].tolist()), slots


def model4(model, pair, cepts):
    table, generated, classes = model.model4, len(pair.target), model.target_classes.ids[pair.target]
    probability, slots, centre, context = 1, [], -1, CLASSES + 1
    for word, cept in zip(pair.source, cepts, strict=True):
        for k, j in enumerate(cept):
            if k == 0:
                slot, choices = slot_of(table, context, classes[j], j - centre), 2 * generated - 1
            else:
                slot, choices = slot_of(table, CLASSES + 2, classes[j], j - cept[k - 1]), generated - 1
            probability *= table.smoothing / choices + (1 - table.smoothing) * value_at(table, slot)
            slots.append(slot)
        if cept:
            centre, context = math.ceil(sum(cept) / len(cept)), model.source_classes.ids[word]
    return probability, slots


def model5(model, pair, cepts):
    table, classes = model.model5, model.target_classes.ids[pair.target]
    probability, slots, centre, vacant = 1, [], -1, list(range(len(pair.target)))
    for cept in filter(None, cepts):
        for k, j in enumerate(cept):
            origin = sum(place <= (cept[k - 1] if k else centre) for place in vacant)
            allowed = vacant[origin if k else 0 : len(vacant) - (len(cept) - k - 1)]
            options = {p: slot_of(table, min(k, 1), classes[j], vacant.index(p) + 1 - origin) for p in allowed}
            mass = sum(value_at(table, slot) for slot in options.values())
            learned = value_at(table, options[j]) / mass if mass else 1 / len(allowed)
            probability *= table.smoothing / len(allowed) + (1 - table.smoothing) * learned
            slots.append(options[j])
            vacant.remove(j)
        centre = math.ceil(sum(cept) / len(cept))
    return probability, slots


PLACEMENTS = {3: (MODEL3, model3), 4: (MODEL4, model4), 5: (MODEL5, model5)}


def story(model, pair, alignment, levels=(3, 4, 5)):
    cepts, inserted = cepts_of(pair, alignment), alignment.count(len(pair.source))
    others = len(alignment) - inserted
    probability = math.comb(others, inserted) * model.p0 ** (others - inserted) * (1 - model.p0) ** inserted
    events = [(INSERTIONS, 0)] * inserted + [(INSERTIONS, 1)] * others
    for word, cept in zip(pair.source, cepts, strict=True):
        probability *= float(model.fertilities.probabilities[word, len(cept)])
        events.append((FERTILITIES, word * model.fertilities.limit + len(cept)))
    for level in levels:
        name, place = PLACEMENTS[level]
        placed, slots = place(model, pair, cepts)
        probability *= placed if level == model.level else 1
        events += [(name, slot) for slot in slots]
    return probability, events


def neighbourhood(pair, peak):
    given, generated = pair.shape
    found = {(*peak[:j], i, *peak[j + 1 :]) for j in range(generated) for i in range(given + 1)}
    for j, k in itertools.combinations(range(generated), 2):
        found.add((*peak[:j], peak[k], *peak[j + 1 : k], peak[j], *peak[k + 1 :]))
    return [a for a in found if 2 * a.count(given) <= generated and max(map(a.count, range(given))) < LIMIT]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("level", [3, 4, 5])
def test_climbing_ends_on_a_peak_and_counts_exactly_its_neighbourhood(level, seed):
    random = np.random.RandomState(seed)
    model, chunk = random_model(random, level), random_chunk(random, SHAPES)
    peaks, _ = best_paths(replace(model, level=min(level, 4)), chunk)
    assert peaks != best_paths(model.seed, chunk)[0]
    names = FERTILITIES, INSERTIONS, MODEL3, MODEL4, MODEL5
    assert_agrees(model, chunk, partial(story, model), names, lambda number, pair: neighbourhood(pair, peaks[number]))


@pytest.mark.parametrize("level", [4, 5])
def test_a_long_pair_gets_the_probability_of_its_path(level):
    random = np.random.RandomState(0)
    model, chunk = replace(random_model(random, level, limit=10), cutoff=0.5), random_chunk(random, [(40, 70)])
    (pair,), ((path,), (found,)) = pairs_of(chunk), best_paths(model, chunk)
    expected = math.log(story(model, pair, path, [level])[0]) + math.log(translation(model.table, pair, path)[0])
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("fertilities", [(2, 0, 3), (1, 1, 1), (0, 3, 1)])
def test_model_5_wastes_no_probability(fertilities):
    model, pair = random_model(np.random.RandomState(0), 5), Pair([0, 1, 2], [3] * 5, 1)
    placements = [cepts_of(pair, alignment) for alignment in pair.alignments()]
    fitting = [cepts for cepts in placements if tuple(map(len, cepts)) == fertilities]
    assert sum(model5(model, pair, cepts)[0] for cepts in fitting) == pytest.approx(1)


@pytest.mark.parametrize("level", [3, 4, 5])
def test_the_cutoff_leaves_out_only_what_hardly_counts(level):
    random = np.random.RandomState(0)
    model, chunk = random_model(random, level), random_chunk(random, SHAPES)
    grid = model.table.grid(chunk)
    exact, cut = (
        replace(model, cutoff=c).infer(chunk, grid, Need.POSTERIORS).posteriors for c in (0, Fertility.cutoff)
    )
    assert np.count_nonzero(cut) < np.count_nonzero(exact)
    np.testing.assert_allclose(cut, exact, atol=0.05)


def test_the_first_fertilities_are_those_of_the_seed():
    random = np.random.RandomState(0)
    model, chunk = random_model(random, 0), random_chunk(random, [(3, 3), (0, 1), (2, 3)])

    def uniform(pair, alignment):
        cepts = cepts_of(pair, alignment)
        events = [(FERTILITIES, word * LIMIT + len(cept)) for word, cept in zip(pair.source, cepts, strict=True)]
        return (len(cepts) + 1) ** -len(alignment), events + [(MODEL3, s) for s in model3(model, pair, cepts)[1]]

    assert_agrees(model, chunk, uniform, [FERTILITIES, MODEL3])


def test_pairs_that_cannot_be_climbed_keep_the_path_of_the_seed():
    random = np.random.RandomState(0)
    model = random_model(random, 4)
    chunk = random_chunk(random, [(2, 7), (257, 3), (2, 6), (0, 3)])
    assert model.unexplained(model.table.grid(chunk)).tolist() == [True, True, False, False]
    assert best_paths(model, chunk)[0][:2] == best_paths(model.seed, chunk)[0][:2]


def test_p0_is_the_share_of_words_that_no_insertion_follows():
    random = np.random.RandomState(0)
    model, chunk = random_model(random, 3), random_chunk(random, SHAPES)
    totals = summed(model.expect(chunk, {}).counts)
    inserted, others = from_fixed(totals[INSERTIONS])
    assert model.maximize(dict(totals), 1).p0 == pytest.approx(1 - inserted / others)
    assert replace(model, learns_p0=False).maximize(totals, 1).p0 == model.p0


def test_a_word_borrows_fertilities_from_the_words_of_its_length_and_from_all():
    table = Fertilities(np.zeros((4, 2), np.float32), np.array([1, 1, 5], np.uint8), 4, 2)
    counts = to_fixed(np.array([[1, 0], [0, 3], [4, 0], [0, 0]]))
    first = np.array([1, 0]) + 4 * np.array([1, 3]) / 4 + 2 * np.array([5, 3]) / 8
    np.testing.assert_allclose(table.maximized(counts.ravel()).probabilities[[0, 3]], [first / 7, [5 / 8, 3 / 8]])
