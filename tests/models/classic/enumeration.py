"""Random tiny models, and what an E step must give, from the probability of each whole alignment.

An alignment is a tuple with the source position of each target word; NULL is I, the source's length.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pytest

from aligner.em.counts import CountSum, from_fixed
from aligner.models.classic.direction import LEXICON, UNLINKED, Need
from aligner.models.classic.lexicon import Lexicon
from aligner.models.common.word_classes import WordClasses
from tests.support import corpus_of

WORDS = 6
CLASSES = 2


@dataclass(frozen=True)
class Pair:
    source: list[int]
    target: list[int]
    weight: float

    @property
    def shape(self):
        return len(self.source), len(self.target)

    def alignments(self):
        return itertools.product(range(len(self.source) + 1), repeat=len(self.target))


def random_chunk(random, shapes):
    """Pairs of these lengths, over few words so that they repeat, with weights."""
    lines = [" ||| ".join(" ".join(map(str, random.randint(WORDS, size=n))) for n in shape) for shape in shapes]
    (chunk,) = corpus_of(*lines).chunks
    return replace(chunk, weights=random.uniform(0.5, 3, len(shapes)).astype(np.float32))


def pairs_of(chunk):
    sides = chunk.source, chunk.target
    return [Pair(*(s.words.ids[s.tokens(k)].tolist() for s in sides), chunk.weights[k]) for k in range(len(chunk))]


def random_rows(random, *shape):
    rows = random.uniform(0.1, 1, shape) ** 2
    return (rows / rows.sum(axis=-1, keepdims=True)).astype(np.float32)


def random_lexicon(random):
    rows = random_rows(random, WORDS + 1, WORDS)
    columns = np.tile(np.arange(WORDS, dtype=np.int32), WORDS)
    return Lexicon(np.arange(WORDS + 1) * WORDS, columns, rows[:-1].ravel(), rows[-1])


def random_classes(random):
    return WordClasses(random.randint(CLASSES, size=WORDS).astype(np.int32), CLASSES)


def translation(table, pair, alignment):
    """The product of t(f|e), and the slots that it counts."""
    slots = [[*pair.source, WORDS][i] * WORDS + f for i, f in zip(alignment, pair.target, strict=True)]
    return math.prod(np.append(table.probabilities, table.null)[slots].tolist()), [(LEXICON, slot) for slot in slots]


def best_paths(model, chunk):
    """Each pair's alignment, and the log of its probability."""
    inference = model.infer(chunk, model.table.grid(chunk), Need.PATH)
    links = np.where(inference.path == UNLINKED, np.repeat(chunk.source.lengths, chunk.target.lengths), inference.path)
    return [tuple(links[chunk.target.tokens(k)].tolist()) for k in range(len(chunk))], inference.path_log_likelihoods


def summed(counts):
    total = CountSum()
    total.add(counts)
    return total.drain()


def assert_agrees(model, chunk, story, names=(), support=lambda number, pair: pair.alignments()):
    """`story(pair, alignment)` gives the probability without t(f|e), and the (name, slot) of each thing counted."""
    grid = model.table.grid(chunk)
    inference = model.infer(chunk, grid, Need.TRAINING)
    paths, path_logs = best_paths(model, chunk)
    totals = summed(model.expect(chunk, {}).counts)
    counts = defaultdict(float)
    for number, pair in enumerate(pairs_of(chunk)):
        given, generated = pair.shape
        if not given or not generated:
            assert inference.log_likelihoods[number] == 0
            continue
        scores, events = {}, {}
        for alignment in support(number, pair):
            (lexical, slots), (rest, others) = translation(model.table, pair, alignment), story(pair, alignment)
            scores[alignment], events[alignment] = lexical * rest, slots + others
        total, posteriors = sum(scores.values()), np.zeros((generated, given + 1))
        for alignment, score in scores.items():
            posteriors[range(generated), alignment] += score / total
            for event in events[alignment]:
                counts[event] += pair.weight * score / total
        assert inference.log_likelihoods[number] == pytest.approx(math.log(total), abs=5e-5)
        assert path_logs[number] == pytest.approx(math.log(scores[paths[number]]), abs=5e-5)
        assert path_logs[number] == pytest.approx(math.log(max(scores.values())), abs=5e-5)
        found = inference.posteriors[grid.shapes[number, 4] :][: posteriors.size]
        np.testing.assert_allclose(found, posteriors.ravel(), atol=1e-5)
    for name in LEXICON, *names:
        expected = [counts[name, slot] for slot in range(totals[name].size)]
        assert any(expected), name
        np.testing.assert_allclose(from_fixed(totals[name]).ravel(), expected, rtol=1e-4, atol=2e-5, err_msg=name)
