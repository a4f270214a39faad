"""Finding terms and their hulls, against doing so one by one."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.corpus.chunk import Side
from aligner.corpus.links import Links
from aligner.glossary.hulls import Hulls
from aligner.glossary.matching import Atoms, Terms
from aligner.glossary.votes import are_variants

SEEDED = settings(derandomize=True, max_examples=150, deadline=None)
TOKENS = st.text("aAb-京都", min_size=1, max_size=3)


def atoms_of(text):
    return re.findall(r"[ab]+|\S", text.lower())


@SEEDED
@given(
    st.lists(st.lists(TOKENS, max_size=5), max_size=4), st.lists(st.lists(TOKENS, min_size=1, max_size=2), max_size=4)
)
def test_matches_are_those_of_a_plain_search(sentences, phrases):
    terms = Terms.of(list(map(" ".join, phrases)))
    assert {tuple(atoms_of(text)) for text in terms.texts} == {tuple(atoms_of(" ".join(own))) for own in phrases}
    expected, done = [], 0
    for pair, tokens in enumerate(sentences):
        atoms = [(atom, done + place) for place, token in enumerate(tokens) for atom in atoms_of(token)]
        texts, owners = [atom for atom, _ in atoms], [*(owner for _, owner in atoms), -1]
        for term, wanted in enumerate(map(atoms_of, terms.texts)):
            for start in range(len(atoms)):
                if texts[start : (end := start + len(wanted))] == wanted:
                    is_whole = owners[start - 1] != owners[start] and owners[end - 1] != owners[end]
                    expected.append((term, pair, owners[start], owners[end - 1] + 1, is_whole))
        done += len(tokens)
    found = terms.find(Atoms(Side.of(sentences)))
    assert sorted(zip(found.terms, found.pairs, found.starts, found.ends, found.is_whole, strict=True)) == sorted(
        expected
    )


@SEEDED
@given(st.lists(st.sets(st.tuples(st.integers(0, 2), st.integers(0, 3)), max_size=5), min_size=1, max_size=3))
def test_a_hull_is_a_phrase_pair_that_no_link_leaves(pairs):
    spans = [(pair, start, end) for pair in range(len(pairs)) for end in range(4) for start in range(end)]
    offsets, (numbers, starts, ends) = np.arange(len(pairs) + 1), np.array(spans).T
    hulls = Hulls(Links.of(pairs), 3 * offsets, 4 * offsets).of(3 * numbers + starts, 3 * numbers + ends)
    for (pair, start, end), low, high in zip(spans, *hulls, strict=True):
        inside = [j for i, j in pairs[pair] if start <= i < end]
        is_unit = inside and all(start <= i < end for i, j in pairs[pair] if min(inside) <= j <= max(inside))
        assert (low - 4 * pair, high - 4 * pair) == (min(inside), max(inside) + 1) if is_unit else low == high


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("Datensatz", "Datensätze", True),
        ("essai clinique", "essais cliniques", True),
        ("masque", "masque de protection", True),
        ("essai clinique", "étude clinique", False),
        ("fichier", "dossier", False),
        ("文件", "文档", False),
    ],
)
def test_an_inflection_is_no_rival(first, second, expected):
    assert are_variants(first, second) == are_variants(second, first) == expected
