import json
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.em.counts import CountSum, from_fixed
from aligner.em.model import LIKELIHOOD, Request
from aligner.em.runner import Runner
from aligner.errors import UsageError
from aligner.models.itg.pair_counts import PairCounts, keyed_rows
from aligner.models.itg.pieces import cut_into_pieces
from aligner.training.train import Settings, train
from tests.support import DATA, SAMPLE, SHARED, corpus_of, error_of, needs_shared, run, text_chunk

EVERYTHING = Request(posterior_floor=0.01, viterbi=True, scores=True, records=frozenset({"parses"}))
NAMES = "itg", "litg"
SIDES = [(DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es")]
PAIRS = tuple(map(" ||| ".join, zip(*SIDES, strict=True)))
ODD_WORDS = [*"[]<>()/\\ε.", "a/b", "\\]", "εε", "the", "el"]
SHORT_PAIRS = tuple(pair for pair in PAIRS if len(pair.split()) <= 15)
SEEING = ("I see them ||| Je les vois", "I ||| Je", "see ||| vois", "them ||| les", "I see ||| Je vois")
both_models = pytest.mark.parametrize("name", NAMES)


@cache
def trained(name, pairs=PAIRS, **options):
    return train(corpus_of(*pairs, fold_case=False), Settings(name, options), Runner(1))


def align(saved, *pairs, **search):
    model = replace(saved.model, search=replace(saved.model.search, **search))
    return model.align(saved.numbering.apply(text_chunk(*pairs)), EVERYTHING)


def read_tree(line):
    """The two sentences and the links that a tree stands for."""
    word = r"((?:\\.|[^\\/ ()\[\]<>])+)"
    stack, count = [("[", [])], 0
    for token in re.findall(r"(?:\\.|[^\\ ])+", line):
        if re.fullmatch(rf"[\[<](\({word}/{word}\))?", token):
            stack.append((token[0], []))
        elif token in "]>":
            bracket, children = stack.pop()
            assert bracket + token in ("[]", "<>")
            target = [leaf for child in (children if token == "]" else children[::-1]) for leaf in child[1]]
            stack[-1][1].append(([leaf for child in children for leaf in child[0]], target))
        else:
            count += 1
            words = re.fullmatch(f"{word}/{word}", token).groups()
            stack[-1][1].append([[] if text == "ε" else [(count, re.sub(r"\\(.)", r"\1", text))] for text in words])
    (((source, target),),) = (children for _, children in stack)
    links = [(i, j) for i, (leaf, _) in enumerate(source) for j, (other, _) in enumerate(target) if leaf == other]
    return f"{' '.join(text for _, text in source)} ||| {' '.join(text for _, text in target)}", links


def assert_trees_give_the_pairs_and_links(alignment, pairs):
    trees = alignment.records["parses"].decode().split("\n")[:-1]
    expected = [(pair, alignment.reverse.of_pair(k)) for k, pair in enumerate(pairs)]
    assert [read_tree(tree) for tree in trees] == expected


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"itg_start": "ibm1", "itg_pruning": "tic-tac-toe", "itg_iterations": 4},
        {"itg_start": "uniform", "itg_pruning": "none", "itg_iterations": 4},
    ],
)
def test_the_papers_example(options):
    plain, headed = (align(trained(name, SEEING, **options), SEEING[0]) for name in NAMES)
    assert plain.records["parses"] == b"[ I/Je < see/vois them/les > ]\n"
    assert sorted(plain.forward.of_pair(0)) == headed.reverse.of_pair(0) == [(0, 0), (1, 2), (2, 1)]
    tree = r"\[\((I/Je|see/vois|them/les)\) I/Je <\((see/vois|them/les)\) see/vois them/les > \]\n"
    outer, inner = re.fullmatch(tree, headed.records["parses"].decode()).groups()
    assert outer in ("I/Je", inner)


@both_models
def test_trees_hold_the_sentences_and_links(name):
    assert_trees_give_the_pairs_and_links(align(trained(name), *PAIRS), PAIRS)


@given(st.lists(st.lists(st.sampled_from(ODD_WORDS), min_size=1), min_size=2))
def test_reserved_characters_stay_text(sentences):
    pair = f"{' '.join(sentences[0])} ||| {' '.join(sentences[1])}"
    assert_trees_give_the_pairs_and_links(align(trained("litg"), pair), [pair])


@both_models
def test_long_and_lopsided_pairs_are_split(name):
    source, target = (" ".join(side) for side in zip(*(pair.split(" ||| ") for pair in PAIRS[:40]), strict=True))
    pairs = f"{source} ||| {target}", f"{source} ||| {target.split()[0]}", PAIRS[0], f"unseen ||| {target}"
    alignment = align(trained(name), *pairs)
    assert alignment.tallies["of the pairs split for length"] == 3
    assert_trees_give_the_pairs_and_links(alignment, pairs)
    guide = (
        trained(name).model.guide.align(trained(name).numbering.apply(text_chunk(pairs[0])), Request(0.5)).posteriors
    )
    confident = set(guide.cells.where(np.minimum(guide.forward, guide.reverse) > 0.9).of_pair(0))
    assert len(confident & set(alignment.forward.of_pair(0))) > 0.95 * len(confident) > 100


@both_models
def test_a_small_limit_on_the_chart_loses_no_word(name):
    pair = f"{' '.join(['the'] * 250)} ||| {' '.join(['el'] * 200)}"
    alignment = align(trained(name), pair, max_edges=1 << 12)
    assert read_tree(alignment.records["parses"].decode().strip())[0] == pair


def test_a_grammar_with_pairs_of_unknown_words_is_refused():
    grammar = trained("itg", SEEING).model.grammar
    grammar.check()
    with pytest.raises(ValueError, match="outside the vocabularies"):
        replace(grammar, unlinked=(grammar.unlinked[0], grammar.unlinked[1][:1])).check()


def test_without_a_parse_the_guide_gives_the_links():
    saved = trained("itg")
    alignment = align(saved, *PAIRS[:20], max_edges=1)
    guide = saved.model.guide.align(saved.numbering.apply(text_chunk(*PAIRS[:20])), EVERYTHING).posteriors
    assert alignment.tallies["of the pairs without a parse, given the default model's links"] == 20
    assert np.array_equal(*(found.forward[found.forward > 0.5] for found in (alignment.posteriors, guide)))
    links = guide.cells.where(guide.forward + guide.reverse > 1)
    for pair in range(20):
        assert {*alignment.forward.of_pair(pair), *alignment.reverse.of_pair(pair)} == set(links.of_pair(pair))


@both_models
def test_batches_and_empty_pairs_change_nothing(name):
    saved, pairs = trained(name), [*PAIRS, " ||| ", "a ||| ", *PAIRS[:200]]
    whole, last = align(saved, *pairs, guided=False, beam=0.1), align(saved, pairs[-1], guided=False, beam=0.1)
    assert whole.records["parses"].endswith(b"\n" + last.records["parses"])
    assert whole.records["parses"].split(b"\n")[414:416] == [b"", b""]
    assert whole.posteriors.cells.of_pair(len(pairs) - 1) == last.posteriors.cells.of_pair(0)
    assert np.array_equal(whole.scores[-1], last.scores[0])


@both_models
def test_em_raises_the_likelihood(name):
    iterations = {"itg_iterations": 0} | ({"litg_iterations": 0, "litg_heads": 0} if name == "litg" else {})
    saved = trained(name, SHORT_PAIRS, itg_start="uniform", itg_pruning="none", **iterations)
    model, chunk, likelihoods = saved.model, saved.numbering.apply(text_chunk(*SHORT_PAIRS)), []
    for _ in range(5):
        total = CountSum()
        total.add(model.expect(chunk, {}).counts)
        totals = total.drain()
        likelihoods.append(from_fixed(totals[LIKELIHOOD])[0, 0])
        model = model.maximize(totals, 1)
    assert (np.diff(likelihoods) > 0).all()


def test_rules_back_off_by_the_count_of_their_head():
    saved = trained("litg", SEEING)
    chunk = saved.numbering.apply(text_chunk("see ||| vois"))
    pieces = cut_into_pieces(chunk, saved.model.guide.align(chunk, EVERYTHING).posteriors, saved.model.search)
    counts = np.zeros((1, 31))
    counts[0, 4:6] = 1, 2
    pairs = PairCounts.of(keyed_rows(chunk.source.words.ids, chunk.target.words.ids, counts))
    grammar = replace(saved.model.grammar, pairs=pairs)
    rules, general, share = grammar.link_weights(pieces)[0, 4:], grammar.rule_probabilities, 1 / (1 + 3)
    np.testing.assert_allclose(rules[:12], (1 - share) * counts[0, 4:16] / 3 + share * general[:12])
    np.testing.assert_allclose(rules[12:], general[12:])


def test_singletons_and_unseen_words_are_one_unknown_word():
    pairs = (*SEEING, "I hear ||| Je entends", "I sing ||| Je chante")
    saved = trained("itg", pairs, itg_start="ibm1", itg_pruning="none", itg_unknown_singletons=True)
    alignment = align(saved, "I hear ||| Je entends", "I run ||| Je cours")
    assert alignment.records["parses"] == b"[ I/Je hear/entends ]\n[ I/Je run/cours ]\n"
    assert np.array_equal(*alignment.scores) and len(saved.model.grammar.unlinked[0]) == 4


@both_models
def test_the_lexicon_is_normalised(name):
    for reverse in False, True:
        entries = trained(name).model.lexicon(reverse)
        sums = np.bincount(entries.given + 1, entries.probabilities)
        np.testing.assert_allclose(sums[sums > 0], 1, rtol=1e-4)


@both_models
def test_threads_and_reloading_give_the_same_bytes(name, tmp_path):
    def outputs(*arguments):
        done = run("align", *SAMPLE, "--parses", tmp_path / "trees", *arguments)
        assert re.search(r"chart cells pruned \(9\d\.\d%\)", done.stderr)
        return done.stdout, (tmp_path / "trees").read_bytes()

    first = outputs("--model", name, "--threads", 1, "--save", tmp_path / "one")
    assert outputs("--model", name, "--threads", 3, "--save", tmp_path / "three") == first
    assert (tmp_path / "one").read_bytes() == (tmp_path / "three").read_bytes()
    assert outputs("--load", tmp_path / "one") == first
    assert (
        json.loads(run("eval-aer", "--gold", DATA / "sample.gold", "-", "--json", stdin=first[0]).stdout)["aer"] < 0.2
    )


@pytest.mark.parametrize(
    "options",
    [{"litg_heads": 3}, {"itg_beam": float("nan")}, {"itg_start": "hmm"}, {"itg_pruning": "none", "itg_beam": 0.1}],
)
def test_wrong_options_are_refused(options):
    with pytest.raises(UsageError, match="itg-"):
        Settings("itg", options)


def test_other_models_have_no_parses(tmp_path):
    assert "itg or litg" in error_of("align", *SAMPLE, "--parses", tmp_path / "trees", status=2)


@needs_shared
@both_models
def test_three_points_under_giza(name):
    folder = SHARED / "data" / "xlwa-nl"
    links = run("align", "-s", folder / "src", "-t", folder / "tgt", "--model", name).stdout
    assert json.loads(run("eval-aer", "--gold", folder / "gold", "-", "--json", stdin=links).stdout)["aer"] < 0.127
