import numpy as np
import pytest

import aligner
from tests.support import written

LINKS = [[(0, 0), (1, 2), (2, 2)], [(0, 0)], [(5, 5)]]


def test_symmetrize():
    forward, reverse = {(1, 1), (0, 0), (1, 2)}, np.array([(0, 0), (1, 1), (2, 1), (4, 4)])
    assert aligner.symmetrize(forward, reverse, "intersect") == [(0, 0), (1, 1)]
    assert aligner.symmetrize(forward, reverse, "grow-diag", like="atools") == [(0, 0), (1, 1), (1, 2), (2, 1)]
    assert aligner.symmetrize(forward, reverse) == [(0, 0), (1, 1), (1, 2), (2, 1), (4, 4)]


def test_evaluate_against_lists_and_against_a_file(tmp_path):
    expected = aligner.Evaluation(aer=3 / 7, precision=3 / 4, recall=1 / 3, f1=pytest.approx(6 / 13), pairs=2)
    assert aligner.evaluate(LINKS, [[(0, 0), (1, 1)], [(1, 1)]], [[(0, 0), (1, 2)], [(0, 0)]]) == expected
    assert aligner.evaluate(iter(LINKS), written(tmp_path / "gold", "0-0 1-1 1?2\n1-1 0?0\n")) == expected


def test_evaluate_reads_a_file_of_links_and_other_conventions(tmp_path):
    links = written(tmp_path / "links", "0-0 1-2 2-2\n0-0\n5-5\n")
    expected = aligner.evaluate(LINKS, [[(0, 0), (1, 2)], [(0, 1)]])
    assert aligner.evaluate(links, [[(0, 0), (1, 2)], [(0, 1)]]) == expected
    for gold in [[(1, 1), (3, 2)], [(2, 1)]], written(tmp_path / "gold", "1-1 3-2\n2-1\n"):
        assert aligner.evaluate(str(links), gold, one_based=True, reverse_gold=True) == expected


@pytest.mark.parametrize("links", [[(0, -1)], [(0, 1 << 31)], [(0.5, 1)], [(0, 1, 2)], "0-0", [[(0, 0), (1, 1)]], None])
def test_malformed_links_are_refused(links):
    with pytest.raises(aligner.InputError):
        aligner.symmetrize(links, [])
    with pytest.raises(aligner.InputError):
        aligner.evaluate([links], LINKS[:1])


@pytest.mark.parametrize(
    "arguments", [(LINKS[:2], LINKS), (LINKS, [[]]), (LINKS, LINKS, []), ("missing", LINKS), (7, LINKS)]
)
def test_gold_links_must_fit(arguments):
    with pytest.raises(aligner.AlignerError):
        aligner.evaluate(*arguments)
