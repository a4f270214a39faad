"""`extract-rules --format moses`, against the definitions spelt out by brute force."""

import shutil
import subprocess
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.errors import UsageError
from aligner.formats.moses_config import moses_ini
from aligner.rules.forest import UNBOUNDED, ForestSettings
from aligner.rules.hierarchical import extract_hierarchical_rules, pair_table
from aligner.rules.sorting import Resources
from tests.rules.test_extract_rules_command import FILES, write_corpus, write_sample
from tests.rules.trees import AWKWARD, conll, link_sets, parsed_pair, trees
from tests.support import error_of, run

X = "[X][X]"
DEFAULTS = ForestSettings(6, 10, 0.001)


@st.composite
def pairs(draw):
    heads, targets = draw(trees()), draw(st.integers(1, 7))
    return heads, targets, draw(link_sets(len(heads), targets))


def rules_of(heads, targets, links, settings=DEFAULTS):
    """With positions for words: the source, the target and the links of each rule. Also the rules left out."""
    pair = parsed_pair(list(map(str, range(len(heads)))), heads, list(map(str, range(targets))), links)
    table = pair_table(*pair, 0, settings, UNBOUNDED)
    rules = []
    for line in table.lines.decode().splitlines():
        target, source, own, _ = (field.split() for field in line.split(" ||| "))
        assert source.pop() == target.pop() == "[X]"
        rules.append((source, target, [tuple(map(int, link.split("-"))) for link in own]))
    return rules, table.left_out


def consistent_boxes(sources, targets, links):
    for f in combinations(range(sources + 1), 2):
        for e in combinations(range(targets + 1), 2):
            inside = {(i in range(*f), j in range(*e)) for i, j in links}
            if (True, True) in inside and not inside & {(True, False), (False, True)}:
                yield range(*f), range(*e)


def fillings(rule, boxes):
    """Both sides' positions, for each way to put boxes for the variables that keeps the source continuous."""
    source, target, links = rule
    if X not in source:
        source, target = (list(map(int, side)) for side in (source, target))
        yield source, target
        return
    i = source.index(X)
    (j,) = (j for k, j in links if k == i)
    for f, e in boxes:
        if i == 0 or int(source[i - 1]) + 1 == f.start:
            moved = [(k + (len(f) - 1) * (k > i), m + (len(e) - 1) * (m > j)) for k, m in links if k != i]
            yield from fillings(
                ([*source[:i], *f, *source[i + 1 :]], [*target[:j], *e, *target[j + 1 :]], moved), boxes
            )


@given(pairs(), st.sampled_from([1, 2, 6]))
def test_a_rule_is_a_phrase_pair_less_others_with_the_links_of_its_words(pair, max_unit):
    heads, targets, links = pair
    boxes = list(consistent_boxes(len(heads), targets, links))
    whole = [(list(f), list(e)) for f, e in boxes]
    for rule in rules_of(*pair, ForestSettings(max_unit, 10, 0.001))[0]:
        source, target, own = rule
        assert any(filled in whole for filled in fillings(rule, boxes))
        variables = [(i, j) for i, j in own if source[i] == X]
        assert len(variables) == source.count(X) == target.count(X) == len({j for _, j in variables if target[j] == X})
        assert len(variables) < len(source)
        words = {(int(source[i]), int(target[j])) for i, j in own if source[i] != X}
        assert words == {(i, j) for i, j in links if str(i) in source}


@given(pairs())
def test_every_linked_word_has_its_smallest_phrase_pair(pair):
    heads, targets, links = pair
    phrases = [(source, target) for source, target, _ in rules_of(*pair)[0]]
    for word, _ in links:
        around = (box for box in consistent_boxes(len(heads), targets, links) if word in box[0])
        smallest = min(around, key=lambda box: len(box[0]) + len(box[1]))
        assert tuple(list(map(str, side)) for side in smallest) in phrases


def table_of(source, heads, target, links, settings=DEFAULTS, min_count=0):
    blocks = []
    pair = parsed_pair(source, heads, target, links)
    summary = extract_hierarchical_rules([pair], blocks.append, settings, min_count, Resources())
    return [line.split(" ||| ") for line in b"".join(blocks).decode(errors="replace").split("\n")[:-1]], summary


def test_a_word_with_two_distant_links_gets_a_variable_between_them():
    table, _ = table_of(["not", "go"], [1, -1], ["ne", "va", "pas"], [(0, 0), (0, 2), (1, 1)], ForestSettings(1, 1, 0))
    assert [line[:4] for line in table] == [
        ["go [X]", "va [X]", "1 1 1 1", "0-0"],
        ["not [X][X] [X]", "ne [X][X] pas [X]", "1 1 1 0.25", "0-0 1-1 0-2"],
        ["not go [X]", "ne va pas [X]", "1 1 1 0.25", "0-0 1-1 0-2"],
    ]


def test_rules_that_differ_in_the_order_of_their_variables_stay_apart():
    corpus = [
        parsed_pair(["a", "of", "b"], [1, -1, 1], ["x", "de", "y"], links)
        for links in [[(0, 0), (1, 1), (2, 2)]] * 3 + [[(0, 2), (1, 1), (2, 0)]]
    ]
    blocks = []
    extract_hierarchical_rules(corpus, blocks.append, ForestSettings(1, 1, 0), 0, Resources())
    assert [line.split(b" ||| ")[2:5] for line in b"".join(blocks).splitlines() if line.startswith(b"[X]")] == [
        [b"0.75 1 0.75 1", b"0-0 1-1 2-2", b"4 4 3"],
        [b"0.25 1 0.25 1", b"2-0 1-1 0-2", b"4 4 1"],
    ]


def test_phrases_take_in_an_unlinked_neighbour():
    table, _ = table_of(["do", "go"], [1, -1], ["allez", "y"], [(1, 0)], ForestSettings(1, 1, 0))
    assert [line[0] + line[1] for line in table] == [
        f"{source} [X]{target} [X]" for source in ("do go", "go") for target in ("allez", "allez y")
    ]


def test_rules_that_the_format_cannot_hold_are_counted():
    links = [(0, 0), (1, 2), (2, 1), (3, 2)]
    _, summary = table_of(
        ["she", "gave", "it", "up"], [1, -1, 1, 1], ["ella", "lo", "dejó"], links, ForestSettings(2, 3, 0)
    )
    # {gave up} and {she it} as phrases, and the latter as a variable.
    assert summary.left_out == {"discontinuous": 3, "without a linked word": 1}
    order = [0, 2, 4, 6, 1, 3, 5, 7]
    assert rules_of([7] * 7 + [-1], 8, list(enumerate(order)), ForestSettings(1, 1, 0))[1] == [0, 1, 1]


def test_awkward_words_stay_words():
    words = [*AWKWARD, "<s>", "[X][X]", "[X]", "a|b"]
    table, _ = table_of(words, [-1] * len(words), words, list(enumerate(range(len(words)))), ForestSettings(1, 1, 0))
    assert len(table) == len(words)
    for source, target, *_ in table:
        word, label = source.split(" ")
        assert source == target and label == "[X]" and not set(word) & set("[]|<>")


def test_the_command_writes_a_normalised_table_and_the_decoders_files(tmp_path):
    write_sample(tmp_path, 3)
    flags = "--format", "moses", "--coverage"
    done = run(*FILES, *flags, "-o", "rules", "--language-model", "lm", "--threads", 1, cwd=tmp_path)
    assert "occurrences left out" in done.stderr and "lm does not exist" in done.stderr
    table = (tmp_path / "rules").read_bytes()
    assert run(*FILES, *flags, "--threads", 3, "--memory", 1, cwd=tmp_path).stdout == table + done.stdout
    lines, sums = table.splitlines(), Counter()
    assert lines == sorted(lines) and len(lines) > 500
    for source, target, scores, *_ in (line.split(b" ||| ") for line in lines):
        inverse, inverse_lexical, direct, lexical = map(float, scores.split())
        sums.update({(0, source): direct, (1, target): inverse})
        assert 0 < inverse_lexical <= 1 and 0 < lexical <= 1
    assert list(sums.values()) == pytest.approx([1] * len(sums), abs=1e-4)
    named = [word[5:] for word in (tmp_path / "rules.moses.ini").read_text().split() if word.startswith("path=")]
    assert named == [str(tmp_path / name) for name in ("rules", "rules.glue", "lm")]


@pytest.mark.skipif(not shutil.which("moses"), reason="Moses's decoder is not on PATH")
def test_moses_translates_with_it(tmp_path):
    write_corpus(
        tmp_path, conll((["not", "go"], [1, -1]), (["[see]"], [-1])), b"ne va pas\nvoit\n", b"0-0 0-2 1-1\n0-0\n"
    )
    run(*FILES, "--format", "moses", "-o", "rules.gz", cwd=tmp_path)
    command = ["moses", "-f", tmp_path / "rules.moses.ini"]
    done = subprocess.run(command, input=b"not &#91;see&#93;\n", capture_output=True, check=True)
    assert done.stdout.split() == [b"ne", b"voit", b"pas"]


@pytest.mark.parametrize("name", ["my rules", "a#b", "a\n[weight]"])
def test_a_path_that_moses_would_misread_is_refused(name):
    with pytest.raises(UsageError, match="cannot name"):
        moses_ini(name, "glue", None)


@pytest.mark.parametrize("flags", [["--language-model", "lm"], ["--kind", "phrase", "--format", "moses"]])
def test_idle_options_are_refused(flags):
    assert flags[-2] in error_of(*FILES, *flags, status=2)
