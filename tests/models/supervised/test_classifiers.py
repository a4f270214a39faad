import itertools
from dataclasses import replace

import numpy as np
import pytest

from aligner.corpus.corpus import build_corpus
from aligner.corpus.links import Links
from aligner.corpus.numbering import Preparation
from aligner.corpus.words import Column, Words
from aligner.em.loop import Trainer
from aligner.em.model import Posteriors, Request
from aligner.em.runner import Runner
from aligner.em.supervision import Annotation
from aligner.evaluation.aer import found_in
from aligner.formats.pharaoh import parse_links
from aligner.kernels.supervised import link_network_baseline
from aligner.kernels.supervised.link_features import template_keys
from aligner.kernels.supervised.link_network_baseline import FIXED_ROWS, ROW_WIDTH
from aligner.models.classic.hmm import Hmm, Jumps, distributions
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.lexicon import Lexicon
from aligner.models.classic.two_way import TwoWay
from aligner.models.common.word_classes import WordClasses
from aligner.models.supervised import typed_paths as _typed_paths
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.tags import attributes_of
from aligner.models.supervised.fitting.type_counts import TypeCounts
from aligner.models.supervised.link_network import LinkNetwork
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.models.supervised.typed_paths import Null, TypedPaths
from tests.support import corpus_of, text_chunk

PAIRS = "a b c ||| x y z", "b a ||| y w x", "c ||| z w", "éléphant éléphas a ||| w x"
CORPUS = corpus_of(*PAIRS)
(CHUNK,) = CORPUS.chunks
ATTRIBUTES = attributes_of(CORPUS, 1)
TEXT = ATTRIBUTES.of(CHUNK)
WORDS = [[side.split() for side in pair.split("|||")] for pair in PAIRS]
CELLS = Links.of(itertools.product(range(len(source)), range(len(target))) for source, target in WORDS)
TEMPLATES = templates_of(["s.word s.word-1", "t.word+1", "s.prefix t.word"])
KEYS = np.stack([template_keys(TEMPLATES, number, TEXT, CELLS) for number in range(3)], axis=1)


def type_classifier(is_logistic, types=3, seed=0):
    random, keys = np.random.RandomState(seed), np.unique(KEYS)[::2].copy()
    weights = (random.rand(len(keys) + 1, types) ** 4 * (5 if is_logistic else 0.3)).astype(np.float32)
    return TypeClassifier(Words.of(map(str, range(types))), TEMPLATES, keys, weights[1:], weights[0], is_logistic)


def type_scores(classifier):
    scores = (KEYS[:, :, None] == classifier.keys).any(axis=1) @ classifier.weights.astype(float) + classifier.bias
    return np.exp(scores) / np.exp(scores).sum(axis=1, keepdims=True) if classifier.is_logistic else scores


def test_keys_are_equal_just_where_features_are():
    features = [
        feature
        for pair, (source, target) in enumerate(WORDS)
        for i, j in CELLS.of_pair(pair)
        for feature in ((0, source[i], [None, *source][i]), (1, [*target, None][j + 1]), (2, source[i][:5], target[j]))
    ]
    keys = KEYS.ravel().tolist()
    assert len({*features}) == len({*keys}) == len({*zip(features, keys, strict=True)})


@pytest.mark.parametrize("types", [1, 3, 8, 19])
@pytest.mark.parametrize("is_logistic", [False, True])
def test_type_probabilities(is_logistic, types):
    classifier = type_classifier(is_logistic, types)
    expected = type_scores(classifier) / type_scores(classifier).sum(axis=1, keepdims=True)
    links, confidences = classifier.typed_with_confidence(TEXT, CELLS)
    assert classifier.distributions(TEXT, CELLS) == pytest.approx(expected, rel=1e-4)
    assert confidences == pytest.approx(expected.max(axis=1), rel=1e-4)
    assert links.types.ids.tolist() == expected.argmax(axis=1).tolist()


def random_direction(kind, given, generated, random):
    keys = np.array([e << 32 | f for e in range(given) for f in range(generated)], np.uint64)
    table = replace(Lexicon.uniform(keys, given, generated), probabilities=random.rand(len(keys)).astype(np.float32))
    jumps = Jumps(WordClasses(np.zeros(given, np.int32), 1), distributions(random.rand(3, 7)), 0.3, 0.2)
    return Ibm1(table) if kind == "ibm1" else Hmm(table, jumps)


def path_probability(direction, null, given, generated, path):
    """Of links (position, or None for NULL), without their types."""
    product, last = 1.0, -1
    for word, position in zip(generated, path, strict=True):
        if position is None:
            product *= null.probability * null.emission
            continue
        move = 1 / len(given)
        if isinstance(direction, Hmm):
            row = direction.jumps.probabilities[0 if last >= 0 else -1, 3 - last :][: len(given)]
            move = 0.2 * move + 0.8 * row[position] / row.sum()
        emission = direction.table.probabilities[direction.table.offsets[given[position]] + word]
        product, last = product * (1 - null.probability) * move * emission, position
    return product


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("form", ["counts", "logistic", "logistic without its floor"])
@pytest.mark.parametrize("kind", ["ibm1", "hmm"])
def test_the_best_links_and_types_equal_those_of_enumeration(kind, form, seed, monkeypatch):
    is_logistic = form != "counts"
    if form == "logistic without its floor":
        monkeypatch.setattr(_typed_paths, "CLASSIFIED_FLOOR", 0)
    random, classifier = np.random.RandomState(seed), type_classifier(is_logistic, 2, seed)
    directions = random_direction(kind, 5, 4, random), random_direction(kind, 4, 5, random)
    if form == "logistic":
        for direction in directions:
            direction.table.probabilities[:] **= 3  # so that some cells are unlikely
    nulls = (Null(0.2, 0.5), Null(0.4, 0.2)) if is_logistic else (Null(0.2, 0.1), Null(0.4, 0.03))
    alignment = TypedPaths(TwoWay(*directions), ATTRIBUTES, classifier, nulls=nulls).align(CHUNK, Request(viterbi=True))
    all_scores = type_scores(classifier)
    if form == "logistic":
        # As shipped: a cell where neither plain posterior exceeds 0.15 has 0.5 for the probability of its best type.
        plain = TwoWay(*directions).align(CHUNK, Request(0)).posteriors
        is_unclassified = np.maximum(plain.forward, plain.reverse) <= 0.15
        assert 0 < is_unclassified.sum() < len(CELLS.source)
        all_scores[is_unclassified] *= 0.5 / all_scores[is_unclassified].max(axis=1, keepdims=True)
    for pair, (side, links) in itertools.product(
        range(len(PAIRS)), enumerate([alignment.forward, alignment.reverse.swapped()])
    ):
        words = [own.words.ids[own.tokens(pair)] for own in (CHUNK.source, CHUNK.target)]
        scores = all_scores[CELLS.pairs == pair].reshape(len(words[0]), len(words[1]), 2)
        (given, generated), scores = (words[::-1], scores.swapaxes(0, 1)) if side else (words, scores)
        choices = [(None, None), *itertools.product(range(len(given)), range(2))]
        _, best = max(
            (
                path_probability(directions[side], nulls[side], given, generated, [i for i, _ in path])
                * np.prod([scores[i, j, name] for j, (i, name) in enumerate(path) if i is not None]),
                [(i, j, name) for j, (i, name) in enumerate(path) if i is not None],
            )
            for path in itertools.product(choices, repeat=len(generated))
        )
        own = links.part(pair, pair + 1)
        assert list(zip(own.source, own.target, own.types.ids, strict=True)) == best


@pytest.mark.parametrize("is_logistic", [False, True])
def test_emissions_are_weighed_with_the_shipped_floors(is_logistic):
    random, classifier = np.random.RandomState(1), type_classifier(is_logistic)
    directions = random_direction("ibm1", 5, 4, random), random_direction("ibm1", 4, 5, random)
    floor = directions[0].table.floor
    directions[1].table.probabilities[:] **= 3  # so that some cells are unlikely
    directions[0].table.probabilities[::3] = floor
    model = TwoWay(*directions)
    factors = type_scores(classifier).max(axis=1)
    if is_logistic:
        is_classified = found_in(CELLS, model.align(CHUNK, Request(0.15)).posteriors.cells)
        assert 0 < is_classified.sum() < len(factors)
        factors[~is_classified] = 0.5
    grids, _ = TypedPaths(model, ATTRIBUTES, classifier).weighed_grids(CHUNK, TEXT)
    for plain, weighed, cells in zip(model.grids(CHUNK), grids, (CELLS, CELLS.swapped()), strict=True):
        shapes, expected = plain.shapes[cells.pairs], plain.values.astype(float)
        expected[shapes[:, 4] + cells.target * (shapes[:, 0] + 1) + cells.source] *= factors
        assert cells is not CELLS or (expected < floor).any()
        assert weighed.values == pytest.approx(np.maximum(expected, floor), rel=1e-4, abs=0)


def test_em_adds_each_posterior_times_the_interpolated_type_probability():
    gold = parse_links(b"0-0:A 1-1:B 2-2:A\n")
    corpus = replace(CORPUS, chunks=type(CORPUS.chunks)())
    corpus.chunks.append(replace(CHUNK, gold=CHUNK.links_among(gold)))
    attributes, random = attributes_of(CORPUS, 1, induce_classes=False), np.random.RandomState(0)
    model = TwoWay(random_direction("hmm", 5, 4, random), random_direction("hmm", 4, 5, random))
    counts = TypeCounts.of(Annotated.of(corpus, Annotation("gold", gold), attributes))
    learned = counts.reestimated((0.5, 0.3, 0.2), model, attributes, Trainer(corpus, Runner(1))).interpolated((1, 0, 0))
    posteriors = model.align(CHUNK.part(1, 2), Request(0)).posteriors  # b and y meet again, as its first cell
    mass, expected = (posteriors.forward[0] + posteriors.reverse[0]) / 2, np.array([0, 1])
    for _ in range(2):
        expected = ([0, 1] + mass * (0.5 * expected + 0.5 * np.array([2 / 3, 1 / 3]))) / (1 + mass)
    assert learned.distributions(attributes.of(CHUNK), Links.of([[(1, 1)]]))[0] == pytest.approx(expected, rel=1e-4)


def test_a_token_without_a_tag_gets_the_usual_one_of_its_word():
    def tagged(text, tags):
        chunk = text_chunk(f"{text} ||| x")
        return replace(chunk, source=replace(chunk.source, tags=Column.of(tags.split())))

    corpus = build_corpus([tagged("run run run the dog cat owl", "V N V D N N _")], Preparation())
    attributes, names = attributes_of(corpus, 1), corpus.numbering.source.tags.words

    def tags_of(chunk):
        return " ".join(names[tag] for tag in attributes.of(corpus.numbering.apply(chunk)).attributes[0][:, -1])

    assert tags_of(text_chunk("run the owl new ||| x")) == "V D N N"
    assert tags_of(tagged("run run the new", "N _ STRANGE V")) == "N V D V"


def random_network():
    random, keys = np.random.RandomState(0), np.unique(KEYS)
    weights = random.normal(0, 0.15, (FIXED_ROWS + len(keys), ROW_WIDTH)).astype(np.float32)
    cells = CELLS.where(random.rand(len(CELLS.source)) < 0.5)
    return LinkNetwork(TEMPLATES, 1, 1, keys, weights), Posteriors(
        cells, *random.rand(2, len(cells.source)).astype(np.float32)
    )


def test_a_step_follows_the_gradient_of_the_loss_without_possible_links():
    network, posteriors = random_network()
    gold = parse_links(b"0-0 1?1 2-2 0?1 2?2\n1-0 0?0\n0-1\n1-1 2?1\n")

    def loss(weights):
        predicted = replace(network, weights=weights).predict(TEXT, posteriors, 0)
        is_sure = found_in(predicted.cells, gold.where(gold.sure))
        losses = -np.log(np.where(is_sure, predicted.forward, 1 - predicted.forward).astype(float))
        return losses[is_sure | ~found_in(predicted.cells, gold)].sum()

    # With so much damping, AdaGrad is plain gradient descent at a rate of 1e-4.
    moved = replace(network, weights=network.weights.copy())
    moved.learner(TEXT, posteriors, gold).learn(np.arange(4), 1, 1e8, 0, 0, 0)
    gradient = (network.weights - moved.weights) / 1e-4
    for rows in slice(0, 1), slice(1, 45), slice(45, FIXED_ROWS), slice(FIXED_ROWS, None):
        step = np.zeros_like(gradient)
        step[rows] = 1e-4 * np.sign(gradient[rows])
        assert step.any()
        change = (loss(network.weights + step) - loss(network.weights - step)) / 2
        assert change == pytest.approx((gradient * step).sum(), rel=0.02)


def test_cells_beside_a_link_are_candidates_only_for_words_that_lack_one():
    network, _ = random_network()
    sure = np.ones(2, np.float32)
    predicted = network.predict(TEXT, Posteriors(Links.of([[(0, 0), (1, 1)], [], [], []]), sure, sure), 0)
    assert predicted.cells.of_pair(0) == [(0, 0), (0, 2), (1, 1), (1, 2), (2, 0), (2, 1)]
    assert len(predicted.forward) == 6


def test_both_builds_of_the_network_give_the_same_bits():
    network, posteriors = random_network()
    baseline = link_network_baseline.Network(TEMPLATES, [0, 1, 2, 3], network.keys, network.weights)
    assert baseline.predict(TEXT, posteriors, 0)[3].tobytes() == network.predict(TEXT, posteriors, 0).forward.tobytes()


def test_pruning_drops_the_cells_with_least_support_and_changes_no_other():
    network, posteriors = random_network()
    whole = network.predict(TEXT, posteriors, 0)
    cells, means = whole.cells, np.zeros((len(PAIRS), 7, 7))
    means[posteriors.cells.pairs, posteriors.cells.source + 2, posteriors.cells.target + 2] = (
        posteriors.forward + posteriors.reverse
    ) / 2
    weights = np.array([[1, 1, 0, 0, 0], [1, 2, 2, 2, 0], [0, 2, 2, 2, 0], [0, 2, 2, 2, 1], [0, 0, 0, 1, 1]]) / 2
    supports = np.array(
        [
            (means[pair, i + 2, j + 2] + 0.03)
            * (means[pair, i : i + 5, j : j + 5] * weights).sum()
            * max(1 - 2 * abs((i + 0.5) / len(WORDS[pair][0]) - (j + 0.5) / len(WORDS[pair][1])), 0.05)
            for pair, i, j in zip(cells.pairs, cells.source, cells.target, strict=True)
        ]
    )
    assert link_network_baseline.supports(TEXT, posteriors, cells) == pytest.approx(supports, rel=1e-4)
    pruned, is_kept = replace(network, least_support=0.05).predict(TEXT, posteriors, 0), supports >= 0.05
    assert 0 < is_kept.sum() < len(is_kept)
    assert found_in(cells, pruned.cells).tolist() == is_kept.tolist()
    assert pruned.forward.tolist() == whole.forward[is_kept].tolist()


@pytest.mark.parametrize(
    ("record", "changes"),
    [
        (type_classifier(True), {"templates": TEMPLATES + np.int32([0, 6, 0])}),
        (type_classifier(True), {"templates": TEMPLATES + np.int32([2, 0, 0])}),
        (type_classifier(True), {"templates": TEMPLATES[:, :3]}),
        (type_classifier(True), {"templates": TEMPLATES[:0]}),
        (type_classifier(True), {"keys": KEYS.ravel()}),
        (type_classifier(True), {"names": Words.of("A")}),
        (type_classifier(True), {"is_logistic": False}),
        (random_network()[0], {"keys": KEYS.ravel()}),
        (random_network()[0], {"source_templates": 3}),
        (random_network()[0], {"templates": templates_of(["s.word", "t.word", "l.shape"])}),
        (random_network()[0], {"least_support": -1.0}),
        (random_network()[0], {"target_templates": -1}),
        (ATTRIBUTES.source, {"usual_tags": np.zeros(1, np.int32)}),
        (Null(0.1, 0.1), {"probability": 1.0}),
    ],
)
def test_damaged_records_are_refused(record, changes):
    record.check()
    with pytest.raises(ValueError):
        replace(record, **changes).check()
