import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.kernels.rules.forest import TooLarge, inside_outside
from aligner.rules.forest import Bound, ForestSettings, build_forest
from tests.rules.trees import dependents_of, hyperedges, trees, well_formed_units

ALL = 10_000


def forest_of(heads, max_unit, k_best, threshold=0.0):
    return build_forest(np.array(heads, np.int32), ForestSettings(max_unit, k_best, threshold), Bound())


def units_of(forest):
    return [tuple(forest.words_of(vertex)) for vertex in range(len(forest))]


def score(tails):
    return sum(map(len, tails)) / len(tails)


@given(trees(), st.integers(1, 7))
def test_vertices_are_the_well_formed_units(heads, max_unit):
    root, *units = units_of(forest_of(heads, max_unit, ALL))
    assert root == ()
    assert sorted(units) == sorted(well_formed_units(heads, max_unit))


def test_units_may_be_discontinuous_but_skip_no_sibling():
    units = units_of(forest_of([3, 3, 3, -1], 2, ALL))
    assert sorted(unit for unit in units if len(unit) == 2) == [(0, 1), (0, 3), (1, 2), (1, 3), (2, 3)]


@given(trees(8), st.integers(1, 5), st.sampled_from([1, 2, 3, 7, ALL]))
def test_hyperedges_are_the_k_best_with_normalised_scores(heads, max_unit, k_best):
    forest, all_units = forest_of(heads, max_unit, k_best), well_formed_units(heads, max_unit)
    units = units_of(forest)
    for vertex, unit in enumerate(units):
        possible = [tails for tails in hyperedges(dependents_of(unit, heads), all_units, heads) if tails]
        chosen = [frozenset(units[tail] for tail in forest.tails_of(edge)) for edge in forest.edges_of(vertex)]
        scores = [score(tails) for tails in chosen]
        assert len(set(chosen)) == len(chosen) and set(chosen) <= set(possible)
        assert scores == sorted(map(score, possible), reverse=True)[:k_best]
        probabilities = [forest.probabilities[edge] for edge in forest.edges_of(vertex)]
        assert probabilities == pytest.approx([value / sum(scores) for value in scores], abs=1e-9)


@given(trees(30), st.integers(1, 6), st.integers(1, 12))
def test_the_counts_of_the_vertices_that_hold_a_word_sum_to_one(heads, max_unit, k_best):
    forest = forest_of(heads, max_unit, k_best, threshold=0.1)
    sums = np.bincount(forest.words, np.repeat(forest.vertex_counts, np.diff(forest.word_offsets)))
    assert sums == pytest.approx(np.ones(len(heads)), abs=1e-12)


def derivations(forest, vertex):
    if not forest.edges_of(vertex):
        return [[]]
    return [
        [edge, *(used for below in choice for used in below)]
        for edge in forest.edges_of(vertex)
        for choice in product(*(derivations(forest, tail) for tail in forest.tails_of(edge)))
    ]


@given(trees(6), st.integers(0, 100))
def test_inside_outside_matches_enumeration_for_any_weights(heads, seed):
    forest = forest_of(heads, 3, 4)
    weights = np.random.default_rng(seed).uniform(0.1, 2, len(forest.probabilities))
    vertex_mass, edge_mass = Counter(), Counter()
    for edges in derivations(forest, 0):
        weight = math.prod(weights[edges])
        edge_mass.update(dict.fromkeys(edges, weight))
        vertex_mass.update(dict.fromkeys([0, *(tail for edge in edges for tail in forest.tails_of(edge))], weight))
    counts = inside_outside(forest.edge_offsets, forest.tail_offsets, forest.tails, weights)
    for found, mass in zip(counts, (vertex_mass, edge_mass), strict=True):
        assert found == pytest.approx([mass[k] / vertex_mass[0] for k in range(len(found))], abs=1e-12)


@given(trees(12), st.sampled_from([0, 0.02, 0.2, 1]))
def test_pruning_keeps_what_likely_or_best_hyperedges_reach(heads, threshold):
    forest = forest_of(heads, 3, 5, threshold)
    reached, kept = {0}, set()
    for vertex in range(len(forest)):
        for rank, edge in enumerate(forest.edges_of(vertex)):
            if vertex in reached and (rank == 0 or forest.edge_counts[edge] >= threshold):
                kept.add(edge)
                reached.update(forest.tails_of(edge))
    assert set(np.flatnonzero(forest.kept_edges)) == kept
    assert set(np.flatnonzero(forest.kept_vertices)) == reached
    assert {word for vertex in reached for word in forest.words_of(vertex)} == set(range(len(heads)))


@pytest.mark.parametrize("heads", [[-1] + [0] * 50, [-1] * 50, [-1] + [0] * 50 + list(range(1, 51)), range(-1, 1999)])
def test_flat_and_deep_trees_fit_the_bound(heads):
    assert len(forest_of(list(heads), 6, 10)) <= 6 * 10 * len(heads)


@pytest.mark.parametrize("bound", [Bound(steps=1000), Bound(entries=1000), Bound(entries=10)])
def test_the_bound_stops_the_work(bound):
    with pytest.raises(TooLarge):
        build_forest(np.array([-1] + [0] * 50, np.int32), ForestSettings(6, 10, 0), bound)
