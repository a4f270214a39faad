import pytest

import aligner
from aligner.em.model import Request
from aligner.models.joint.model import Joint
from aligner.training.trained import read_model
from tests.support import FIXTURES, text_chunk

PAIRS = [("a b", "c d"), ("a " * 4001, "c " * 4000)]
REFUSAL = "line 2: 4,001 by 4,000 tokens, but the ITG models take at most 4,000 by 4,000; --max-length 4000 skips"


@pytest.mark.parametrize("model", ["itg", "litg"])
def test_a_pair_past_the_bound_is_refused_before_any_work(monkeypatch, model):
    saved = read_model(str(FIXTURES / "models" / f"{model}.model")).model
    for step in "expect", "align":
        monkeypatch.setattr(Joint, step, None)
    with pytest.raises(aligner.InputError, match=REFUSAL):
        aligner.train(PAIRS, model=model, max_length=5000, threads=1)
    with pytest.raises(aligner.InputError, match=REFUSAL):
        saved.align(text_chunk(*map(" ||| ".join, PAIRS)), Request(viterbi=True))
