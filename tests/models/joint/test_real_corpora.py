"""The default model, with its shipped settings, on paragraphs, tokens for spaces, repeats, marks and copies."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aligner
from aligner.api.text import chunk_of
from aligner.corpus.chunk import ROOT, Chunk, Side
from aligner.corpus.corpus import build_corpus
from aligner.corpus.distinct import keys_of
from aligner.corpus.numbering import Preparation
from aligner.corpus.pieces import Pieces
from aligner.corpus.words import Words
from aligner.em.counts import CountSum
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.models.joint.binding import kernel
from aligner.models.joint.spelling import marks_vary, without_marks
from aligner.training.train import Settings, train
from scripts.harness import datasets, variants
from scripts.harness.datasets import Dataset
from tests.models.joint.enumeration import with_hyperparameters
from tests.support import DATA, SHARED, needs_shared, text_chunk
from tests.training.small_runs import parsed_sample

TEXT = variants.Text.of(Dataset("sample", DATA / "sample.en", DATA / "sample.es", DATA / "sample.gold", 414))
PAIRS = list(zip(TEXT.source, TEXT.target, strict=True))


@pytest.fixture(scope="module")
def model():
    return aligner.train(PAIRS)


def links_of(text, **options):
    pairs = list(zip(text.source, text.target, strict=True))
    return list(aligner.train(pairs, **options).align_many(pairs[: len(text.gold)]))


def aer(text, links):
    sure, possible = ([[(i, j) for i, s, j in own if s == sign] for own in text.gold] for sign in "-?")
    return 100 * aligner.evaluate(links, sure, possible).aer


def test_paragraphs_are_aligned_about_as_well_as_their_sentences(model):
    text = variants.paragraphs(TEXT, 20)
    links = links_of(text, threads=3)
    assert (
        aer(text, links) < aer(TEXT, model.align_many(PAIRS)) + 1.5 < aer(text, links_of(text, set={"cuts_lines": 0}))
    )
    assert links == links_of(text, threads=1)


@pytest.mark.parametrize("sides", [("source",), ("source", "target")])
def test_a_long_line_needs_no_punctuation(model, sides):
    marks = {name: [[word.strip(".?!") or "so" for word in line] for line in getattr(TEXT, name)] for name in sides}
    text = variants.paragraphs(replace(TEXT, **marks), 60)
    assert aer(text, [model.align(text.source[0], text.target[0])]) < 20


@pytest.mark.parametrize("size", [2, 12, 80])
@pytest.mark.parametrize("order", ["swapped", "swapped-within", "reversed", "shuffled"])
def test_a_line_in_another_order_is_aligned_about_as_well(model, size, order):
    plain, moved = (variants.paragraphs(TEXT, size, own) for own in (None, variants.ORDERS[order]))
    plain, moved = (aer(text, map(model.align, text.source, text.target[: len(text.gold)])) for text in (plain, moved))
    assert moved < plain + 2


def test_lines_in_another_order_can_be_trained_on():
    plain, moved = (variants.paragraphs(TEXT, 6, order) for order in (None, variants.ORDERS["swapped"]))
    without = aer(moved, links_of(moved, set={"reorders_lines": 0}))
    assert aer(moved, links_of(moved)) < aer(plain, links_of(plain)) + 2 < without


def test_paragraphs_are_noticed_when_training_goes_on_from_sentences(model, tmp_path):
    text = variants.paragraphs(TEXT, 20)
    model.save(tmp_path / "model")
    continued = aligner.train([(text.source[0], text.target[0])], continue_from=tmp_path / "model")
    assert continued._trained.model.hyperparameters.long_line_words == 70


def test_a_sentence_that_one_side_lacks_gets_no_links(model):
    first, extra, last = PAIRS[3], PAIRS[70][1], PAIRS[5]
    links = model.align(first[0] + last[0], first[1] + extra + last[1])
    down, across = len(first[0]), len(first[1] + extra)
    assert links == model.align(*first) + [(i + down, j + across) for i, j in model.align(*last)]
    assert 0 < model.score(first[0] + last[0], first[1] + extra + last[1]).score < model.score(*first).score


def test_the_longest_lines_are_cut_into_bounded_pieces(model):
    trained = model._trained
    numbering = replace(trained.numbering, preparation=replace(trained.numbering.preparation, max_length=30_000))
    lines = [
        f"{word * source} ||| {word * target}"
        for word in ("a ", "a . ")
        for source, target in [(9000, 9000), (9000, 2)]
    ]
    joint = trained.model
    pieces = kernel.candidates(joint._tables, joint._bound(numbering.apply(text_chunk(*lines))), 1, False, False)[0]
    source, target = np.diff(pieces.view(np.int64).reshape(-1, 4)[:, 2:], axis=0, prepend=0).T
    assert len(source) > 100 and (source * target).max() <= 150**2 and source.max() <= 1000


WORDS = st.lists(
    st.sampled_from(["the", "house", "la", "casa", ".", "?", "▁", "12", "1", "2", "*", "unseen"]), max_size=250
)


@given(st.lists(st.tuples(WORDS, WORDS), min_size=1, max_size=3))
def test_links_lie_in_order_within_their_pair_whatever_its_company(model, pairs):
    for (source, target), links in zip(pairs, model.align_many(pairs, threads=1), strict=True):
        assert links == model.align(source, target) == sorted(set(links))
        assert all(i >= 0 and j >= 0 and "▁" not in (source[i], target[j]) for i, j in links)


def counts_of(joint, chunk, state):
    expectation, total = joint.expect(chunk, state), CountSum()
    total.add(expectation.counts)
    links = total.drain()["links"]
    return dict(zip(links.keys.tolist(), links.values.tolist(), strict=True)), expectation.state


def test_own_counts_follow_the_pieces_of_a_line_in_another_order(model):
    pairs, numbering = PAIRS[:12], model._trained.numbering
    joint = with_hyperparameters(model._trained.model, short_line_words=0, novel_occurrences=1e9)
    line = (
        [word for source, _ in pairs for word in [*source, "▁"]],
        [word for _, target in pairs[::-1] for word in target],
    )
    found = []
    for chunk in (numbering.apply(chunk_of(text)) for text in (pairs, [line])):
        first, state = counts_of(joint, chunk, {})
        found.append((first, counts_of(joint, chunk, state)[0]))
    assert found[0][0] == found[1][0] != found[1][1] == pytest.approx(found[0][1], rel=1e-3, abs=100)


def test_trees_and_tags_follow_the_pieces_of_a_line_in_another_order():
    text = parsed_sample()
    trained = train(build_corpus([text], Preparation()), Settings(), Runner(1))
    joint, chunk = with_hyperparameters(trained.model, short_line_words=0), trained.numbering.apply(text).part(0, 6)

    def in_one_line(side, order):
        tokens = np.concatenate([np.arange(side.offsets[k], side.offsets[k + 1]) for k in order])
        places, starts = np.argsort(tokens), side.offsets[:-1].repeat(side.lengths)
        heads = np.where(side.heads < 0, side.heads, places[starts + side.heads])[tokens].astype(np.int32)
        columns = (column.take(tokens) for column in (side.words, side.tags, side.labels))
        return Side(side.offsets[[0, -1]], *columns, heads)

    line = Chunk(in_one_line(chunk.source, range(6)), in_one_line(chunk.target, [3, 4, 5, 0, 1, 2]))
    plain = line.with_sides(lambda side: replace(side, heads=None))
    apart, joined, unparsed = (joint.align(each, Request(0.01)).posteriors.forward for each in (chunk, line, plain))
    assert apart.tolist() == joined.tolist() != unparsed.tolist()


def test_heads_follow_the_tokens_that_are_cut():
    side, offsets = replace(Side.of([list("abcde")]), heads=np.array([2, 0, ROOT, 4, 1], np.int32)), np.array([0, 3, 5])
    pieces = Pieces.whole(Chunk(side, side)).cut(np.array([0, 2]), (offsets, offsets))
    assert pieces.chunk.target.heads.tolist() == [2, 0, ROOT, 1, ROOT]


def test_tokens_for_spaces_change_no_link_and_no_score(model):
    text = variants.with_spaces(TEXT)
    pairs = list(zip(text.source, text.target, strict=True))
    assert list(model.align_many(pairs)) == [[(2 * i, 2 * j) for i, j in links] for links in model.align_many(PAIRS)]
    assert model.score(*pairs[0]) == model.score(*PAIRS[0])
    assert aer(text, links_of(text)) == pytest.approx(aer(TEXT, model.align_many(PAIRS)), abs=0.3)


def test_gold_links_are_counted_through_spaces_and_cuts(tmp_path):
    text = variants.with_spaces(variants.paragraphs(TEXT, 20))
    files = text.written(tmp_path)
    assert aer(text, links_of(text, gold=files.gold)) < 3


@pytest.mark.parametrize("is_scattered", [False, True])
def test_a_pair_repeated_thousands_of_times_harms_no_other(model, is_scattered):
    text = variants.with_repeats(TEXT, 5000)
    pairs = list(zip(text.source, text.target, strict=True))
    repeated = aligner.train(random.Random(0).sample(pairs, len(pairs)) if is_scattered else pairs)
    assert aer(TEXT, repeated.align_many(PAIRS)) < aer(TEXT, model.align_many(PAIRS)) + 0.5
    assert repeated._trained.model.sides[0].vocabulary.counts.max() < 1000


@pytest.mark.parametrize("count", [2, 10])
def test_copies_of_a_corpus_give_its_links(model, count):
    assert links_of(variants.copies(TEXT, count)) == list(model.align_many(PAIRS[: len(TEXT.gold)]))


def test_copies_that_differ_in_a_number_count_once():
    once, often = (variants.copies(TEXT, count, numbered=True) for count in (1, 10))
    assert aer(often, links_of(often)) == pytest.approx(aer(once, links_of(once)), abs=0.5)


@pytest.mark.parametrize(
    ("other", "is_repeat"),
    [
        ("room 13 is free ||| sala 13 libre", True),
        ("room ١٣ is free ||| sala 1.3 libre", True),
        ("room b7 is free ||| sala b7 libre", True),
        ("room b7 is free ||| sala c7 libre", False),
        ("room 12 is free sala ||| 12 libre", False),
        ("room 12 free is ||| sala 12 libre", False),
    ],
)
def test_what_counts_as_a_repeat(other, is_repeat):
    keys, _ = keys_of(text_chunk("room 12 is free ||| sala 12 libre", other))
    assert (keys[0] == keys[1]) == is_repeat


def test_words_that_are_spelt_alike_by_chance_keep_their_translations():
    taught = [
        (f"{who} {number} books".split(), f"{quien} {numero} libros".split())
        for who, quien in [("I have", "tengo"), ("I want", "quiero"), ("I see", "veo"), ("I buy", "compro")]
        for number, numero in [("eleven", "once"), ("two", "dos")]
    ]
    pair = "I have eleven books , once more .", "otra vez , tengo once libros ."
    doubting, certain = (aligner.train(PAIRS + taught, set={"doubts_copies": on}).align(*pair) for on in (1, 0))
    assert [i for i, j in doubting if j == 4] == [2] and (5, 4) in certain


@pytest.mark.parametrize(
    "pair",
    [
        "rooms 101 , 102 and 103 ||| salas 103 , 101 y 102",
        "see https://example.org/a and https://example.org/b ||| vea https://example.org/b y https://example.org/a",
        "%1$s sent %2$s to %3$s ||| a %3$s le envió %2$s %1$s",
        "press <b> save </b> to open the <i> file </i> ||| para abrir el <i> archivo </i> pulse <b> guardar </b>",
    ],
)
def test_an_exact_copy_beats_a_look_alike(model, pair):
    source, target = (side.split() for side in pair.split("|||"))
    copies = {(i, target.index(word)) for i, word in enumerate(source) if word in target and word != ","}
    assert {
        (i, j) for i, j in model.align(source, target) if i in dict(copies) and j in dict(copies).values()
    } == copies


def test_the_posteriors_say_which_cells_are_copies(model):
    chunk = text_chunk("the house 101 costs $47 . ||| la casa ▁ 101 cuesta $ 47 .", "the house ||| la casa")
    found = model._trained.model.align(model._trained.numbering.apply(chunk), Request(posterior_floor=0.01)).posteriors
    copies = found.cells.where(found.is_copy)
    assert (copies.of_pair(0), copies.of_pair(1)) == ([(2, 3), (4, 5), (4, 6)], [])


def test_a_row_of_marks_and_a_split_amount(model):
    assert model.align("* * *", "* * *") == [(0, 0), (1, 1), (2, 2)]
    whole, split = "the fee is $4,750.25 a year", "the fee is $ 4 , 750 . 25 a year"
    assert [j for i, j in model.align(whole, split) if i == 3] == [3, 4, 5, 6, 7, 8]
    assert [i for i, j in model.align(split, whole) if j == 3] == [3, 4, 5, 6, 7, 8]


def test_marks_are_ignored_only_where_they_vary_a_word():
    pointed, hindi = Words.of(["בָּרָ֣א", "בָּרָא", "אָֽרֶץ׃", "אֶרֶץ"]), Words.of(["कम", "काम", "कमी", "किम"])
    assert without_marks(pointed).strings() == ["ברא", "ברא", "ארץ", "ארץ"] and marks_vary(pointed, 0.04)
    assert without_marks(hindi).strings() == hindi.strings() and not marks_vary(hindi, 0.04)


def test_sentence_ends_are_learned_in_any_script():
    pairs = [
        ([word.replace(".", "。") for word in source], [*target[:-2], target[-2] + "׃"]) for source, target in PAIRS
    ]
    source, target = (side.sentence_ends for side in aligner.train(pairs, schedule="1:1")._trained.model.sides)
    assert "。" in source.of_marks.strings() and not len(source.of_words) and target.of_words.strings() == ["׃"]


def test_the_last_pass_draws_every_rare_word_and_is_not_biased(model):
    joint = model._trained.model
    chunk = model._trained.numbering.apply(text_chunk(*(f"{' '.join(s)} ||| {' '.join(t)}" for s, t in PAIRS)))
    sampling = joint.changed(
        phase=replace(joint.phase, least_chance=0.25),
        hyperparameters=replace(joint.hyperparameters, sampled_occurrences=1),
    )
    whole, sampled = (each.expect(chunk, {}).counts["links"] for each in (joint, sampling))
    assert len(sampled.keys) < len(whole.keys) and sampled.values.sum() == pytest.approx(whole.values.sum(), rel=0.08)
    once = joint.sides[0].vocabulary.counts[whole.keys >> np.uint64(32)] == 1
    assert once.any() and np.isin(whole.keys[once], sampled.keys).all()


def test_leaving_a_pair_out_comes_nearer_to_never_having_seen_it(model):
    unseen = aligner.train(PAIRS[20:])
    usual, left_out, expected = (
        np.array([score.score for score in each.score_many(PAIRS[:20], leave_out=out)])
        for each, out in ((model, False), (model, True), (unseen, False))
    )
    assert (left_out < usual).all() and np.abs(left_out - expected).sum() < np.abs(usual - expected).sum()
    with pytest.raises(aligner.UsageError, match="cannot leave"):
        aligner.train(PAIRS[:5], model="ibm1").score(*PAIRS[0], leave_out=True)


@needs_shared
def test_the_cases_with_a_model_of_other_text(tmp_path):
    data = datasets.load(SHARED / "data" / "xlwa-es", tmp_path)
    model = aligner.train(aligner.Files(data.source, data.target))
    links = model.align("prices rose sharply .", "los precios subieron bruscamente . ella vive en madrid .")
    assert (3, 4) in links and max(j for _, j in links) == 4
    links = model.align("it costs 1,000 euros and weighs 1.000 kilos", "cuesta 1.000 euros y pesa 1,000 kilos")
    assert [link for link in links if link[0] in (2, 6)] == [(2, 1), (6, 5)]
