import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.decoding.symmetrize import symmetrize
from aligner.limits import SYMMETRIZE_METHODS
from tests.support import SHARED, error_of, needs_shared, run

ATOOLS_METHODS = ["intersect", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"]
link_sets = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12)


@needs_shared
@pytest.mark.parametrize(
    ("like", "folder", "method"),
    [("moses", "symal", method) for method in SYMMETRIZE_METHODS]
    + [("atools", "atools", method) for method in ATOOLS_METHODS],
)
def test_bytes_equal_the_original_tools(like, folder, method):
    reference = SHARED / "moses" / "reference"
    directions = [reference / "links" / name for name in ("run-es-en.forward.txt", "run-en-es.reverse.txt")]
    links = run("symmetrize", *directions, "--method", method, "--like", like).stdout
    assert links == (reference / folder / f"{method}.txt").read_bytes()


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("intersect", "0-0"),
        ("union", "0-0 3-0 4-4 1-1"),
        ("grow", "0-0"),
        ("grow-diag", "0-0 1-1"),
        ("grow-diag-final", "0-0 3-0 1-1 4-4"),
        ("grow-diag-final-and", "0-0 1-1 4-4"),
        ("srctotgt", "0-0 3-0 4-4"),
        ("tgttosrc", "0-0 1-1"),
    ],
)
def test_worked_example(tmp_path, method, expected):
    (tmp_path / "reverse").write_text("0-0 3-0 4-4\n\n")
    links = run("symmetrize", "-", tmp_path / "reverse", "--method", method, stdin=b"1-1 0-0\n\n").stdout
    assert links.decode() == f"{expected}\n\n"


@given(link_sets, link_sets, st.sampled_from([m for m in SYMMETRIZE_METHODS if "grow" in m]), st.booleans())
def test_growing_stays_between_intersection_and_union(forward, reverse, method, like_atools):
    links = symmetrize(Links.of([forward]), Links.of([reverse]), method, like_atools).of_pair(0)
    assert len(links) == len(set(links))
    assert set(forward) & set(reverse) <= set(links) <= set(forward) | set(reverse)


def test_types_survive_and_huge_positions_cost_nothing(tmp_path):
    (tmp_path / "reverse").write_text("0-0:B 999999999-999999999:C\n")
    assert run("symmetrize", "-", tmp_path / "reverse", stdin=b"0-0:A 1-1\n").stdout == (
        b"0-0:A 1-1 999999999-999999999:C\n"
    )


def test_unequal_files_are_refused(tmp_path):
    (tmp_path / "reverse").write_text("0-0\n0-0\n")
    assert "reverse, line 2" in error_of("symmetrize", "-", tmp_path / "reverse", stdin=b"0-0\n")
