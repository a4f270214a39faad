"""The placing of spans of tokens, which all kinds of projection share."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.projection.grid import Grid
from aligner.projection.placing import choices_for, place_spans
from tests.support import text_chunk


def grid_of(*pairs):
    """Each pair is 'source ||| target' and its links."""
    links = [[tuple(map(int, link.split("-"))) for link in own.split()] for _, own in pairs]
    return Grid.of(text_chunk(*(text for text, _ in pairs)), Links.of(links))


COUNCIL = "the Security Council met today ||| hoy se reunió el Consejo de Seguridad", "0-3 1-6 2-4 3-1 3-2 4-0"


def test_spans_of_several_pairs():
    grid = grid_of(("a ||| ", ""), COUNCIL, ("Paris sleeps ||| duerme", "1-0"))
    runs, confidences = place_spans(grid, np.array([(1, 1, 3), (0, 0, 1), (1, 4, 5), (2, 0, 1), (1, 2, 2)]))
    assert runs.tolist() == [[4, 7], [0, 0], [0, 1], [0, 0], [0, 0]]
    assert (confidences > 0.5).tolist() == [True, False, True, False, False]


def test_a_span_with_scattered_links_is_doubted():
    scattered = COUNCIL[0], "0-3 1-0 2-6 3-2 4-4"
    _, (whole, parted) = place_spans(grid_of(COUNCIL, scattered), np.array([(0, 1, 3), (1, 1, 3)]))
    assert parted < whole - 0.2


WORDS = st.lists(st.sampled_from(["(", ")", "«", "»", "word", "Name", "de", "1", ",", "猫"]), min_size=1, max_size=7)


def unmatched(tokens):
    """The brackets of each kind that have no partner."""
    text = "".join(token for token in tokens if token in "()")
    while "()" in text:
        text = text.replace("()", "")
    return text


@settings(max_examples=60)
@given(WORDS, WORDS, st.randoms(use_true_random=False))
def test_a_pairs_choices_depend_on_it_alone(source, target, chance):
    links = " ".join(f"{i}-{j}" for i in range(len(source)) for j in range(len(target)) if chance.random() < 0.3)
    pair = f"{' '.join(source)} ||| {' '.join(target)}", links
    spans = list(combinations(range(len(source) + 1), 2))
    (alone,) = choices_for(grid_of(pair), [spans])
    _, among, _ = choices_for(grid_of(COUNCIL, pair, pair), [[(0, 2)], spans, spans[:1]])
    for span in spans:
        confidences = {choice[:2]: choice.confidence for choice in alone[span]}
        assert confidences == pytest.approx({choice[:2]: choice.confidence for choice in among[span]}, abs=1e-4)
        assert 0 < sum(confidences.values()) <= 1
        assert all(0 <= start < end <= len(target) for start, end in confidences)
        if not {*"()«»"} & {*source} and not {*"«»"} & {*target} and not unmatched(target):
            assert not any(unmatched(target[start:end]) for start, end in confidences)
