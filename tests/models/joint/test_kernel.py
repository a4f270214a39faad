"""The joint model's kernel against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from aligner.corpus.corpus import build_corpus
from aligner.corpus.links import Links
from aligner.corpus.numbering import Preparation
from aligner.corpus.words import Column
from aligner.em.counts import from_fixed
from aligner.em.model import Request
from aligner.models.joint.distortion import counted_tables
from aligner.models.joint.hyperparameters import Phase
from aligner.models.joint.syntax import Syntax
from aligner.util.arrays import owners_of
from tests.models.joint.enumeration import REACH, UNPRUNED, Direction, totals_of, trained, with_hyperparameters
from tests.support import corpus_of, text_chunk

PAIRS = [
    "the houses fell ||| las casas cayeron",
    "the house the housing ||| la casa la",
    "a b c d e f g h i j k house m ||| casa cayeron",  # jumps past the reach, and two vectors a row
    "fell ||| se cayeron las casas",
    "houseboats fell down ||| cayeron",
]
CORPUS = corpus_of(*PAIRS)
# Some words are frequent, and the others back off through their affixes.
MODEL = trained(CORPUS, replace(UNPRUNED, rare_count=3))
CLOSE = {"rtol": 2e-4, "atol": 1e-6}


def numbered(pair):
    return CORPUS.numbering.apply(text_chunk(pair))


def directions(model, chunk, jump_factors=()):
    source, target = chunk.source.words.ids, chunk.target.words.ids
    return Direction(model, 0, source, target, *jump_factors[:1]), Direction(
        model, 1, target, source, *jump_factors[1:]
    )


def grids(model, chunk):
    """Both posteriors as (source, target), and the likelihoods."""
    alignment = model.align(chunk, Request(0.0, scores=True))
    found, shape = alignment.posteriors, (len(chunk.source.words.ids), len(chunk.target.words.ids))
    forward, reverse = np.zeros((2, *shape))
    forward[found.cells.source, found.cells.target] = found.forward
    reverse[found.cells.source, found.cells.target] = found.reverse
    return forward, reverse, alignment.scores[0]


def link_counts(totals):
    return dict(zip(totals["links"].keys.tolist(), from_fixed(totals["links"].values), strict=True))


@pytest.mark.parametrize("pair", PAIRS)
def test_model_1_posteriors(pair):
    model, chunk = MODEL.changed(phase=Phase()), numbered(pair)
    forward, reverse, _ = grids(model, chunk)
    for found, direction in zip((forward, reverse.T), directions(model, chunk), strict=True):
        np.testing.assert_allclose(found, direction.emissions / (direction.emissions.sum(0) + direction.null), **CLOSE)


@pytest.mark.parametrize("pair", [*PAIRS[:2], *PAIRS[3:]])
def test_posteriors_and_likelihood(pair):
    chunk = numbered(pair)
    forward, reverse, scores = grids(MODEL, chunk)
    for found, score, direction in zip((forward, reverse.T), scores, directions(MODEL, chunk), strict=True):
        np.testing.assert_allclose(found, direction.posteriors(), **CLOSE)
        assert score == pytest.approx(np.log(direction.weights().sum()), abs=1e-4)
    assert ((forward > 0.02) & (forward < 0.98)).any()


@pytest.mark.parametrize("length", [10, 13, 24, 25, 37, 70])
def test_long_jumps_share_their_bucket_in_rows_of_any_width(length):
    words = np.random.default_rng(length).choice(["a", "b", "the", "houses", "fell", "house", "housing"], length)
    chunk = numbered(f"{' '.join(words)} ||| casa cayeron")
    direction = Direction(MODEL, 0, chunk.source.words.ids, chunk.target.words.ids)
    forward, _, scores = grids(MODEL, chunk)
    np.testing.assert_allclose(forward, direction.posteriors(), **CLOSE)
    assert scores[0] == pytest.approx(np.log(direction.weights().sum()), abs=1e-4)


@pytest.mark.parametrize("pair", [*PAIRS[:2], *PAIRS[3:]])
def test_reweighted_posteriors(pair):
    chunk = numbered(pair)
    both = directions(MODEL, chunk)
    first = [direction.posteriors() for direction in both]
    forward, reverse, _ = grids(MODEL.changed(phase=Phase(True, 1)), chunk)
    for found, direction, own, opposite in zip((forward, reverse.T), both, first, first[::-1], strict=True):
        direction.emissions *= direction.factors(own, opposite.T)
        np.testing.assert_allclose(found, direction.posteriors(), **CLOSE)


def test_counts():
    chunk = replace(numbered(PAIRS[1]), weights=np.array([2], np.float32))
    totals, (forward, reverse) = totals_of(MODEL, [chunk]), directions(MODEL, chunk)
    expected = dict.fromkeys(link_counts(totals), 0.0)
    for (i, j), count in np.ndenumerate(2 * forward.posteriors() * reverse.posteriors().T):
        expected[int(forward.given[i]) << 32 | int(forward.generated[j])] += count
    assert link_counts(totals) == pytest.approx(expected, rel=2e-4, abs=1e-6)

    source, target = (parameters.counts for parameters in MODEL.sides)
    leaving, to_word, after_word = (np.zeros(table.shape) for table in (source.jumps_from, *[target.jumps_to] * 2))
    weights = forward.weights()
    for alignment, weight in zip(forward.alignments, 2 * weights / weights.sum(), strict=True):
        for step, origin, to in forward.jumps(alignment):
            leaving[forward.given_conditioning[origin], REACH + to - origin] += weight
            if step < len(alignment):
                to_word[forward.generated_conditioning[step], REACH + to - origin] += weight
                after_word[forward.generated_conditioning[step - 1], REACH + to - origin] += weight
    unlinked = np.bincount(forward.generated, 2 * (1 - forward.posteriors().sum(0)), len(target.unlinked))
    wanted = [(0, "jumps_from", leaving), (1, "jumps_to", to_word), (1, "jumps_after", after_word)]
    for side, name, table in *wanted, (1, "unlinked", unlinked):
        np.testing.assert_allclose(counted_tables(totals, side)[name], table, rtol=2e-4, atol=1e-5, err_msg=name)
    fertilities = counted_tables(totals, 0)["fertilities"].sum(0)
    assert fertilities.sum() == pytest.approx(2 * 4)
    assert fertilities @ np.arange(len(fertilities)) == pytest.approx(2 * forward.posteriors().sum(), rel=1e-4)


def test_leaving_a_pair_out_is_like_never_having_counted_it():
    before = trained(CORPUS, replace(UNPRUNED, leave_one_out_discount=1, class_power=0))
    chunks = [numbered(pair) for pair in PAIRS]
    totals, fewer = totals_of(before, chunks), totals_of(before, chunks[1:])
    without = before.maximize(totals | {"links": fewer["links"]}, 1)
    left_out = totals_of(before.maximize(totals, 1), chunks[:1], [before.expect(chunks[0], {}).state])
    assert link_counts(left_out) == pytest.approx(link_counts(totals_of(without, chunks[:1])), rel=2e-3, abs=1e-5)


@pytest.mark.parametrize("phase", [Phase(), Phase(True, 1)])
def test_gold_links_are_counted_whatever_the_model_believes(phase):
    chunk = replace(numbered(PAIRS[0]), gold=Links.of([[(0, 2), (2, 0)]]))
    source, target = chunk.source.words.ids.tolist(), chunk.target.words.ids.tolist()
    counts = link_counts(totals_of(MODEL.changed(phase=phase), [chunk]))
    large = {key: count for key, count in counts.items() if count > 0.01}
    assert large == pytest.approx({source[i] << 32 | target[2 - i]: UNPRUNED.gold_weight for i in (0, 2)}, rel=0.01)


def test_aligning_never_looks_at_gold():
    chunk = numbered(PAIRS[0])
    assert np.array_equal(grids(MODEL, chunk)[0], grids(MODEL, replace(chunk, gold=Links.of([[(0, 2)]])))[0])


def move(heads, anchor, word):
    """The kind of move in a tree. An anchor of -1 is the root, which stands before the first word."""

    def ancestors(node):
        return [node, *ancestors(heads[node])] if node >= 0 else [-1]

    up = next(k for k, node in enumerate(ancestors(anchor)) if node in ancestors(word))
    down = ancestors(word).index(ancestors(anchor)[up])
    return (min(up, 3) * 4 + min(down, 3)) * 5 + 2 + int(np.clip(word - anchor, -2, 2))


def test_trees_and_tags():
    heads, text = ([1, -1, 3, 1], [2, 0, -1]), text_chunk(PAIRS[1])
    source, target = (
        replace(side, heads=np.array(own, np.int32), tags=Column.of(tags), labels=Column.of(labels))
        for side, own, tags, labels in zip(
            (text.source, text.target), heads, ("DNDV", "DND"), ("drrd", "xyz"), strict=True
        )
    )
    corpus, rng = build_corpus([replace(text, source=source, target=target)], Preparation()), np.random.default_rng(1)
    plain = Syntax.start((True, True), (3, 2), (2, 3))
    routes, neighbours, tags, labels = (
        rng.uniform(0.3, 3, table.shape).astype(np.float32) for table in (plain.routes, plain.neighbours, *plain.tags)
    )
    model = trained(corpus).changed(
        syntax=Syntax((True, True), routes, neighbours, (tags, labels)), phase=Phase(True, 1)
    )
    (chunk,) = corpus.chunks
    both = directions(model, chunk, [lambda a, b, k=k: routes[k, move(heads[k], a, b)] for k in (0, 1)])
    by_tags = tags[chunk.source.tags.ids][:, chunk.target.tags.ids]
    by_tags *= labels[chunk.source.labels.ids][:, chunk.target.labels.ids]
    both[0].emissions *= by_tags
    both[1].emissions *= by_tags.T
    first = [direction.posteriors() for direction in both]
    forward, reverse, _ = grids(model, chunk)
    for side, (found, direction, own) in enumerate(zip((forward, reverse.T), both, first, strict=True)):
        states = range(len(own))
        gain = np.array([[neighbours[side, move(heads[side], a, b)] for b in states] for a in states]) - 1
        factors = direction.factors(own, first[1 - side].T)
        for word, head in enumerate(heads[1 - side]):
            if head >= 0:
                factors[:, word] *= 1 + own[:, head] @ gain
                factors[:, head] *= 1 + gain @ own[:, word]
        direction.emissions *= factors
        np.testing.assert_allclose(found, direction.posteriors(), **CLOSE)
    totals, counted = totals_of(model, [chunk]), (np.zeros(tags.shape), np.zeros(labels.shape))
    for table, name in zip(counted, ("tags", "labels"), strict=True):
        np.add.at(table, np.ix_(getattr(chunk.source, name).ids, getattr(chunk.target, name).ids), forward * reverse)
    np.testing.assert_allclose(from_fixed(totals["tags"]), np.append(*counted), **CLOSE)
    seen_routes, expected_routes, seen, expected = from_fixed(totals["moves"])[0].sum(axis=1)
    assert seen_routes == pytest.approx(forward.sum(), rel=1e-4) == expected_routes
    assert seen == pytest.approx(forward[:, 0].sum() * forward[:, 1:].sum(), rel=1e-4) == expected


def test_class_factors_compare_links_with_chance():
    totals, classes = totals_of(MODEL, CORPUS.chunks), MODEL.classes.of_conditioning
    seen = np.zeros((3, 3))
    for key, count in link_counts(totals).items():
        words = divmod(key, 1 << 32)
        seen[tuple(classes[k][MODEL.features[k].known["conditioning_class"][words[k]]] for k in (0, 1))] += count
    chance = np.outer(seen.sum(1), seen.sum(0)) / seen.sum()
    expected = np.pad(((seen + 0.1) / (chance + 0.1)) ** UNPRUNED.class_power, (0, 1), constant_values=1)
    np.testing.assert_allclose(MODEL.maximize(totals, 1).classes.factors, expected, **CLOSE)
    assert np.ptp(MODEL.classes.factors) > 0.1


@pytest.mark.parametrize(
    ("source", "target", "lcs_ratio"),
    [("kyoto", "kyoto", 1), ("nation", "nación", 2 * 5 / 6 - 1), ("moskva", "москва", 1), ("house", "casa", 0)],
)
def test_like_spellings_attract_unseen_words(source, target, lcs_ratio):
    corpus = corpus_of("q ||| r")
    model = with_hyperparameters(trained(corpus), spelling_weight=0.5).changed(phase=Phase())
    forward = grids(model, corpus.numbering.apply(text_chunk(f"{source} 7 ||| {target}")))[0]
    base = model.features[1].known["base"][0]
    assert forward[0, 0] / forward[1, 0] == pytest.approx(1 + 0.5 * lcs_ratio / base, rel=1e-4)


def test_novel_pairs_of_frequent_words_are_sampled_without_bias():
    model = with_hyperparameters(MODEL.changed(phase=Phase(True)), novel_occurrences=0.25)
    # A pair's words decide whether it is drawn, so each has an unseen word of its own.
    chunk = CORPUS.numbering.apply(text_chunk(*[f"a ||| la {number}" for number in range(2000)]))
    sampled, whole = model.expect(chunk, {}).counts["links"], MODEL.expect(chunk, {}).counts["links"]
    assert len(whole.keys) == 2000 and 400 < len(sampled.keys) < 600
    assert sampled.values.sum() == pytest.approx(whole.values.sum(), rel=0.15)


def test_rows_keep_their_largest_counts_and_remember_the_rest():
    totals = totals_of(MODEL, CORPUS.chunks)
    whole, narrow = (
        with_hyperparameters(MODEL, widest_prefix_row=width).maximize(dict(totals), 1).sides[0].rows[1]
        for width in (99, 1)
    )
    owners = owners_of(whole.offsets)
    np.testing.assert_array_equal(narrow.counts, [whole.counts[owners == row].max() for row in np.unique(owners)])
    np.testing.assert_allclose(narrow.cuts + narrow.counts, whole.totals, rtol=1e-5)
