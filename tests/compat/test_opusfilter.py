"""The filter, over as much of OpusFilter's interface as it uses."""

import importlib
import sys
from types import SimpleNamespace

import pytest

import aligner
from tests.compat.callers import sample
from tests.filtering.test_command import CASES, GOOD, joined
from tests.support import SAMPLE, run


class Base:
    def __init__(self, name=None, workdir=""):
        self.name, self.workdir = name, workdir

    def decisions(self, pairs):
        return map(self.accept, self.score(pairs))


class ConfigurationError(Exception):
    pass


@pytest.fixture
def filter_class(monkeypatch):
    package = SimpleNamespace(CLEAN_HIGH="clean_high", ConfigurationError=ConfigurationError, FilterABC=Base)
    tokenization = SimpleNamespace(get_tokenize=lambda own: (lambda line: line.replace(own[0], " ")) if own else str)
    monkeypatch.setitem(sys.modules, "opusfilter", package)
    monkeypatch.setitem(sys.modules, "opusfilter.tokenization", tokenization)
    yield importlib.import_module("aligner.compat.opusfilter").AlignerFilter
    del sys.modules["aligner.compat.opusfilter"]


def test_it_keeps_the_pairs_that_a_saved_model_scores_over_the_threshold(filter_class, tmp_path):
    source, target = sample()
    model = aligner.train(zip(source, target, strict=True))
    model.save(tmp_path / "model")
    good, bad = list(zip(source[:5], target, strict=False)), [(source[0], target[30]), ("", "a")]
    own = filter_class(model="model", threshold=1, name="ours", workdir=str(tmp_path))
    assert list(own.score(iter(good + bad))) == [model.score(*pair).score for pair in good + bad]
    assert (list(own.filter(iter(bad + good))), list(own.filterfalse(iter(bad + good)))) == (good, bad)
    raw = [(left.replace(" ", "_"), right) for left, right in good]
    assert list(filter_class(str(tmp_path / "model"), 1, src_tokenizer=["_"]).filter(raw)) == raw
    with pytest.raises(ConfigurationError, match="two languages, not 3"):
        list(own.score([("a", "b", "c")]))


def test_a_missing_model_is_an_error_of_the_configuration(filter_class, tmp_path):
    with pytest.raises(ConfigurationError, match="needs a model"):
        filter_class()
    with pytest.raises(ConfigurationError, match="none: No such file"):
        filter_class("none", workdir=str(tmp_path))


def test_without_a_threshold_it_gives_the_verdicts_of_the_command(filter_class, tmp_path):
    pairs = [*CASES, *GOOD]
    run("train", *SAMPLE, "-o", tmp_path / "model")
    for options in {}, {"strictness": 5, "unsure": "drop"}:
        flags = [word for name, value in options.items() for word in (f"--{name}", value)]
        done = run("filter", "-i", "-", "--load", tmp_path / "model", *flags, stdin=joined(pairs).encode())
        own = filter_class(str(tmp_path / "model"), **options)
        assert joined(own.filter(pairs)) == done.stdout.decode()
    assert list(own.score(pairs[:3])) == [aligner.load(tmp_path / "model").score(*pair).score for pair in pairs[:3]]
    assert own.accept(0.5) and not own.accept(-0.5)
    with pytest.raises(ConfigurationError, match="allow is a list"):
        filter_class("model", allow="numbers")
