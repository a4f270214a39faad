import itertools
import math
from collections import Counter

import numpy as np
import pytest

from aligner.models.common.word_classes import cluster, word_classes
from tests.support import corpus_of


def likelihood(sentences, classes):
    """Of the class bigram model, with the words' own frequencies within their classes."""
    bigrams = [pair for words in sentences for pair in itertools.pairwise([None, *words, None])]
    of = dict(enumerate(classes)) | {None: None}
    word_counts, class_counts = Counter(word for word, _ in bigrams), Counter(of[word] for word, _ in bigrams)
    pairs = Counter((of[a], of[b]) for a, b in bigrams)
    return sum(
        math.log(pairs[of[a], of[b]] / class_counts[of[a]] * word_counts[b] / class_counts[of[b]]) for a, b in bigrams
    )


@pytest.mark.parametrize("seed", range(3))
def test_no_single_move_raises_the_likelihood_and_more_runs_never_lower_it(seed):
    random = np.random.RandomState(seed)
    corpus = corpus_of(*(" ".join(map(str, random.zipf(1.5, random.randint(1, 8)) % 12)) + "||| x" for _ in range(30)))
    side, words = corpus.chunks[0].source, len(corpus.numbering.source.words)
    sentences = [side.words.ids[side.tokens(k)].tolist() for k in range(30)]
    classes = cluster([side], words, 3).ids.tolist()
    found = likelihood(sentences, classes)
    for word, other in itertools.product(range(words), range(3)):
        assert likelihood(sentences, [*classes[:word], other, *classes[word + 1 :]]) < found + 1e-5
    assert likelihood(sentences, cluster([side], words, 3, runs=4).ids.tolist()) > found - 1e-5


def test_words_in_like_contexts_share_a_class():
    groups = ["the", "a"], ["cat", "dog", "owl"], ["eats", "sleeps"]
    corpus = corpus_of(*(" ".join(words) + " ||| x" for words in itertools.product(*groups)))
    found = word_classes(corpus, 3)[0].of(corpus.chunks[0].source).reshape(-1, 3)
    assert (found == found[0]).all() and len(set(found[0])) == 3
