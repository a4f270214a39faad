import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.evaluation.aer import Matches, found_in, match, pair_matches
from aligner.evaluation.conventions import misreading
from aligner.evaluation.types import typed_pair_matches, without_types
from aligner.formats.pharaoh import parse_links
from tests.support import error_of, run, written

cells = st.lists(st.tuples(st.integers(0, 3), st.sampled_from([0, 1, 999_999_999])), max_size=6)
MANY = [(k % 41, k % 37) for k in range(1500)]
# Neither symmetric nor alike after a shift, so that each misreading shows.
LINKS = [[(0, 2), (1, 0), (2, 5), (4, 1)]] * 12


@given(st.lists(st.tuples(cells, cells, cells), max_size=4))
@example([(MANY[:9], MANY[5:20], []), (MANY[:900], MANY[600:1200], MANY[300:]), (MANY[:9], [], MANY[5:20])])
def test_counts_equal_those_of_sets(pairs):
    lines = (
        "".join(f"{i}{mark}{j} " for mark, links in (("-", sure), ("?", possible)) for i, j in links) + "\n"
        for _, sure, possible in pairs
    )
    found, sure, possible = ({(k, link) for k, pair in enumerate(pairs) for link in pair[n]} for n in range(3))
    links, gold = Links.of(pair[0] for pair in pairs), parse_links("".join(lines).encode())
    counted = found, sure, found & sure, found & (sure | possible)
    assert match(links, gold) == Matches(len(pairs), *map(len, counted))
    counts = pair_matches(links, gold)
    assert counts.tolist() == [[1, *(sum(k == n for k, _ in own) for own in counted)] for n in range(len(pairs))]
    assert found_in(links, gold).tolist() == [
        (k, link) in counted[-1] for k, pair in enumerate(pairs) for link in pair[0]
    ]
    assert without_types(counts).tolist() == typed_pair_matches(links, gold).tolist()


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        (lambda i, j: (i, j), None),
        (lambda i, j: (j, i), "add --reverse-gold"),
        (lambda i, j: (i + 1, j + 1), "add --one-based"),
        (lambda i, j: (j + 1, i + 1), "add --one-based --reverse-gold"),
    ],
)
def test_other_conventions_are_noticed(change, advice):
    given_advice = misreading(Links.of(LINKS), Links.of([change(*link) for link in pair] for pair in LINKS))
    assert given_advice.endswith(advice) if advice else given_advice is None


def test_worked_example_with_a_shorter_gold_file(tmp_path):
    gold = written(tmp_path / "gold", "0-0 1?1 2-2\n0-1\n")
    done = run("eval-aer", "--gold", gold, "-", "--json", stdin=b"0-0 1-1 1-2\n0-1:T 0-1\n5-5\n")
    scores = json.loads(done.stdout)
    assert [scores[name] for name in ("aer", "precision", "recall", "f1")] == pytest.approx(
        [2 / 7, 3 / 4, 2 / 3, 12 / 17]
    )
    assert "scored the first 2 pairs" in done.stderr


def test_the_advice_is_printed_and_following_it_works(tmp_path):
    links = written(tmp_path / "links", "0-2 1-0 2-5 4-1\n" * 12)
    gold = written(tmp_path / "gold", "3-1 1-2 6-3 2-5\n" * 12 + "\n \n")
    assert "look 1-based and reversed" in run("eval-aer", "--gold", gold, links).stderr
    done = run("eval-aer", "--gold", gold, links, "--one-based", "--reverse-gold")
    assert (done.stdout, done.stderr) == (b"AER: 0.00\nprecision: 100.00\nrecall: 100.00\nF1: 100.00\n", "")


@pytest.mark.parametrize(
    ("gold", "message"), [("0-0\n\n0-0\n", "line 2: expected more links"), ("\n", "no gold links")]
)
def test_gold_that_cannot_be_scored(tmp_path, gold, message):
    assert message in error_of("eval-aer", "--gold", written(tmp_path / "gold", gold), "-", stdin=b"0-0\n")
