import math
from types import SimpleNamespace

import numpy as np
import pytest

from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoding
from aligner.decoding.scoring import pair_scores
from aligner.em.model import Alignment
from tests.support import corpus_of, text_chunk


def scores_of(pairs, likelihoods, links):
    numbering = corpus_of("a a a b ||| x x y y y y b b").numbering
    answer = Alignment(forward=Links.of(links), reverse=Links.of(links), scores=np.array(likelihoods, np.float32))
    model = SimpleNamespace(word_counts=lambda: None, has_viterbi=True, align=lambda chunk, request: answer)
    return pair_scores(model, numbering, Decoding("union"), numbering.apply(text_chunk(*pairs))).tolist()


def test_a_pair_worked_by_hand():
    (scores,) = scores_of(["a New b ||| y new"], [(-1, -2)], [[(0, 0), (2, 0)]])
    forward = (-1 - sum(math.log((count / 8 + 1 / 3) / 2) for count in (4, 1))) / (2 + 4)
    reverse = (-2 - sum(math.log((count / 4 + 1 / 2) / 2) for count in (3, 1, 1))) / (3 + 4)
    assert scores == pytest.approx([(forward + reverse) / 2, forward, reverse, 3 / 5, 2 / 5])


def test_copies_are_found_within_a_pair_whether_or_not_a_side_knows_the_word():
    pairs = ["a b x ||| a b x", "a ||| x", "x ||| a", "b b ||| b y"]
    assert [row[4] for row in scores_of(pairs, [(0, 0)] * 4, [[]] * 4)] == [1, 0, 0, 3 / 4]


def test_skipped_and_impossible_pairs_get_the_lowest_score():
    scores = scores_of(["a |||", "a ||| x"], [(0, 0), (-math.inf, math.nan)], [[], []])
    assert scores == [[-99, -99, -99, 0, 0]] * 2
