import itertools
import json
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.evaluation.aer import Matches, pair_matches, summed
from aligner.evaluation.significance import p_values
from aligner.evaluation.types import confusions, typed_pair_matches
from aligner.formats.pharaoh import parse_links
from tests.support import error_of, run, written

cells = st.tuples(st.integers(0, 2), st.integers(0, 1))
types = st.sampled_from(["", "A", "B"])
# Each cell's mark and type.
pairs = st.tuples(
    st.dictionaries(cells, st.tuples(st.just("-"), types)),
    st.dictionaries(cells, st.tuples(st.sampled_from("-?"), types)),
)


def links_of(lines):
    text = (" ".join(f"{i}{mark}{j}{name and ':'}{name}" for (i, j), (mark, name) in line.items()) for line in lines)
    return parse_links("".join(f"{line}\n" for line in text).encode())


@given(st.lists(pairs, min_size=1, max_size=4))
def test_typed_counts_equal_those_of_sets(corpus):
    links, gold = (links_of(pair[side] for pair in corpus) for side in range(2))
    rows, confused = [], Counter()
    for made, wanted in corpus:
        found = {(cell, name) for cell, (_, name) in made.items() if cell not in wanted or wanted[cell][1]}
        possible = {(cell, name) for cell, (_, name) in wanted.items() if name}
        sure = {(cell, name) for cell, name in possible if wanted[cell][0] == "-"}
        rows.append([1, len(found), len(sure), len(found & sure), len(found & possible)])
        confused.update((name, made[cell][1]) for cell, name in possible if cell in made)
    assert typed_pair_matches(links, gold).tolist() == rows
    assert confusions(links, gold) == confused


def test_randomisation_approaches_the_exact_test():
    gold = parse_links(b"0-0 1-1 2-2\n" * 7)
    first = pair_matches(parse_links(b"0-0 1-1 2-2\n" * 3 + b"0-0 1-1\n0-1\n0-0\n0-0 1-2\n"), gold)
    second = pair_matches(parse_links(b"0-0\n" * 3 + b"0-0 1-2\n0-0 1-1\n0-0\n2-1\n"), gold)

    def distance(swapped):
        mask = np.array(swapped)[:, None]
        return abs(summed(np.where(mask, second, first)).aer - summed(np.where(mask, first, second)).aer)

    distances = [distance(swapped) for swapped in itertools.product([False, True], repeat=7)]
    exact = np.mean(np.array(distances) >= distances[0] - 1e-12)
    assert 0.05 < exact < 0.5
    assert p_values(first, second, ["aer"], 10_000, 0) == pytest.approx([exact], abs=0.012)
    assert p_values(first, second, ["aer"], 500, 1) == p_values(first, second, ["aer"], 500, 1)
    assert p_values(first, first, ["aer", "f1"], 100, 0) == [1, 1]
    assert summed(first) == Matches(7, 15, 21, 13, 13)


def test_typed_figures_and_the_matrix(tmp_path):
    gold = written(tmp_path / "gold", "0-0:SEM 1-1:SEM 2-2:FUN 3-3:SEM\n")
    links = written(tmp_path / "links", "0-0:SEM 1-1:FUN 2-2:FUN 3-4:SEM 5-5:SEM\n")
    assert run("eval-aer", "--gold", gold, links, "--confusion").stdout.decode().splitlines()[4:] == [
        "typed precision: 40.00",
        "typed recall: 50.00",
        "typed F1: 44.44",
        "type accuracy: 66.67",
        "",
        "gold \\ given  SEM  FUN",
        "SEM             1    1",
        "FUN             0    1",
    ]
    assert "--confusion needs" in error_of("eval-aer", "--gold", gold, "-", "--confusion", stdin=b"0-0\n")


def test_two_systems_against_gold_links_from_a_pipe(tmp_path):
    good, bad = written(tmp_path / "good", "0-0:A\n" * 40), written(tmp_path / "bad", "0-0:B\n" * 40)
    facts = json.loads(run("eval-aer", "--gold", "-", good, "--compare", bad, "--json", stdin=b"0-0:A\n" * 40).stdout)
    assert (facts["typed_f1"], facts["other"]["typed_f1"]) == (1, 0)
    assert (facts["p_values"]["aer"], facts["p_values"]["typed_f1"]) == (1, 1 / 10_001)
