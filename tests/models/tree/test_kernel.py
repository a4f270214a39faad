import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from aligner.corpus.chunk import NO_HEAD, ROOT, Chunk
from aligner.em.counts import from_fixed
from aligner.models.classic.direction import UNLINKED, Need
from aligner.models.common.grid import Grid, shapes_of
from aligner.models.tree import model as _tree
from aligner.models.tree.distortion import FIRST_IN_CHAIN, HEAD_REACH, JUMPS, NEXT_IN_CHAIN, PLACES, REACH, Distortion
from aligner.models.tree.model import OFFERED, TAKEN, Tree
from tests.trees import chain_heads, parsed_side, random_heads

NULL = 0.2
LABELS = 3


@pytest.fixture
def unpruned(monkeypatch):
    monkeypatch.setattr(_tree, "TRAINING_BEAM", _tree.BEAM)


def random_distortion(random, window):
    start = Distortion.start(window, True, LABELS - 1)
    factors = "moves", "label_routes", "label_jumps"
    return replace(start, **{f: random.uniform(0.1, 1, getattr(start, f).shape).astype(np.float32) for f in factors})


def infer(distortion, source, target, emissions, labels=None, uses_target_tree=True, weight=1.0):
    chunk = Chunk(parsed_side(source), parsed_side(target, labels), weights=np.array([weight], np.float32))
    grid = Grid(shapes_of(chunk), emissions.ravel(), np.zeros(emissions.size, np.uint32), 1)
    return Tree(None, distortion, True, uses_target_tree, NULL).infer(chunk, grid, Need.TRAINING | Need.PATH)


def lineage(heads, word):
    return [ROOT] if word == ROOT else [word, *lineage(heads, heads[word])]


def move(source, window, anchor, i):
    """The route and the jump, from their definitions."""
    jump = REACH + max(-REACH, min(REACH, i - anchor))
    if source[0] == NO_HEAD:
        return (window + 1) ** 2, jump
    upward, downward = lineage(source, anchor), lineage(source, i)
    fork = next(word for word in upward if word in downward)
    return min(upward.index(fork), window) * (window + 1) + min(downward.index(fork), window), jump


def transitions(distortion, source, label, place, anchor):
    moves = [move(source, distortion.window, anchor, i) for i in range(len(source))]
    weights = np.array(
        [
            float(distortion.moves[place, route, jump])
            * float(distortion.label_routes[label, route])
            * float(distortion.label_jumps[label, place, jump])
            for route, jump in moves
        ]
    )
    return (1 - NULL) * weights / weights.sum()


def enumerated(distortion, source, parents, contexts, emissions):
    """Each way to link the target words, with its probability and its moves."""
    unlinked = len(source)
    for links in itertools.product(range(unlinked + 1), repeat=len(parents)):
        probability, moves = 1.0, []
        for j, i in enumerate(links):
            ancestors = lineage(parents, j)[1:-1]
            anchor = next((links[word] for word in ancestors if links[word] != unlinked), ROOT)
            probability *= float(emissions[j, i])
            if i == unlinked:
                probability *= NULL
                continue
            probability *= transitions(distortion, source, *contexts[j], anchor)[i]
            moves.append((*contexts[j], *move(source, distortion.window, anchor, i)))
        yield links, probability, moves


@pytest.mark.parametrize("shape", ["trees", "shmm", "unparsed source", "unparsed target"])
@pytest.mark.parametrize("seed", range(6))
def test_inference_matches_enumeration(shape, seed, unpruned):
    random = np.random.default_rng(seed)
    given, generated = [(4, 4), (3, 5), (9, 2), (1, 3), (5, 1), (5, 3)][seed]
    distortion = random_distortion(random, window=1 + seed % 3)
    source = [NO_HEAD] * given if shape == "unparsed source" else random_heads(random, given)
    target = [NO_HEAD] * generated if shape == "unparsed target" else random_heads(random, generated)
    labels = random.integers(LABELS + 2, size=generated).tolist()
    emissions = random.uniform(0.05, 1, (generated, given + 1)).astype(np.float32)
    if shape in ("shmm", "unparsed target"):
        parents = chain_heads(generated)
        contexts = [(LABELS - 1, NEXT_IN_CHAIN if j else FIRST_IN_CHAIN) for j in range(generated)]
    else:
        parents = target
        distances = [
            0 if head == ROOT else max(-HEAD_REACH, min(HEAD_REACH, j - head)) for j, head in enumerate(target)
        ]
        contexts = [(min(label, LABELS - 1), HEAD_REACH + far) for label, far in zip(labels, distances, strict=True)]

    ways = list(enumerated(distortion, source, parents, contexts, emissions))
    total = sum(probability for _, probability, _ in ways)
    posteriors = np.zeros(emissions.shape)
    taken, offered = np.zeros((2, LABELS, *distortion.moves.shape))
    for links, probability, moves in ways:
        posteriors[range(generated), links] += probability / total
        for made in moves:
            taken[made] += probability / total
    for context, anchor, i in itertools.product(contexts, range(-1, given), range(given)):
        offered[(*context, *move(source, distortion.window, anchor, i))] += 1
    best, best_probability, _ = max(ways, key=lambda way: way[1])

    found = infer(distortion, source, target, emissions, labels, shape != "shmm", weight=2)
    np.testing.assert_allclose(found.posteriors, posteriors.ravel(), atol=2e-7)
    assert found.log_likelihoods[0] == pytest.approx(math.log(total), abs=1e-9)
    np.testing.assert_allclose(from_fixed(found.counts[TAKEN]).ravel(), 2 * taken.ravel(), atol=2e-7)
    np.testing.assert_array_equal(
        from_fixed(found.counts[OFFERED]).ravel() * _tree._OFFERS_A_COUNT, 2 * offered.ravel()
    )
    assert found.path.tolist() == [UNLINKED if i == given else i for i in best]
    assert found.path_log_likelihoods[0] == pytest.approx(math.log(best_probability), abs=1e-9)


def test_on_a_chain_it_is_an_hmm_with_the_same_transitions(unpruned):
    random = np.random.default_rng(1)
    given, generated = 12, 30
    distortion = Distortion.start(4, False, 0)
    routes = random.uniform(0.05, 1, (1, distortion.moves.shape[1], 1)).astype(np.float32)
    distortion = replace(distortion, moves=np.broadcast_to(routes, distortion.moves.shape))
    source = random_heads(random, given)
    emissions = random.uniform(0.01, 1, (generated, given + 1)).astype(np.float32)

    # The states of Och and Ney: each position, then a NULL state for each position and for the start.
    anchors = [*range(given), *range(given), ROOT]
    matrix = np.zeros((len(anchors), len(anchors)))
    for state, anchor in enumerate(anchors):
        matrix[state, :given] = transitions(distortion, source, 0, 0, anchor)
        matrix[state, -1 if anchor == ROOT else given + anchor] = NULL
    emitted = emissions[:, np.minimum(range(len(anchors)), given)].astype(float)
    ahead, behind = [matrix[-1] * emitted[0]], [np.ones(len(anchors))]
    for j in range(1, generated):
        ahead.append(ahead[-1] @ matrix * emitted[j])
        behind.insert(0, matrix @ (emitted[-j] * behind[0]))
    expected = np.array(ahead) * behind / ahead[-1].sum()

    for target, uses_tree in (chain_heads(generated), True), (random_heads(random, generated), False):
        found = infer(distortion, source, target, emissions, uses_target_tree=uses_tree)
        np.testing.assert_allclose(found.posteriors.reshape(generated, -1)[:, :given], expected[:, :given], atol=1e-6)
        assert found.log_likelihoods[0] == pytest.approx(math.log(ahead[-1].sum()))


def test_the_beam_of_training_moves_posteriors_little(monkeypatch):
    random = np.random.default_rng(4)
    pair = random_distortion(random, 4), random_heads(random, 25), random_heads(random, 30)
    emissions = (10 ** random.uniform(-7, 0, (30, 26))).astype(np.float32)
    pruned = infer(*pair, emissions).posteriors
    monkeypatch.setattr(_tree, "TRAINING_BEAM", 0.0)
    assert 0 < np.abs(infer(*pair, emissions).posteriors - pruned).max() < 0.005


@pytest.mark.parametrize("target", [chain_heads(600), [ROOT] + [0] * 599, [ROOT] * 600], ids=["deep", "flat", "roots"])
def test_a_long_pair_neither_underflows_nor_loses_its_links(target):
    random = np.random.default_rng(2)
    emissions = np.full((600, 601), 1e-7, np.float32)
    links = random.permutation(600)
    emissions[range(600), links] = 0.05
    found = infer(Distortion.start(4, True, 0), random_heads(random, 600), target, emissions)
    posteriors = found.posteriors.reshape(600, 601)
    np.testing.assert_allclose(posteriors.sum(axis=1), 1, atol=0.02)
    assert posteriors[range(600), links].min() > 0.99
    assert found.path.tolist() == links.tolist()
    assert found.path_log_likelihoods[0] <= found.log_likelihoods[0] < 0


def test_the_papers_m_step_divides_counts_by_offers():
    distortion = Distortion.start(1, False, 5)
    taken, offered = np.zeros((2, *distortion.weights.shape))
    taken[0, :4, 0], taken[3, :4, 9] = [1, 4, 2, 0], [1, 2, 0, 1]
    offered[0, :4, 0], offered[5, :4, 2] = [2, 4, 8, 10], [2, 2, 0, 10]
    weights = distortion.maximized(taken, offered).weights[:, :4]
    expected = np.array([2 / 4, 6 / 6, 2 / 8, 1 / 20])
    np.testing.assert_allclose(weights, np.broadcast_to((expected / expected.sum())[:, None], weights.shape), rtol=1e-6)


def test_the_sharp_m_step_recovers_the_weights_behind_ample_counts():
    random = np.random.default_rng(3)
    start = Distortion.start(2, True, 1)
    truth = random.uniform(0.1, 1, start.moves.shape) * np.ones((2, 1, 1, 1))
    truth[1, :, 4] *= 3
    offered = np.full(truth.shape, 1e7)
    weights = start.maximized(truth * offered, offered).weights
    np.testing.assert_allclose(weights.reshape(truth.shape), truth, rtol=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        {"window": 3},
        {"window": 0},
        {"label_routes": np.ones((0, 26), np.float32), "label_jumps": np.ones((0, PLACES, JUMPS), np.float32)},
        {"label_jumps": np.ones((2, PLACES, JUMPS), np.float32)},
        {"label_routes": np.zeros((1, 26), np.float32)},
    ],
)
def test_a_distortion_that_the_kernel_cannot_trust_is_refused(change):
    Distortion.start(4, True, 0).check()
    with pytest.raises(ValueError):
        replace(Distortion.start(4, True, 0), **change).check()
