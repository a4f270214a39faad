import json
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.evaluation.aer import match
from aligner.evaluation.curves import curve_of, thresholds_by
from aligner.formats.pharaoh import parse_links
from tests.support import error_of, run

CELL = st.tuples(st.integers(0, 2), st.integers(0, 2))


@given(st.lists(st.lists(st.tuples(CELL, st.integers(0, 10))), min_size=2, max_size=2))
def test_each_point_is_the_score_of_the_links_above_its_threshold(pairs):
    gold = parse_links(b"0-0 1?1 2-1\n0?1 2-2\n")
    links = Links.of([cell for cell, _ in pair] for pair in pairs)
    scores = np.float32([tenths / 10 for pair in pairs for _, tenths in pair])
    curve = curve_of(links, scores, gold, thresholds_by(0.1))
    assert list(curve.points) == [match(links.where(scores > np.float32(t)), gold) for t in curve.thresholds]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "gold").write_text("0-0 1-1 1?2\n0-0\n")
    (tmp_path / "soft").write_text("0-0:0.9 0-2:0.7 1-1:0.6 1-2:0.3\n0-0:0.4\n5-5:0.9\n")
    (tmp_path / "hard").write_text("0-0 0-2\n0-0\n")
    return tmp_path


def test_table(folder):
    gold = (folder / "gold").read_bytes()
    done = run("curves", "--gold", "-", "soft", "hard", "--step", 0.25, cwd=folder, stdin=gold)
    assert [line.split("\t") for line in done.stdout.decode().splitlines()] == [
        ["system", "strategy", "threshold", "precision", "recall", "aer", "best"],
        ["soft", "plain", "0.25", "80.00", "100.00", "12.50", "*"],
        ["soft", "plain", "0.5", "66.67", "66.67", "33.33", "-"],
        ["soft", "plain", "0.75", "100.00", "33.33", "50.00", "-"],
        ["hard", "plain", "-", "66.67", "66.67", "33.33", "*"],
    ]


def test_the_best_strategy_is_chosen_for_each_system(folder):
    rows = json.loads(
        run("curves", "--gold", "gold", "soft", "hard", "--strategy", "best", "--json", cwd=folder).stdout
    )
    peaks = [(row["system"], row["strategy"], row["aer"]) for row in rows if row["best"]]
    assert peaks == [("soft", "competitive", 0), ("hard", "plain", pytest.approx(1 / 3))]


def test_names_in_a_plot_stay_text(folder):
    pytest.importorskip("matplotlib")
    names = "_$\\oops{$", "<b>&日本\x01"
    options = "--name", names[0], "--name", names[1], "--strategy", "plain", "--strategy", "best"
    run("curves", "--gold", "gold", "soft", "hard", *options, "--plot", "curves.svg", cwd=folder)
    texts = list(ElementTree.parse(folder / "curves.svg").getroot().itertext())
    assert texts.count(names[0]) == texts.count("<b>&日本\ufffd") == texts.count("AER (%)") == 2


@pytest.mark.parametrize("posterior", ["sure", "1.5", "nan"])
def test_a_bad_posterior_names_its_line(folder, posterior):
    (folder / "soft").write_text(f"0-0:0.5\n0-0:{posterior}\n")
    assert "soft, line 2: expected a posterior" in error_of("curves", "--gold", "gold", "soft", cwd=folder)


@pytest.mark.parametrize("options", [["--plot", "a.gif"], ["--name", "a"], ["-o", "soft"]])
def test_wrong_usage(folder, options):
    assert "error" in error_of("curves", "--gold", "gold", "soft", "hard", *options, status=2, cwd=folder)


def test_a_step_of_nan_is_refused(folder):
    done = run("curves", "--gold", "gold", "soft", "--step", "nan", status=2, cwd=folder)
    assert "nan is not a number" in done.stderr
