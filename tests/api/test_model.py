import logging
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aligner
from aligner.api.text import chunk_of, tokens_of
from tests.support import DATA, SAMPLE, run, written

FILES = aligner.Files(DATA / "sample.en", DATA / "sample.es")
PAIRS = list(zip(*(path.read_text("utf-8").splitlines() for path in (FILES.source, FILES.target)), strict=True))


@pytest.fixture(scope="module")
def model():
    return aligner.train((source.split(), target.split()) for source, target in PAIRS)


def test_lists_files_and_the_command_line_train_the_same_model(model, tmp_path):
    model.save(tmp_path / "lists")
    aligner.train(FILES, threads=1).save(tmp_path / "files")
    run("train", *SAMPLE, "-o", tmp_path / "command")
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


def test_results_are_the_command_lines(model, tmp_path):
    model.save(tmp_path / "model.gz")
    names = "output", "forward", "reverse", "posteriors"
    run("align", *SAMPLE, "--load", "model.gz", *(f"--{name}={name}" for name in names), cwd=tmp_path)
    lines = {name: (tmp_path / name).read_text().splitlines() for name in names}
    for name, method in ("output", None), ("forward", "tgttosrc"), ("reverse", "srctotgt"):
        printed = [sorted(tuple(map(int, link.split("-"))) for link in line.split()) for line in lines[name]]
        assert list(model.align_many(FILES, method=method)) == printed
    for posteriors, line in zip(model.posteriors_many(PAIRS), lines["posteriors"], strict=True):
        printed = {link: float(value) for link, value in (field.split(":") for field in line.split())}
        assert {f"{i}-{j}": value for (i, j), value in posteriors.items()} == pytest.approx(printed, abs=6e-4)
    scores = np.loadtxt(run("score", *SAMPLE, "--load", tmp_path / "model.gz").stdout.splitlines())
    assert np.array(list(aligner.load(tmp_path / "model.gz").score_many(PAIRS))) == pytest.approx(scores, abs=6e-4)


@pytest.mark.parametrize("method", ["align", "posteriors", "score"])
def test_threads_that_share_a_fresh_model_get_the_results_of_a_batch(model, method):
    pairs = [("", "nada"), ("Unheard-of WORDS words", "inauditas words"), *PAIRS[:150]]
    fresh = pickle.loads(pickle.dumps(model))
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(getattr(fresh, method), *zip(*pairs, strict=True)))
    assert results == list(getattr(model, f"{method}_many")(pairs, threads=2))


@given(st.lists(st.tuples(*[st.lists(st.text(min_size=1).filter(lambda token: "\n" not in token))] * 2), max_size=4))
def test_any_tokens_keep_their_positions(model, pairs):
    results = list(model.align_many(pairs, threshold=0.1, threads=1))
    assert results == [model.align(*pair, threshold=0.1) for pair in pairs]
    for (source, target), links in zip(pairs, results, strict=True):
        assert all(i < len(source) and j < len(target) for i, j in links)


def test_a_string_is_split_as_a_line_of_a_file_is(model):
    tokens = ["the", "a\xa0b", "house"], ["la", "casa"]
    assert model.posteriors(" the \ta\xa0b house\r\n", "la casa\n") == model.posteriors(*tokens)


def test_an_endless_iterator_is_read_lazily_and_on_the_callers_thread(model):
    readers = set()

    def pairs():
        for _ in count():
            readers.add(threading.current_thread())
            yield "house", "casa"

    assert list(islice(model.align_many(pairs(), threads=2), 5000)) == [model.align("house", "casa")] * 5000
    aligner.train(islice(pairs(), 10), threads=2)
    assert readers == {threading.current_thread()}


def test_options_reach_the_model(caplog):
    pairs = [("a b", "x y"), ("A", "x"), ("b", "y"), ("a a a", "x")]
    with caplog.at_level(logging.DEBUG, "aligner"):
        model = aligner.train(pairs, model="ibm1", schedule="1:7", fold_case=True, max_length=2)
    assert "4 pairs, 1 skipped" in caplog.text and "ibm1 7/7" in caplog.text
    assert list(model.align_many([("B a", "x y"), pairs[3]])) == [[(0, 1), (1, 0)], []]


@pytest.mark.parametrize(
    "pair",
    ["ab", ("a",), ("a", "b", "c"), {"en": "a", "fr": "b"}, None, (None, "b"), (b"a", "b"), ([1], "b"),
     ("a\nb", "c"), (["a\n"], "b"), (["a", ""], "b"), ([""], "b"), ("\ud800", "b")],
    ids=ascii,
)  # fmt: skip
def test_a_malformed_pair_is_named(model, pair):
    with pytest.raises(aligner.InputError, match=r"^pair 4098, "):
        list(model.align_many([*[("", "")] * 4097, pair, ("a", "b")]))


@pytest.mark.parametrize(
    "options",
    [{"model": "ibm9"}, {"schedule": "4:5"}, {"model": "hmm", "word_classes": "9"}, {"max_length": 70_000},
     {"max_vocabulary": 0}, {"threads": 0}, {"threads": 1.5}, {"gold": 7}, {"temp_dir": "missing"}],
    ids=repr,
)  # fmt: skip
def test_wrong_options_are_refused_before_the_corpus_is_read(options):
    with pytest.raises(aligner.UsageError):
        aligner.train([None], **options)


def test_other_mistakes_raise_the_packages_exceptions(model, tmp_path):
    for error, mistake in [
        (aligner.UsageError, lambda: aligner.train("corpus.txt")),
        (aligner.UsageError, lambda: model.align_many(PAIRS, method="best")),
        (aligner.UsageError, lambda: model.align("a", "b", threshold=2)),
        (aligner.InputError, lambda: aligner.train([])),
        (aligner.InputError, lambda: aligner.train(aligner.Files(tmp_path / "missing"))),
        (aligner.ModelFileError, lambda: aligner.load(written(tmp_path / "text", "a ||| b"))),
        (aligner.OutputError, lambda: model.save(tmp_path / "missing" / "model")),
    ]:
        with pytest.raises(error):
            mistake()


def test_importing_is_light_and_nothing_is_printed():
    program = """if True:
        import sys, aligner
        assert "numpy" not in sys.modules and "train" in dir(aligner) and not hasattr(aligner, "missing")
        from aligner import *
        assert train([("a", "b"), ("", "skipped")]).align("", "") == []
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@given(st.lists(st.text(" \t\r\u00a0aé\udcff\0|", max_size=40), min_size=1, max_size=3))
def test_a_string_has_the_tokens_of_its_fields(lines):
    side = chunk_of([(line, "x") for line in lines]).source
    found = [side.words.strings(side.tokens(number)) for number in range(len(lines))]
    assert found == [tokens_of(line, is_raw=False) for line in lines]
