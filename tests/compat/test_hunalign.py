"""The stand-in for hunalign. The formats are those that the original prints."""

import pytest

from aligner.compat.hunalign.ladder import in_poor_windows
from aligner.errors import UsageError
from aligner.formats.documents import read_document
from tests.support import DATA, written

SOURCE = ["<p>", "Anna has 12 cats .", "She feeds them at 7 .", "<p>", "Boris lives in Paris .", "", "Tom works ."]
TARGET = ["<p>", "Anna tiene 12 gatos .", "Los alimenta a las 7 .", "Boris vive en París .", "Tom trabaja ."]
RUNGS = [(0, 0), (1, 1), (2, 2), (3, 3), (4, 3), (5, 4), (6, 4), (7, 5)]


def files_of(folder, source, target):
    return [written(folder / name, "\n".join([*lines, ""])) for name, lines in (("a", source), ("b", target))]


def rungs(text):
    return [tuple(map(int, line.split("\t")[:2])) for line in text.splitlines()]


@pytest.fixture
def small(tmp_path):
    return ["/dev/null", *files_of(tmp_path, SOURCE, TARGET)]


def test_the_ladder_runs_from_0_to_the_two_lengths(program, small, tmp_path):
    done = program("hunalign", "-utf", "-realign", f"-hand={written(tmp_path / 'hand', '0 0')}", *small)
    assert rungs(done.out) == RUNGS
    scores = [float(line.split("\t")[2]) for line in done.out.splitlines()]
    assert (scores[0], scores[3], scores[5]) == (0, -0.3, -0.3) and min(scores[1:3]) > 0.5
    assert "7 misaligned out of 1 correct items, 8 bets.\nPrecision: 0.125, Recall: 1\nQuality " in done.err


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["-bisent"], [(0, 0), (1, 1), (2, 2), (4, 3), (6, 4)]),
        (["-bisent", "-cautious"], [(0, 0), (1, 1)]),
        (["-bisent", "-thresh=10"], [(1, 1), (2, 2), (4, 3), (6, 4)]),
        (["-thresh=0"], RUNGS),
        (["-thresh=200"], [(0, 0), (7, 0), (7, 5)]),
        (["-cautious"], [(0, 0), (1, 1), (2, 2), (7, 5)]),
    ],
)
def test_filters(program, small, flags, expected):
    assert rungs(program("hunalign", *flags, *small).out) == expected


def test_windows_of_poor_scores():
    scores = [0] * 10 + [1] * 20 + [0] * 10 + [1] * 20
    assert in_poor_windows(scores, 0.05) == {*range(10), *range(30, 40)}
    assert in_poor_windows(scores, 0.05, at_the_ends_only=True) == set(range(10))


def test_text_has_every_line_and_the_dictionary_has_the_target_first(program, tmp_path):
    sides = [read_document(str(DATA / name), False).sentences for name in ("story.en", "story.es")]
    dictionary, learned = written(tmp_path / "known", "faro @ lighthouse\nel mar @ the sea\n"), tmp_path / "learned"
    done = program("hunalign", "-text", f"-autodict={learned}", dictionary, *files_of(tmp_path, *sides))
    rows = [line.split("\t") for line in done.out.splitlines()]
    assert [[each for row in rows if row[k] for each in row[k].split(" ~~~ ")] for k in (0, 1)] == sides
    assert "The tower was white. ~~~ The door was red.\tLa torre" in done.out
    assert "entries used: 2 of 2" in done.err and "generador @ generator\n" in learned.read_text("utf-8")


def test_a_batch_goes_on_after_a_failure(program, small, tmp_path):
    jobs = [(tmp_path / "absent", small[2]), small[1:], ("/dev/null", small[2])]
    lines = "".join(f"{source}\t{target}\t{tmp_path / str(k)}\n" for k, (source, target) in enumerate(jobs))
    done = program("hunalign", "-batch", small[0], written(tmp_path / "jobs", lines))
    assert f"Align failed for {tmp_path / '0'}\n" in done.err and f"Quality\t{tmp_path / '1'}\t0." in done.err
    assert rungs((tmp_path / "1").read_text()) == RUNGS
    assert rungs((tmp_path / "2").read_text()) == [(0, j) for j in range(6)]


@pytest.mark.parametrize("flag", ["-thresh=x", "-nonsense", "-hand", "-text=1", "-batch"])
def test_mistakes(program, small, flag):
    with pytest.raises(UsageError, match="usage: hunalign"):
        program("hunalign", flag, *small)
