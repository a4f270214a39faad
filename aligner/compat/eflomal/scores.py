"""A pair's two scores in eflomal's sense: a cost for each generated word, so that lower is better."""

import numpy as np

from aligner.compat.text import is_aligned
from aligner.compat.word_pairs import is_among
from aligner.corpus.chunk import SPACE, Chunk, Side
from aligner.em.model import Request
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Doubles, Longs, offsets_of

# The score of a pair that is skipped, which no threshold lets through.
HIGHEST_SCORE = 99.0
# From nats a word to the mean and spread of eflomal's scores, by scripts/bench/eflomal_scores.py.
_SCALE, _OFFSET = 1.25, -0.9


def _words(side: Side) -> Longs:
    """The model generates no tokens that stand for spaces."""
    return np.diff(offsets_of(~is_among(side.words, SPACE))[side.offsets])


def pair_costs(trained: TrainedModel | None, text: Chunk) -> Doubles:
    """(pairs, 2): forward and reverse. The model was trained on `text`; there is none if all pairs are skipped."""
    if trained is None:
        return np.full((len(text), 2), HIGHEST_SCORE)
    likelihoods = trained.model.align(trained.numbering.apply(text), Request(scores=True, leave_out=True)).scores
    assert likelihoods is not None
    words = np.stack([_words(text.target), _words(text.source)], axis=1)
    is_scored = is_aligned(text) & words.all(axis=1)
    costs = _OFFSET - _SCALE * likelihoods / np.maximum(words, 1)
    return np.where(is_scored[:, None], np.fmin(costs, HIGHEST_SCORE), HIGHEST_SCORE)
