"""The parts that need no encoder."""

import itertools
import random

import numpy as np
import pytest

from aligner.models.pretrained.posteriors import CosineHmm
from aligner.models.pretrained.selection import drawn_pairs, part_of
from aligner.models.pretrained.similarity import VectorSums
from aligner.models.pretrained.vectors import VectorCache, sentences_of, unit_rows
from tests.support import corpus_of


def enumerated(hmm, scores):
    """The posteriors of one direction, where the rows generate the columns."""
    given, generated = scores.shape
    emissions = scores / scores.sum(0) ** (1 - hmm.competition) / scores.sum(1, keepdims=True) ** hmm.competition

    def jump(width):
        return hmm.jump_decay ** abs(width - 1) * hmm.backward_factor ** (width < 0) if width else hmm.staying_weight

    found, total = np.zeros(scores.shape), 0
    for path in itertools.product([None, *range(given)], repeat=generated):
        weight, last = 1, -1
        for j, i in enumerate(path):
            if i is None:
                weight *= hmm.null_probability * hmm.null_emission
                continue
            share = jump(i - last) / sum(jump(k - last) for k in range(given))
            move = hmm.smoothing / given + (1 - hmm.smoothing) * share
            weight, last = weight * (1 - hmm.null_probability) * move * emissions[i, j], i
        total += weight
        for j, i in enumerate(path):
            if i is not None:
                found[i, j] += weight
    return found / total


def test_posteriors_are_those_of_enumeration_without_the_unread_words():
    hmm, cosines = CosineHmm(), np.random.default_rng(0).uniform(0.1, 0.25, (3, 4)).astype(np.float32)
    scores = np.exp(hmm.sharpness * cosines.astype(float))
    expected = np.array([enumerated(hmm, scores), enumerated(hmm, scores.T).T])
    assert hmm.posteriors(np.insert(cosines, 1, 0, axis=0)) == pytest.approx(np.insert(expected, 1, 0, 1), abs=2e-3)


def test_adapting_finds_translations_behind_noise_in_a_few_directions():
    chance = np.random.default_rng(0)
    # With a quarter of these links, whitening is shrunk toward none and leaves some of the noise.
    meanings, noisy = chance.normal(size=(12000, 16)), np.arange(16) < 2
    source, target = (
        unit_rows(meanings + language + 4 * noisy * chance.normal(size=meanings.shape)).astype(np.float16)
        for language in chance.normal(size=(2, 16))
    )
    sums, rows = VectorSums(16), np.arange(6000)
    for part in slice(6000), slice(6000, None):
        sums.add(VectorSums.of(source[part], target[part], rows, rows))
    plain, whitened = (
        (cosines.argmax(axis=1) == np.arange(100)).mean()
        for cosines in sums.adaptation().adapted(source[:100], target[:100]).cosines()
    )
    assert plain < 0.5 and whitened > 0.85


def drawn(lines, tokens):
    corpus = corpus_of(*lines)
    sample = part_of(corpus, drawn_pairs(corpus, tokens))
    vocabularies = sample.numbering.source.words, sample.numbering.target.words
    words = [" ".join(sentence) for chunk in sample.chunks for sentence in sentences_of(chunk, vocabularies, False)]
    return [f"{source} ||| {target}" for source, target in zip(words[::2], words[1::2], strict=True)]


def test_the_sample_is_bounded_leans_to_rare_words_and_ignores_places():
    common = [" ".join(f"{side}{digit}" for digit in f"{k:05}") for k in range(3000) for side in "st"]
    lines = [f"{source} ||| {target}" for source, target in zip(common[::2], common[1::2], strict=True)]
    rare = [f"s0 s1 s2 a{k} b{k} ||| t0 t1 t2 c{k} d{k}" for k in range(300)]
    copied = [f"s0 s1 s2 x{k} y{k} ||| t0 t1 t2 x{k} y{k}" for k in range(300)]
    lines += rare + copied
    sample = drawn(lines, 1005)
    assert len(sample) == 100 and len(set(sample) & set(rare)) > 95
    assert drawn(random.Random(0).sample(lines, len(lines)), 1005) == sample


def test_a_pair_is_drawn_once_and_a_skipped_one_never():
    assert sorted(drawn(["a b ||| c", "|||", "b a ||| c", "a |||", "a b ||| c"], 99)) == ["a b ||| c", "b a ||| c"]
    assert drawn(["a b ||| c d"], 1) == ["a b ||| c d"]


def test_the_cache_computes_a_sentence_once_while_it_has_room():
    cache, asked = VectorCache(3), []

    def compute(sentences):
        asked.extend("".join(words) for words in sentences)
        return [np.array([[ord(word)] for word in words], np.float16) for words in sentences]

    for _ in range(2):
        found = cache.get([["a", "b"], ["c", "d"], ["a", "b"]], compute)
        assert [vectors.ravel().tolist() for vectors in found] == [[97, 98], [99, 100], [97, 98]]
    assert asked == ["ab", "cd", "cd"]
