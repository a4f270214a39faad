import math
from dataclasses import replace

import numpy as np
import pytest

from aligner.em.counts import to_fixed
from aligner.models.classic.lexicon import FLOOR, Lexicon, cooccurrences, uniform_lexicons
from aligner.util.arrays import offsets_of
from tests.models.classic.enumeration import summed
from tests.support import corpus_of


def lexicon_of(rows, null):
    given, generated = np.nonzero(rows)
    return Lexicon(offsets_of((rows > 0).sum(axis=1)), generated.astype(np.int32), rows[given, generated], null)


def chunk_of(source, target):
    """One pair, with these word numbers."""
    (chunk,) = corpus_of("a " * len(source) + "||| " + "a " * len(target)).chunks
    source, target = (
        replace(side, words=replace(side.words, ids=np.array(ids, np.int32)))
        for side, ids in ((chunk.source, source), (chunk.target, target))
    )
    return replace(chunk, source=source, target=target)


@pytest.mark.parametrize("words", [1, 31, 32, 33, 700])
@pytest.mark.parametrize("densities", [[0, 0], [0.5, 0, 0.002, 0.01, 0.05, 0.12, 1]])
def test_every_entry_is_found_and_all_else_gets_the_floor(words, densities):
    random = np.random.RandomState(words)
    rows = random.uniform(0.1, 1, (len(densities), words)).astype(np.float32)
    rows *= random.uniform(size=rows.shape) < np.array(densities)[:, None]
    table = lexicon_of(rows, random.uniform(0.1, 1, words).astype(np.float32))
    # Each side has unseen words, and the target has every word twice.
    source, target = np.arange(len(rows) + 1), random.permutation(2 * (words + 40)) // 2
    grid = table.grid(chunk_of(source, target))
    whole = np.pad(np.vstack([rows, np.zeros(words), table.null]), ((0, 0), (0, 40)))
    expected = whole[:, target].T.ravel().astype(np.float32)
    np.testing.assert_array_equal(grid.values, np.maximum(expected, np.float32(FLOOR)))
    np.testing.assert_array_equal(grid.slots < grid.size, expected > 0)
    np.testing.assert_array_equal(
        np.append(table.probabilities, table.null)[grid.slots[expected > 0]], expected[expected > 0]
    )


def test_disordered_rows_of_a_damaged_file_give_slots_within_the_table():
    random = np.random.RandomState(0)
    table = lexicon_of(np.full((4, 100), 0.5, np.float32), np.zeros(100, np.float32))
    columns = np.append(np.sort(random.randint(100, size=200)), random.randint(100, size=200)).astype(np.int32)
    grid = replace(table, columns=columns).grid(chunk_of(range(4), range(100)))
    assert ((grid.slots < grid.size) | (grid.slots == 2**32 - 1)).all()


def test_training_starts_with_the_words_that_meet():
    corpus = corpus_of("a a b ||| x", "b c ||| y x z", "d |||")
    sizes = len(corpus.numbering.source.words), len(corpus.numbering.target.words)
    forward, reverse = (t.entries() for t in uniform_lexicons(summed(cooccurrences(corpus.chunks[0])), *sizes))
    meetings = {(0, 0), (1, 0), (1, 1), (1, 2), (2, 0), (2, 1), (2, 2)}
    assert {(e, f) for e, f in zip(forward.given, forward.generated, strict=True) if e >= 0} == meetings
    assert {(e, f) for f, e in zip(reverse.given, reverse.generated, strict=True) if f >= 0} == meetings


def test_the_m_step_normalises_rows_and_drops_what_falls_to_the_floor():
    table = lexicon_of(np.ones((2, 3), np.float32), np.ones(3, np.float32))
    entries = table.maximized(to_fixed(np.array([1, 0, 3, 1e-6, 100, 0, 0, 1, 1]))).entries()
    assert (entries.given.tolist(), entries.generated.tolist()) == ([-1, -1, 0, 0, 1], [1, 2, 0, 2, 1])
    np.testing.assert_allclose(entries.probabilities, [0.5, 0.5, 0.25, 0.75, 1])


def test_variational_bayes_takes_the_exponential_of_the_digamma():
    def digamma(x):
        return (math.lgamma(x + 1e-5) - math.lgamma(x - 1e-5)) / 2e-5

    counts, table = np.array([0.25, 2, 30]), lexicon_of(np.ones((1, 3), np.float32), np.ones(3, np.float32))
    expected = [math.exp(digamma(count + 0.1) - digamma(counts.sum() + 0.3)) for count in counts]
    np.testing.assert_allclose(table.maximized(to_fixed(np.tile(counts, 2)), 0.1).probabilities, expected, rtol=1e-5)
