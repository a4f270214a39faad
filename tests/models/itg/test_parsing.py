import math
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.kernels.itg.inside_outside import FAILED, NARROWED, NO_LINKS_PROBABILITY, figures_of_merit
from aligner.models.itg.parsing import parse
from aligner.models.itg.search import Search
from tests.models.itg.derivations import derivations, piece_of, weights_for

EVERYTHING = Search(beam=0.0, heads=0)
both_grammars = pytest.mark.parametrize("has_heads", [False, True])


def random_weights(pieces, has_heads, seed=0, power=2):
    random = np.random.default_rng(seed)
    return weights_for(pieces, has_heads, lambda shape: random.uniform(0.02, 1, shape) ** power)


def best_links(pieces, parses):
    return pieces.links.where(parses.best.view(bool)).of_pair(0)


def assert_agrees(pieces, weights, expected):
    parses = parse(pieces, weights, EVERYTHING, counts=True, best=True)
    total = sum(weight for weight, _, _ in expected)
    link_counts, rule_counts = np.zeros_like(weights.links), np.zeros_like(weights.rules)
    candidates = pieces.links.of_pair(0)
    for weight, _, uses in expected:
        for (link, at), times in uses.items():
            (link_counts[candidates.index(link)] if link else rule_counts)[at] += times * weight / total
    assert parses.log_probabilities[0] == pytest.approx(math.log(total), abs=1e-10)
    np.testing.assert_allclose(parses.link_counts, link_counts, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(parses.rule_counts[0], rule_counts, rtol=1e-9, atol=1e-9)
    weight, links, _ = max(expected, key=lambda derivation: derivation[0])
    assert best_links(pieces, parses) == links
    assert parse(pieces, weights, EVERYTHING, best=True).log_probabilities[0] == pytest.approx(math.log(weight))


@both_grammars
@pytest.mark.parametrize("shape", [(1, 1), (1, 3), (3, 1), (2, 2), (3, 4), (4, 4), (5, 3)])
@pytest.mark.parametrize("unlinked", [1, 0.01])
def test_sums_counts_and_best_parse_match_enumeration(has_heads, shape, unlinked):
    pieces = piece_of(*shape)
    weights = random_weights(pieces, has_heads)
    weights = replace(weights, source_unlinked=weights.source_unlinked * unlinked)
    assert_agrees(pieces, weights, list(derivations(pieces, weights)))


@given(
    st.sets(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=1, max_size=10), st.booleans(), st.integers(0, 3)
)
def test_a_sparse_chart_has_just_the_derivations_with_all_anchors(links, has_heads, wanted):
    anchors = []
    for i, j in sorted(links, key=lambda link: (7 * link[0] + 3 * link[1]) % 5):
        if len(anchors) < wanted and all(i != k and j != m for k, m in anchors):
            anchors.append((i, j))
    pieces = piece_of(5, 4, links, anchors)
    weights = random_weights(pieces, has_heads, len(links))
    assert_agrees(pieces, weights, [found for found in derivations(pieces, weights) if set(anchors) <= set(found[1])])


def count_derivations(pieces, unlinked):
    weights = weights_for(pieces, False, np.ones)
    weights = replace(weights, source_unlinked=weights.source_unlinked * unlinked)
    total = math.exp(parse(pieces, weights, EVERYTHING, counts=True).log_probabilities[0])
    return (total - NO_LINKS_PROBABILITY * unlinked) / (1 - NO_LINKS_PROBABILITY)


@pytest.mark.parametrize(("words", "reachable"), [(1, 1), (2, 2), (3, 6), (4, 22), (5, 90)])
def test_a_permutation_has_at_most_one_derivation(words, reachable):
    counts = {
        order: round(count_derivations(piece_of(words, words, list(enumerate(order))), 1e-12), 6)
        for order in permutations(range(words))
    }
    assert set(counts.values()) <= {0, 1} and sum(counts.values()) == reachable
    if words == 4:
        assert [order for order, count in counts.items() if not count] == [(1, 3, 0, 2), (2, 0, 3, 1)]


def test_unlinked_words_add_no_ambiguity():
    alignments = sum(math.comb(5, size) * math.comb(6, size) * ways for size, ways in enumerate([0, 1, 2, 6, 22, 90]))
    assert count_derivations(piece_of(5, 6), 1) == pytest.approx(alignments)


def naive_merit(table, null, h, m, i, j, merge):
    sources, targets = table.shape
    merit = 0
    for rows, columns in (
        (range(h, m), range(i, j)),
        ([*range(h), *range(m, sources)], [*range(i), *range(j, targets)]),
    ):
        mean = (len(rows) + 1) * targets / (sources + 1)
        poisson = math.exp(-mean) * mean ** len(columns) / math.factorial(len(columns))
        words = math.prod(merge([null[f], *(table[e, f] for e in rows)]) for f in columns)
        merit += math.log(poisson / (len(rows) + 1) ** len(columns) * words)
    return merit


@pytest.mark.parametrize("merge", [sum, max])
def test_estimates_and_beam_match_the_naive_ones(merge):
    pieces = piece_of(5, 6)
    weights = random_weights(pieces, False, power=4)
    merits = figures_of_merit(pieces, weights, merge is max)
    naive = np.full_like(merits, -np.inf)
    cells = [
        cell for cell in product(range(6), range(6), range(7), range(7)) if cell[0] < cell[1] and cell[2] < cell[3]
    ]
    for cell in cells:
        naive[cell] = naive_merit(weights.translations.reshape(5, 6), weights.null_translations, *cell, merge)
    assert np.ptp([merits[cell] - naive[cell] for cell in cells]) < 1e-10
    kept = sum(naive[cell] >= naive[cell[:2]].max() + math.log(1e-3) for cell in cells)
    search = Search(beam=1e-3, estimate=merge.__name__)
    assert parse(pieces, weights, search, counts=True).kept_cells[0] == kept < len(cells)


def test_fewer_heads_lose_mass_but_keep_counts_consistent():
    pieces = piece_of(5, 5)
    weights = random_weights(pieces, True)
    parses = [parse(pieces, weights, Search(beam=0.0, heads=heads), counts=True) for heads in (1, 4, 25, 0)]
    totals = [result.log_probabilities[0] for result in parses]
    assert totals[0] < totals[1] < totals[2] == totals[3]
    # An expected count is the derivative of the log total by the log weight.
    nudged = replace(weights, links=weights.links * np.exp(1e-7 * np.arange(31)))
    gradient = (parse(pieces, nudged, Search(beam=0.0, heads=4), counts=True).log_probabilities[0] - totals[1]) / 1e-7
    assert gradient == pytest.approx((parses[1].link_counts * np.arange(31)).sum(), rel=1e-4)


@both_grammars
def test_the_longest_piece_does_not_underflow(has_heads):
    diagonal = [(word, word) for word in range(63)]
    pieces = piece_of(63, 63, diagonal)
    weights = weights_for(pieces, has_heads, lambda shape: np.full(shape, 1e-4))
    weights.links[:, :4] = 1e-20
    weights.source_unlinked[:] = weights.target_unlinked[:] = 1e-20
    parses = parse(pieces, weights, EVERYTHING, counts=True, best=True)
    assert best_links(pieces, parses) == diagonal and parses.log_probabilities[0] < -3000
    np.testing.assert_allclose(parses.link_counts[:, :4].sum(axis=1), 1)


def test_tangled_anchors_give_up_their_smallest_block():
    links = [(0, 2), (1, 3), (2, 5), (3, 6), (4, 0), (5, 1), (6, 4)]  # blocks in the order 2413
    pieces = piece_of(7, 7, links, links)
    assert best_links(pieces, parse(pieces, random_weights(pieces, False), Search(), best=True)) == links[:-1]


def test_a_large_chart_narrows_the_beam_and_then_fails():
    pieces = piece_of(8, 8)
    weights = random_weights(pieces, False, power=4)
    weights.translations[::9] = 100
    outcomes = [parse(pieces, weights, Search(beam=0.0, max_edges=size), best=True) for size in (1 << 20, 30_000, 64)]
    assert [parses.outcomes[0] for parses in outcomes] == [0, NARROWED, FAILED]
    assert outcomes[1].best.any() and not outcomes[2].best.any()
