"""The kernels against enumeration and plain formulas."""

import math
from collections import defaultdict

import numpy as np
import pytest

from aligner.kernels.sentences.paths import best_path, to_posteriors
from aligner.kernels.sentences.scores import diagonal_evidence, fill_scores
from aligner.sentences.band import Band
from aligner.sentences.evidence import _NOISE, Evidence
from aligner.sentences.lexicon import Direction, Features, Lexicon, Pairs
from aligner.sentences.style import SHAPES
from aligner.sentences.text import Text

GAP = np.array([-1.0, -0.2, -0.7])
BANDS = [Band.whole(3, 3), Band.whole(1, 1), Band(np.array([0, 0, 0, 1, 2]), np.array([2, 3, 4, 4, 4]))]


def holds(band, i, j):
    return 0 <= i < len(band.firsts) and band.firsts[i] <= j < band.ends[i]


def every_path(band, scores, i=0, j=0, gap_side=None):
    """As its score and its (node, shape). A sentence alone comes twice: as a bead, and as a step in a gap."""
    if (i + 1, j + 1) == (len(band.firsts), band.ends[-1]):
        yield 0.0, []
    for shape, (a, b) in enumerate(SHAPES.tolist()):
        if all(holds(band, i + down, j + across) for down in (0, a) for across in (0, b)):
            node = int(band.nodes(i + a, j + b))
            steps = [(float(scores[node, shape]), None)]
            if shape < 2:
                steps.append((GAP[{None: 0, shape: 1}.get(gap_side, 2)], shape))
            for score, state in steps:
                for rest, path in every_path(band, scores, i + a, j + b, state):
                    yield score + rest, [(node, shape), *path]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("band", BANDS)
def test_the_best_path_and_the_posteriors_are_those_of_enumeration(band, seed):
    scores = np.random.default_rng(seed).normal(-1, 1, (len(band), len(SHAPES))).astype(np.float32)
    paths = list(every_path(band, scores))
    top, best = max(paths)
    nodes, shapes, score = best_path(band, SHAPES, scores, GAP)
    assert (list(zip(nodes, shapes, strict=True)), score) == (best, pytest.approx(top))
    total, expected = sum(math.exp(own) for own, _ in paths), np.zeros(scores.shape)
    for own, path in paths:
        for step in path:
            expected[step] += math.exp(own) / total
    assert to_posteriors(band, SHAPES, scores, GAP) == pytest.approx(math.log(total), abs=1e-5)
    np.testing.assert_allclose(scores, expected, atol=1e-5)


def text_of(sentences):
    return Text.of(sentences, np.zeros(len(sentences), np.int64), np.full(len(sentences), np.nan))


class Tiny:
    """Words of one letter, which have one feature each, with random links between sentences of one number."""

    def __init__(self):
        random = np.random.default_rng(0)
        self.texts = [
            text_of([" ".join(random.choice(list(letters), random.integers(1, 5))) for _ in range(size)])
            for letters, size in (("abcd", 5), ("wxyz", 4))
        ]
        self.words = [text.folded.ids.tolist() for text in self.texts]
        self.tokens = [[range(*text.tokens.offsets[k : k + 2]) for k in range(len(text))] for text in self.texts]
        pairs = zip(*self.tokens, strict=False)
        self.links = [(i, random.choice(others), random.random()) for own, others in pairs for i in own]
        features = [Features.of(text.folded.own) for text in self.texts]
        links = Pairs(*map(np.array, zip(*self.links, strict=True)))
        self.lexicon = Lexicon(Direction(self.texts, features, []), links, np.ones(len(self.words[0])))

    def ratio(self, sentence, i, j):
        """With the counts of the sentence and its neighbours left out."""
        source, target = self.words
        left_out = {token for own in self.tokens[0][max(sentence - 1, 0) : sentence + 2] for token in own}
        others = {token for token, word in enumerate(source) if word == source[i]} - left_out
        counts = defaultdict(float)
        for token, partner, count in self.links:
            counts[target[partner]] += count * (token in others) / (len(others) + 0.5)
        return 1 - sum(counts.values()) + counts[target[j]] * len(target) / target.count(target[j])


def test_model_1_leaves_a_sentences_own_links_out():
    tiny, band = Tiny(), Band.whole(5, 4)
    found = Evidence(tiny.texts, [np.arange(5), np.arange(4)], [[tiny.lexicon]], 1).of_runs(0, band, 3)
    expected = np.zeros(found.shape)
    for node, (i, j) in enumerate(zip(*band.places(), strict=True)):
        for a in range(1, min(i, 3) + 1 if j else 0):
            for token in tiny.tokens[1][j - 1]:
                ratios = [tiny.ratio(k, given, token) for k in range(i - a, i) for given in tiny.tokens[0][k]]
                expected[node, a - 1] += 0.3 * math.log(_NOISE + (1 - _NOISE) * np.mean(ratios))
    assert np.abs(expected).max() > 0.05
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_tokens_prefer_their_own_place_in_a_bead():
    ratios = np.random.default_rng(0).exponential(size=(7, 9)).astype(np.float32)
    own = ratios[1:6, 2:9]
    weights = np.exp(-math.sqrt(35) / 2 * np.abs((np.arange(5)[:, None] + 0.5) / 5 - (np.arange(7) + 0.5) / 7))
    mixed = 0.7 * (weights * own).sum(axis=0) / weights.sum(axis=0) + 0.3 * own.mean(axis=0)
    found = diagonal_evidence(ratios, np.array([[1, 6, 2, 9], [3, 3, 0, 2]]), 2, 0.3, 0.1)
    assert found.tolist() == pytest.approx([np.log(0.1 + 0.9 * mixed).sum(), 0], abs=1e-5)


@pytest.mark.parametrize("band", BANDS)
def test_a_beads_score_is_the_sum_of_its_parts(band):
    def drawn(*shape):
        return random.normal(size=shape).astype(np.float32)

    random, mirror = np.random.default_rng(0), band.transposed
    sides = [(drawn(len(band), 6), drawn(len(own.firsts), 6), drawn(len(own.firsts), 6)) for own in (band, mirror)]
    of_shapes, of_ends, scores = drawn(len(SHAPES)), drawn(len(band)), drawn(len(band), len(SHAPES))
    fill_scores(band, (0, len(band.firsts)), SHAPES, of_shapes, of_ends, sides, 5, scores)
    (forward, source_sizes, source_scores), (reverse, target_sizes, target_scores) = sides
    for node, (i, j) in enumerate(zip(*band.places(), strict=True)):
        for shape, (a, b) in enumerate(SHAPES):
            expected = of_shapes[shape]
            if not (holds(band, i - a, j) and holds(band, i, j - b) and holds(band, i - a, j - b)):
                expected = -math.inf
            elif a and b:
                expected += of_ends[node] + source_scores[i, a - 1] + target_scores[j, b - 1]
                expected -= 3 * math.log1p((source_sizes[i, a - 1] - target_sizes[j, b - 1]) ** 2 / 5)
                expected += sum(forward[band.nodes(i, j - back), a - 1] for back in range(b))
                expected += sum(reverse[mirror.nodes(j, i - back), b - 1] for back in range(a))
            assert scores[node, shape] == pytest.approx(expected, abs=1e-4)
