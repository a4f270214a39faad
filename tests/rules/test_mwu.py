import json
from collections import Counter
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.formats.rules import SourceWord, parse_rule, spelt_for_rules
from aligner.kernels.rules.forest_rules import UNIT
from aligner.rules.forest import Bound, ForestSettings
from aligner.rules.inspection import as_graphviz, as_json, describe_forest
from aligner.rules.mwu import extract_pair
from tests.rules.trees import AWKWARD, dependents_of, link_sets, parsed_pair, roots_of, trees, with_descendants

# Words 3 to 8 of the paper's example, named by their numbers. 3 and 7 are unlinked.
PAPER = ["3", "4", "5", "6", "7", "8"], [-1, 5, 5, 2, 3, 0], ["when", "I'm", "in", "the", "States"]
PAPER_LINKS = [(5, 0), (1, 1), (2, 2), (3, 3), (3, 4)]
TABLE_2 = {
    ("3/0 [x1]8/1", "[x1]"),
    ("[x1]4/3 [x2]5/3 8/0", "when [x1] [x2]"),
    ("3/0 [x1]4/4 [x1]5/4 8/1", "when [x1]"),
    ("3/0 [x1]4/4 [x2]5/4 8/1", "when [x1] [x2]"),
    ("4/0 5/0 [x1]6/2", "I'm in [x1]"),
    ("5/0 [x1]6/1", "in [x1]"),
    ("6/0 7/1", "the States"),
    ("4/0", "I'm"),
    ("5/0", "in"),
    ("4/0 5/0", "I'm in"),
    ("5/0 6/1", "in the States"),
    ("3/0 8/1", "when"),
}


def counts_of(extraction):
    counts = Counter()
    for line in extraction.lines.decode().splitlines():
        target, source, count = line.split(" ||| ")
        counts[source, target] += int(count) / UNIT
    return counts


def test_the_papers_table_2():
    extraction = extract_pair(*parsed_pair(*PAPER, PAPER_LINKS), 0, ForestSettings(2, 100, 0))
    assert set(counts_of(extraction)) >= TABLE_2
    assert extraction.is_rebuilt


def test_an_unlinked_leaf_needs_a_unit_of_two_words():
    assert not extract_pair(*parsed_pair(*PAPER, PAPER_LINKS), 0, ForestSettings(1, 100, 0)).is_rebuilt


def test_an_empty_target_is_not_rebuilt():
    assert not extract_pair(*parsed_pair(["a"], [-1], [], []), 0, ForestSettings(1, 1, 0)).is_rebuilt


def test_two_words_linked_to_one_are_consistent_only_together():
    rules = set(counts_of(extract_pair(*parsed_pair(*PAPER, [*PAPER_LINKS, (0, 0)]), 0, ForestSettings(2, 100, 0))))
    assert TABLE_2 - rules == {("3/0 [x1]8/1", "[x1]"), ("[x1]4/3 [x2]5/3 8/0", "when [x1] [x2]")}


def test_unlinked_target_words_go_to_the_lowest_rule_around_them():
    pair = parsed_pair(["a", "b"], [-1, 0], ["0", "A", "1", "B", "2", "B", "3"], [(0, 1), (1, 3), (1, 5)])
    assert counts_of(extract_pair(*pair, 0, ForestSettings(1, 1, 0))) == {
        ("[x1]a/0", "0 [x1] 3"): 1,
        ("a/0 [x1]b/1", "A 1 [x1]"): 1,
        ("a/0", "A"): 1,
        ("b/0", "B 2 B"): 1,
    }


def consistent_span(words, links):
    linked = [e for f, e in links if f in words]
    span = range(min(linked), max(linked) + 1) if linked else None
    return span if span and all(f in words for f, e in links if e in span) else None


def spelt_rule(unit, span, holes, heads):
    """`holes` maps the roots of each variable to its span."""
    variables = {word: f"[x{number}]" for number, roots in enumerate(sorted(holes), 1) for word in roots}
    words = sorted([*unit, *variables])
    places = {word: place for place, word in enumerate(words, 1)}
    target = {e: f"t{e}" for e in span if not any(e in hole for hole in holes.values())}
    target |= {hole[0]: variables[roots[0]] for roots, hole in holes.items()}
    source = (f"{variables.get(word, '')}{word}/{places.get(heads[word], 0)}" for word in words)
    return " ".join(source), " ".join(target[e] for e in sorted(target))


def expected_counts(forest, heads, links, target_length):
    counts = Counter()
    for vertex in forest.kept_vertices.nonzero()[0]:
        unit = forest.words_of(vertex)
        if aspan := consistent_span(unit, links):
            counts[spelt_rule(unit, aspan, {}, heads)] += forest.vertex_counts[vertex]
        cspan = consistent_span(with_descendants(unit, heads), links) if unit else range(target_length)
        for edge in forest.edges_of(vertex):
            tails = [tuple(roots_of(forest.words_of(tail), heads)) for tail in forest.tails_of(edge)]
            holes = {roots: consistent_span(with_descendants(roots, heads), links) for roots in tails}
            if forest.kept_edges[edge] and cspan and all(holes.values()):
                counts[spelt_rule(unit, cspan, holes, heads)] += forest.edge_counts[edge]
    return counts


def translations(rules, heads):
    """All that the written rules yield for a tree whose words are named by their positions."""

    @cache
    def of(roots):
        found = set()
        for rule in rules:
            unit = [int(word.form) for word in rule.source if not word.variable]
            holes = {}
            for word in filter(lambda word: word.variable, rule.source):
                holes[word.variable] = (*holes.get(word.variable, ()), int(word.form))
            if tuple(roots_of(unit, heads)) == roots and set().union(*holes.values()) == dependents_of(unit, heads):
                heads_so_far = {()}
                for symbol in rule.target:
                    rests = of(holes[symbol]) if isinstance(symbol, int) else [(symbol,)]
                    heads_so_far = {start + rest for start in heads_so_far for rest in rests}
                found |= heads_so_far
        return found

    return of(())


@settings(max_examples=200)
@given(trees(8), st.integers(1, 9), st.integers(1, 4), st.integers(1, 6), st.sampled_from([0, 0.1]), st.data())
def test_rules_and_coverage_match_the_definitions(heads, target_length, max_unit, k_best, threshold, data):
    links = data.draw(link_sets(len(heads), target_length))
    target = [f"t{e}" for e in range(target_length)]
    pair = parsed_pair([str(word) for word in range(len(heads))], heads, target, links)
    extraction = extract_pair(*pair, 0, ForestSettings(max_unit, k_best, threshold))
    counts = counts_of(extraction)
    assert counts == pytest.approx(expected_counts(extraction.forest, heads, links, target_length), abs=1e-8)
    rules = [parse_rule(f"{source} ||| {rule_target} ||| 1 ||| 1 1") for source, rule_target in counts]
    assert extraction.is_rebuilt == (tuple(target) in translations(rules, heads))


tokens = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_characters="\n", codec="utf-8"), min_size=1)


@given(tokens, tokens, tokens)
def test_any_token_reads_back(head, dependent, word):
    text, links = parsed_pair([head, dependent], [-1, 0], [word, word], [(0, 0), (1, 1)])
    lines = extract_pair(text.with_sides(spelt_for_rules), links, 0, ForestSettings(1, 1, 0)).lines.decode()
    rules = [parse_rule("{1} ||| {0} ||| 1 ||| 1 1".format(*line.split(" ||| "))) for line in lines.splitlines()]
    source = SourceWord(head, 0, None), SourceWord(dependent, 1, 1)
    assert len(rules) == 4
    assert (source, (word, 1)) in [(rule.source, rule.target) for rule in rules]


@pytest.mark.parametrize(
    ("k_best", "bound", "used"),
    [
        (10, Bound(), (6, 10)),
        (100, Bound(entries=30_000), (6, 10)),
        (10, Bound(entries=9000), (6, 1)),
        (10, Bound(steps=50), (1, 1)),
        (10, Bound(rule_bytes=10), (1, 1)),
    ],
)
def test_a_pair_at_the_bound_gets_a_smaller_forest(k_best, bound, used):
    words = [f"w{k}" for k in range(51)]
    pair = parsed_pair(words, [-1] + [0] * 50, words, [(k, k) for k in range(51)])
    extraction = extract_pair(*pair, 0, ForestSettings(6, k_best, 0), bound)
    assert extraction.settings == ForestSettings(*used, 0)
    assert extraction.is_rebuilt


def test_a_forest_is_described_with_its_words_as_they_are():
    pair = parsed_pair(['"a\\', "&lt;\udcff"], [-1, 0], ["A", "B"], [(0, 1), (1, 0)])
    forest = describe_forest(*pair, 0, ForestSettings(2, 2, 0.5))
    read = json.loads(as_json(forest))
    assert read["source"] == ['"a\\', "&lt;\udcff"]
    assert [(v["words"], v["aspan"], v["cspan"], v["pruned"]) for v in read["vertices"]] == [
        ([], None, [0, 1], False),
        ([0, 1], [0, 1], [0, 1], False),
        ([0], [1, 1], [0, 1], True),
        ([1], [0, 0], [0, 0], True),
    ]
    assert [edge["count"] for edge in read["edges"]] == pytest.approx([2 / 3, 1 / 3, 1 / 3])
    graph = as_graphviz(forest).decode()
    assert 'v1 [label="\\"a\\\\:0 &amp;lt;\ufffd:1\\naspan 0-1\\ncspan 0-1\\n0.667"];' in graph
    assert "e0 -> v1" in graph and "v2" not in graph
