from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoding
from aligner.decoding.posterior import above, best_of_each_word, combined, competitive, competitive_scores
from aligner.em.model import Posteriors
from tests.support import SAMPLE, run

CELLS = st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 3)), st.integers(1, 9).map(lambda n: n / 10))


def scored(*pairs):
    scores = np.array([pair[cell] for pair in pairs for cell in sorted(pair)], np.float32)
    return Links.of(map(sorted, pairs)), scores


@pytest.mark.parametrize(
    ("criterion", "expected"),
    [("soft-union", 0.5), ("soft-intersection", 0.4), ("hard-union", 0.8), ("hard-intersection", 0.2)],
)
def test_criteria(criterion, expected):
    posteriors = Posteriors(Links.of([[(0, 0), (1, 1)]]), np.float32([0.8, 0.2]), np.float32([0.2, 0.8]))
    assert combined(posteriors, criterion) == pytest.approx([expected] * 2)


def test_competition_drops_a_link_that_is_cut_off_from_the_best_of_its_row():
    links, scores = scored({(0, 0): 0.9, (0, 1): 0.4, (0, 3): 0.8, (2, 1): 0.3, (3, 2): 0.1})
    assert competitive(links, scores).of_pair(0) == [(0, 0), (0, 1), (3, 2)]


def reaches_best(cells, cell, axis):
    line = sorted(other for other in cells if other[axis] == cell[axis])
    ends = sorted([cell[1 - axis], max(line, key=cells.get)[1 - axis]])
    return set(range(ends[0], ends[1] + 1)) <= {other[1 - axis] for other in line}


@given(st.lists(CELLS, min_size=1, max_size=3), st.sampled_from([0.0, 0.25, 0.5, 0.75]))
def test_competition_follows_its_definition_at_any_threshold(pairs, threshold):
    links, scores = scored(*pairs)
    after, before = competitive(*above(links, scores, threshold)), competitive_scores(links, scores) > threshold
    for number, pair in enumerate(pairs):
        cells = {cell: score for cell, score in pair.items() if score > threshold}
        expected = [cell for cell in sorted(cells) if reaches_best(cells, cell, 0) and reaches_best(cells, cell, 1)]
        assert after.of_pair(number) == links.where(before).of_pair(number) == expected


@pytest.mark.parametrize(
    ("choices", "expected"),
    [
        ({}, ("soft-intersection", 0.02, True)),
        ({"threshold": 0.3}, ("soft-intersection", 0.3, True)),
        ({"competitive": False}, ("soft-intersection", 0.02, False)),
        ({"method": "soft-intersection"}, ("soft-intersection", 0.02, False)),
        ({"method": "soft-union"}, ("soft-union", 0.5, False)),
        ({"method": "hard-union", "threshold": 0, "competitive": True}, ("hard-union", 0, True)),
        ({"method": "union"}, ("union", 0.02, False)),
    ],
)
def test_a_users_choices_beside_a_models_own(choices, expected):
    assert astuple(Decoding("soft-intersection", 0.02, True).changed(**choices)) == expected


def test_each_words_best_link():
    forward, reverse = best_of_each_word(*scored({(0, 0): 0.6, (0, 1): 0.7, (1, 1): 0.9}))
    assert (forward.of_pair(0), reverse.of_pair(0)) == ([(0, 0), (1, 1)], [(0, 1), (1, 1)])


@pytest.mark.parametrize("model", ["joint", "hmm"])
def test_links_are_the_written_posteriors_above_the_threshold(model, tmp_path):
    options = "--symmetrize", "hard-union", "--threshold", 0.3005, "--no-competitive", "--posteriors", tmp_path / "p"
    lines = run("align", *SAMPLE, "--model", model, *options).stdout.decode().splitlines()
    written = [[link.split(":") for link in line.split()] for line in (tmp_path / "p").read_text().splitlines()]
    assert [line.split() for line in lines] == [[link for link, p in line if float(p) > 0.3005] for line in written]
