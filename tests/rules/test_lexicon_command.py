import gzip
import math

import pytest

from aligner.training.trained import read_model
from tests.support import SAMPLE, SHARED, error_of, needs_shared, run

REFERENCE = SHARED / "moses" / "reference"


@pytest.fixture
def lexicon(tmp_path):
    (tmp_path / "text").write_text("a b ||| x\na ||| x y\na ||| x z\nb |||\n")
    (tmp_path / "links").write_text("0-0\n0-0 0-1\n0-0\n\n")

    def lines(*options):
        run("lexicon", "-i", "text", "-a", "links", "-o", "lex.gz", *options, cwd=tmp_path)
        return [gzip.decompress((tmp_path / f"lex.{name}.gz").read_bytes()).decode() for name in ("f2e", "e2f")]

    return lines


def test_unlinked_words_count_with_null(lexicon):
    assert lexicon() == [
        "z NULL 1.0000000\nx a 0.7500000\ny a 0.2500000\nNULL b 1.0000000\n",
        "b NULL 1.0000000\na x 1.0000000\na y 1.0000000\nNULL z 1.0000000\n",
    ]


@pytest.mark.parametrize("options", [("--top", 1), ("--min-probability", 0.75)])
def test_pruning(lexicon, options):
    assert lexicon(*options)[0] == "z NULL 1.0000000\nx a 0.7500000\nNULL b 1.0000000\n"


def test_the_format_of_fast_align(lexicon):
    assert lexicon("--format", "fast_align")[0] == "<eps>\tz\t0\na\tx\t-0.287682\na\ty\t-1.38629\n"


@needs_shared
def test_the_files_equal_those_of_moses(tmp_path):
    corpus = ["-s", REFERENCE / "input/corpus.en", "-t", REFERENCE / "input/corpus.es"]
    run("lexicon", *corpus, "-a", REFERENCE / "symal/grow-diag-final-and.txt", "-o", tmp_path / "lex")
    for name in "lex.f2e", "lex.e2f":
        assert (
            sorted((tmp_path / name).read_bytes().splitlines()) == (REFERENCE / "lex" / name).read_bytes().splitlines()
        )


def best_translations(path):
    rows = (line.split("\t") for line in path.read_text().splitlines())
    return {given: (word, math.exp(float(log))) for given, word, log in rows}


def test_a_models_own_tables(tmp_path):
    run("train", *SAMPLE, "-o", "model", cwd=tmp_path)
    run("lexicon", "--load", "model", "--format", "fast_align", "--top", 1, "-o", "lex", cwd=tmp_path)
    forward, reverse = best_translations(tmp_path / "lex.f2e"), best_translations(tmp_path / "lex.e2f")
    assert (forward["house"][0], reverse["casa"][0]) == ("casa", "house")
    trained = read_model(str(tmp_path / "model"))
    entries, house = trained.model.lexicon(False), trained.numbering.source.words.words.strings().index("house")
    assert forward["house"][1] == pytest.approx(entries.probabilities[entries.given == house].max(), rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "lex"], "give either"),
        ([*SAMPLE, "-o", "lex"], "give either"),
        ([*SAMPLE, "-a", "links", "--load", "model", "-o", "lex"], "give either"),
        (["--load", "model", "-o", "-"], "two file names"),
    ],
)
def test_wrong_usage(tmp_path, arguments, message):
    assert message in error_of("lexicon", *arguments, status=2, cwd=tmp_path)
    assert not list(tmp_path.iterdir())
