import json
import sys
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aligner
from aligner.corpus import tokenizer
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import (
    FIELD,
    between_fields,
    between_tokens,
    counted_in_fields,
    located,
    located_tokens,
    token_spans_of,
)
from aligner.corpus.links import Links
from aligner.corpus.raw_text import tokenized
from aligner.errors import InputError, UsageError
from aligner.formats.token_links import groups_of
from tests.support import ROOT, run, written

RELEASED = ROOT / "tests" / "fixtures" / "release-0.2.0" / "models"
PIECES = [
    *"aZ9.,'’<>\"=&;%{}/-@ \t\u00a0\u202f\u3000\u2028\u200b\u200d\u200e\u200f\u0301\ufe0f\0\udce9",
    *("日本語", "ภาษาไทย", "שלום", "कि", "😀", "👨‍👩‍👧", "🇯🇵", "𠮷", "👍🏽", "word", " ", " ", "  "),
    *('<a href="x  y">', "<b ", "</b>", "<!-- ", " -->", "{{ ", " }}", "&amp;", "&eacute;", "http://a.b/", "%1$s"),
    *("{ $n", "{0:", "{0, date,", " ->"),
]
LINES = st.lists(st.sampled_from(PIECES), max_size=14).map("".join)
quick = settings(max_examples=150)


def raw_side(lines):
    return tokenized(located(Side.of([FIELD.findall(line) for line in lines]), lines))


def raw_chunk(*pairs):
    return Chunk(*map(raw_side, zip(*pairs, strict=True)))


@pytest.mark.parametrize(
    "tokens",
    [
        "Hello|,| |world|!",
        "今日|は|天気|が|いい|です|。",
        "ภาษา|ไทย|ง่าย",
        """See| |<a href="x y" title='1>0'>|this|</a>|<br/>|<!-- a note -->""",
        "a| |<| |b| |<|3",
        "(|https://a.org/b_(c)?d=1&amp;e=2|)|.| |www.a.org|,| |first.last+x@mail.a.org|.",
        "https://a.jp/|を|参照",
        "%1$s|:| |%d|件| |{0}|,| |{name}| |{{ a b }}| |${x}| |%(n)s",
        "%+d| |%.*s| |%-10s| |%02hhx| |%,.2f| |%2$*1$d| |%(a.b)5d| |%#@files@| |%%| |%d|x|%d| |%s|px| |%<n>s",
        "%1|/|%L2| |%n| |%Ln| |%1!s!| |%APP_DIR%| |%user%| |$name|,| |$BRAND$| |%|50",
        "{0, date, short}|,| |{n,number,::currency/EUR}| |{0,date,yyyy-MM-dd HH:mm}| |{ count }",
        "{n, plural,| |one| |{|#| |file|}| |other| |{|#| |files|}|}",
        '{ $name }|!| |{ -brand-name(case: "gen") }| |{ NUMBER($n, digits: 2) }| |{ $n ->| |{ menu.label }',
        "{}| |{0[1].a!r:>10}| |{x:{w}.{p}f}| |{:%Y-%m-%d %H}| |{0,-10:N2}| |{0, 5}| |{1:#,##0.00}| |{x=}",
        "{|note|:| |this| |is| |prose|}| |{|a|,| |b|}| |US|$|5",
        "5|%|ig| |50| |%|-|a",
        "%s|は|%d|件",
        "l'|homme| |John|'s| |dell’|UE",
        "R|&amp;|D| |caf&eacute;| |caf\udce9",
        "$|4,750.25",
        "👨‍👩‍👧|x|😀|e\u0301a",
        "\u200f|שלום|\u200f|!|\u202f|a|\u00a0|b|\u3000|c",
    ],
)
def test_tokens(tokens):
    line = tokens.replace("|", "")
    wanted = [token for token in tokens.split("|") if token.strip().strip("\u200f")]
    assert [line[start:end] for start, end in token_spans_of(raw_side([line]))[0]] == wanted


@quick
@given(st.lists(LINES, min_size=1, max_size=3))
def test_offsets_give_the_tokens_that_the_model_sees(lines):
    side = raw_side(lines)
    found = located_tokens(lines, token_spans_of(side)).origin
    assert found.fields.tolist() == side.origin.fields.tolist()
    assert found.field_counts.tolist() == side.origin.field_counts.tolist()
    for number, line in enumerate(lines):
        spans, own = token_spans_of(side)[number], side.tokens(number)
        assert [" ".join(FIELD.findall(line[start:end])) for start, end in spans] == side.words.strings(own)
        borders = [0, *(border for span in spans for border in span), len(line)]
        assert borders == sorted(borders) and all(start < end for start, end in spans)
        between = "".join(line[start:end] for start, end in zip(borders[::2], borders[1::2], strict=True))
        assert all(character.isspace() or unicodedata.category(character) == "Cf" for character in between)
        words = [[len(FIELD.findall(line[:at])) - 1 for at in (start + 1, end)] for start, end in spans]
        assert side.origin.fields[own].tolist() == words


@quick
@given(st.lists(st.tuples(LINES, LINES), min_size=1, max_size=3), st.randoms(use_true_random=False))
def test_word_links_are_those_of_their_tokens_and_survive_spreading(pairs, chance):
    chunk = raw_chunk(*pairs)
    sizes = zip(chunk.source.lengths, chunk.target.lengths, strict=True)
    scored = [{cell: chance.randrange(9) for cell in np.ndindex(*size) if chance.random() < 0.3} for size in sizes]
    scores = np.array([score for pair in scored for score in pair.values()], np.float32)
    links = between_fields(replace(Links.of(scored), scores=scores), chunk)
    spread, words = between_tokens(links, chunk), counted_in_fields(chunk)
    again = between_fields(spread, chunk)
    for number, pair in enumerate(scored):
        rows, columns = (side.origin.fields[side.tokens(number)] for side in (chunk.source, chunk.target))
        wanted = {}
        for (i, j), score in sorted(pair.items(), key=lambda each: each[1]):
            wanted |= {
                (a, b): score
                for a in range(rows[i, 0], rows[i, 1] + 1)
                for b in range(columns[j, 0], columns[j, 1] + 1)
            }
        assert list(zip(links.of_pair(number), links.scores[links.pairs == number], strict=True)) == sorted(
            wanted.items()
        )
        assert all(i < words.source.lengths[number] and j < words.target.lengths[number] for i, j in wanted)
        assert set(again.of_pair(number)) >= set(wanted)


def test_a_link_of_full_stops_links_no_letters():
    chunk = raw_chunk(("the red house.", "la casa roja."), ("Yes.", "はい。"))
    spread = between_tokens(Links.of([[(0, 0), (1, 2), (2, 1), (2, 2)], [(0, 0)]]), chunk)
    assert [spread.of_pair(0), spread.of_pair(1)] == [[(0, 0), (1, 2), (2, 1), (3, 3)], [(0, 0), (1, 1)]]


def test_groups():
    assert groups_of([(0, 3), (1, 0), (2, 1), (2, 3), (4, 1)]) == [([0, 2, 4], [1, 3]), ([1], [0])]


def test_without_icu_one_line_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "icu4py.breakers", None)
    with pytest.raises(UsageError, match=r"extra \[tokenize\]"):
        tokenizer.word_breaker.__wrapped__()


def test_a_saved_model_keeps_its_tokenisation(tmp_path):
    pair, new = ("move %+d { $n }", "mueve %+d { $n }"), ["move", "%+d", "{ $n }"]
    old = ["move", "%", "+", "d", "{", "$", "n", "}"]
    corpus = written(tmp_path / "corpus", " ||| ".join(pair))
    run("train", "-i", corpus, "--tokenize", "-o", tmp_path / "new.model")
    run("train", "-i", corpus, "--continue-from", RELEASED / "joint-raw.model.xz", "-o", tmp_path / "continued.model")
    for path, tokens in {
        RELEASED / "joint-raw.model.xz": old,
        tmp_path / "continued.model": old,
        tmp_path / "new.model": new,
        RELEASED.parent / "joint.model": new,  # It never tokenised.
    }.items():
        result = run("align", "-i", corpus, "--load", path, "--tokenize", "--jsonl", "-")
        assert json.loads(result.stdout)["source"] == tokens
        assert aligner.load(path, tokenize=True).align_tokens(*pair).source == tokens


def test_a_link_between_two_huge_fields_is_refused():
    with pytest.raises(InputError, match=r"pair 2: .* over 4,000,000 links"):
        between_tokens(Links.of([[(0, 0)], [(0, 0)]]), raw_chunk(("a", "b"), ("a-" * 1001, "b-" * 1001)))
