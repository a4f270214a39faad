import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.evaluation.aer import Matches
from aligner.evaluation.types import TypeMatches
from tests.evaluation.test_typed_scores import links_of, pairs
from tests.support import error_of, run, written


@given(st.lists(pairs, min_size=1, max_size=4))
def test_each_type_has_the_counts_of_its_sets(corpus):
    total, expected = TypeMatches(), {"A": Matches(), "B": Matches()}
    for made, wanted in corpus:
        total.add(links_of([made]), links_of([wanted]))
        for name in expected:
            found = {cell for cell in made if made[cell][1] == name and (cell not in wanted or wanted[cell][1])}
            possible = {cell for cell in wanted if wanted[cell][1] == name}
            sure = {cell for cell in possible if wanted[cell][0] == "-"}
            expected[name] += Matches(0, len(found), len(sure), len(found & sure), len(found & possible))
    assert total.scores() == {
        name: {
            "sure_links": own.sure,
            "links": own.predicted,
            "precision": own.precision,
            "recall": own.recall,
            "f1": own.f1,
        }
        for name, own in expected.items()
        if own.sure
    }


def test_the_mean_is_over_the_types_of_the_gold_links(tmp_path):
    gold = written(tmp_path / "gold", "0-0:A 1-1:A 2-2:A 3-3:rare\n")
    command = ["eval-aer", "--gold", gold, "--by-type", written(tmp_path / "links", "0-0:A 1-1:A 2-2:other 3-3:A\n")]
    assert json.loads(run(*command, "--json").stdout)["mean_type_f1"] == pytest.approx(1 / 3)
    assert run(*command).stdout.decode().splitlines()[-4:] == [
        "type  sure links  links  precision  recall     F1",
        "A              3      3      66.67   66.67  66.67",
        "rare           1      0       0.00    0.00   0.00",
        "mean F1 over types: 33.33",
    ]
    assert "--by-type needs links such as" in error_of(*command[:-1], written(tmp_path / "plain", "0-0\n"))
