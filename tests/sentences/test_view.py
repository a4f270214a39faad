import json

import pytest

from tests.support import error_of, run, written

KEYS = "document", "source_sentences", "target_sentences", "source", "target", "probability"
BEADS = [
    (0, [0], [0, 1], "<script>alert(1)</script>", "一二三四五六七八九十" * 4, 0.99),
    (0, [1], [], "Alone.", "", 0.95),
    (3, [0], [0], "Perhaps\x1b.", "Quizá.", 0.4),
]


@pytest.fixture
def beads(tmp_path):
    return written(tmp_path / "beads", "".join(json.dumps(dict(zip(KEYS, bead, strict=True))) + "\n" for bead in BEADS))


def test_the_terminal_has_two_columns_and_marks_what_is_doubtful(beads):
    lines = run("view", "--beads", "-", stdin=beads.read_bytes(), env={"COLUMNS": "77"}).stdout.decode().splitlines()
    rows = [line for line in lines if " |" in line]
    assert {row.index("|") for row in rows} == {45}
    assert "".join(row[47:] for row in rows[:3]) == BEADS[0][4]
    assert [row.split() for row in rows if "?" in row] == [["3", "?", "0.40", "Perhaps\\x1b.", "|", "Quizá."]]


def test_the_page_keeps_text_as_text(beads, tmp_path):
    run("view", "-a", beads, "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert all(f'id="line-{k}" class="{kind}"' in page for k, kind in enumerate(("sure", "alone", "doubtful"), 1))


def test_choosing_beads(beads):
    worst = run("view", "--beads", beads, "--worst", "--limit", 1).stdout
    assert worst == run("view", "-i", beads, "--lines", 3).stdout and b"Alone" not in worst


@pytest.mark.parametrize("line", ["0-0 1-1", "[]", '{"source": 1}', json.dumps(dict.fromkeys(KEYS, "x"))])
def test_what_is_no_bead_is_refused(line):
    assert "line 1: expected a bead" in error_of("view", "--beads", "-", stdin=line.encode())
