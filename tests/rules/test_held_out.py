import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.rules.forest import ForestSettings
from aligner.rules.held_out import HeldOutCoverage
from aligner.rules.hierarchical import extract_hierarchical_rules
from aligner.rules.mwu import extract_rules
from aligner.rules.sorting import Resources
from tests.rules.test_extract_rules_command import FILES, write_corpus
from tests.rules.trees import conll, link_sets, parsed_pair, trees
from tests.support import run, written

SEEN = [
    parsed_pair(["she", "sleeps"], [1, -1], ["ella", "duerme"], [(0, 0), (1, 1)]),
    parsed_pair(["he", "eats", "[it]"], [1, -1, 1], ["él", "lo", "come"], [(0, 0), (1, 2), (2, 1)]),
]


def counts(seen, unseen, is_moses, max_unit=1):
    """Sentences with a derivation, words with a translation, and words with the right one."""
    coverage, extract = HeldOutCoverage([unseen], is_moses), extract_hierarchical_rules if is_moses else extract_rules
    summary = extract(seen, coverage.add, ForestSettings(max_unit, 10, 0), 0, Resources())
    return [int(line.split()[-3][1:]) for line in coverage.lines()], summary


@pytest.mark.parametrize(
    ("source", "heads", "target", "paper", "moses"),
    [
        ("she sleeps", [1, -1], "ella duerme", [1, 2, 2], [1, 2, 2]),
        ("she sleeps", [-1, 0], "ella ronca", [0, 2, 1], [1, 2, 1]),
        ("he sleeps", [1, -1], "él duerme", [0, 2, 2], [1, 2, 2]),  # The paper's variable is tied to "she".
        ("he eats [it]", [1, -1, 1], "él lo come", [1, 3, 3], [1, 3, 3]),
        ("[it] eats he", [1, -1, 1], "x", [0, 3, 0], [1, 3, 0]),
        ("she snores", [1, -1], "ella ronca", [0, 1, 1], [0, 1, 1]),
    ],
)
def test_the_three_figures(source, heads, target, paper, moses):
    unseen, _ = parsed_pair(source.split(), heads, target.split(), [])
    assert [counts(SEEN, unseen, is_moses)[0] for is_moses in (False, True)] == [paper, moses]


@given(trees(5), link_sets(5, 4), st.integers(1, 3))
def test_a_pair_that_its_own_rules_rebuild_has_a_derivation(heads, links, max_unit):
    pair = parsed_pair(
        list("abaca")[: len(heads)], heads, list("wxyz"), [link for link in links if link[0] < len(heads)]
    )
    found, summary = counts([pair], pair[0], False, max_unit)
    assert found[0] >= float(list(summary.coverage.lines())[-1].split()[-1])


def test_the_command_prints_them_before_the_coverage(tmp_path):
    write_corpus(tmp_path, conll((["a", "b"], [-1, 0])), b"x y\n", b"0-0 1-1\n")
    written(tmp_path / "new.conllu", conll((["a", "b"], [-1, 0]), (["b", "c"], [-1, 0])))
    written(tmp_path / "new", "x y\nz\n")
    done = run(
        *FILES, "-o", "/dev/null", "--max-unit", 1, "--held-out", "new.conllu", "new", "--coverage", cwd=tmp_path
    )
    assert done.stdout.decode().splitlines() == [
        "held-out sentences with a derivation: 0.500 (1 of 2)",
        "held-out words with a translation: 0.750 (3 of 4)",
        "held-out words translated as in the target: 0.500 (2 of 4)",
        "length 1-5: 1.000 (1 of 1)",
        "coverage: 1.000",
    ]


def test_a_target_word_confirms_only_one_translation(tmp_path):
    write_corpus(tmp_path, conll((["a", "b"], [-1, 0])), b"x x\n", b"0-0 1-1\n")
    written(tmp_path / "new.conllu", conll((["b", "a", "b"], [-1, 0, 0])))
    written(tmp_path / "new", "x y z\n")
    flags = "--format", "moses", "--max-unit", 1, "--held-out", "new.conllu", "new"
    done = run(*FILES, "-o", "/dev/null", *flags, cwd=tmp_path)
    assert done.stdout.decode().splitlines()[-1].endswith("(1 of 3)")
