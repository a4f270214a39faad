from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import between_fields
from aligner.corpus.subwords import MAX_SUBWORDS, whole_words
from aligner.corpus.words import Column
from aligner.formats.pharaoh import format_links, parse_links
from tests.formats.reading import sentences
from tests.support import text_chunk

words_in_subwords = st.lists(st.text("abé", min_size=1, max_size=2), min_size=1, max_size=3)


def in_bytes(subwords):
    return [f"<0x{byte:02X}>" for byte in "".join(subwords).encode()]


MARKED = [
    ("bpe", lambda subwords: [f"{subword}@@" for subword in subwords[:-1]] + subwords[-1:]),
    ("sentencesubword", lambda subwords: [f"▁{subwords[0]}", *subwords[1:]]),
    ("sentencesubword", lambda subwords: [*subwords[:-1], f"{subwords[-1]}▁"]),
    ("sentencesubword", lambda subwords: ["▁", *subwords]),
    ("sentencesubword", lambda subwords: ["▁", *in_bytes(subwords)]),
    ("sentencesubword", lambda subwords: [*in_bytes(subwords), "▁"]),
]


@pytest.mark.parametrize(("scheme", "marked"), MARKED)
@given(st.lists(st.lists(words_in_subwords, max_size=4), max_size=3))
def test_joining_undoes_segmenting(scheme, marked, text):
    lines = [[subword for word in line for subword in marked(word)] for line in text]
    side = whole_words(Side.of(lines), scheme)
    assert sentences(side) == [["".join(word) for word in line] for line in text]
    for number, (words, line) in enumerate(zip(text, lines, strict=True)):
        spans = side.origin.fields[side.tokens(number)].tolist()
        assert [line[first : last + 1] for first, last in spans] == list(map(marked, words))


@pytest.mark.parametrize(
    ("scheme", "lines", "expected"),
    [
        ("bpe", ["a@@", "b @@ c @@"], [["a"], ["b", "c", "@@"]]),
        ("bpe", ["@@@ @ a@@b"], [["@@", "a@@b"]]),
        ("sentencesubword", ["▁a", "b ▁ 1 2 ▁ ▁c"], [["a"], ["b", "12", "c"]]),
        ("sentencesubword", ["▁", "▁▁ ▁▁a ▁", "a▁ ▁ 1 2 ▁"], [[], ["a"], ["a", "12"]]),
        ("sentencesubword", ["▁a " + "a " * MAX_SUBWORDS], [["a" * MAX_SUBWORDS, "a"]]),
        ("sentencesubword", ["a ▁ b .", "猫 だ", "a ▁ b . ▁"], [["a", "b", "."], ["猫", "だ"], ["a", "b", "."]]),
        ("sentencesubword", ["▁a <0x0A> <0xG1> <0xC3>"], [["a<0x0A><0xG1>\udcc3"]]),
        ("bpe", ["a ▁ b@@ c <0x41>"], [["a", "bc", "<0x41>"]]),
    ],
)
def test_marks_in_odd_places(scheme, lines, expected):
    assert sentences(whole_words(Side.of([line.split() for line in lines]), scheme)) == expected


def test_links_spread_over_subwords_and_keep_their_types():
    subwords = text_chunk("z@@ z ||| z", "a@@ b c ||| x y@@ z", "d@@ e |||", "f ||| u@@ v")
    text = subwords.with_sides(lambda side: whole_words(side, "bpe")).part(1, 4)
    links = parse_links(b"0-1:A 1-0\n\n0-0\n")
    assert format_links(between_fields(links, text)) == b"0-1:A 0-2:A 1-1:A 1-2:A 2-0\n\n0-0 0-1\n"
    one_sided = Chunk(text.source, replace(text.target, origin=None))
    assert format_links(between_fields(links, one_sided)) == b"0-1:A 1-1:A 2-0\n\n0-0\n"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a ▁ b . ||| x ▁ ▁ y", b"0-0 2-3\n"),
        ("▁a ▁ 1 2 ||| ▁x ▁ ▁y ▁", b"0-0 1-2 2-2 3-2\n"),
    ],
)
def test_a_lone_mark_is_linked_only_as_the_start_of_a_word(line, expected):
    text = text_chunk(line).with_sides(lambda side: whole_words(side, "sentencesubword"))
    assert format_links(between_fields(parse_links(b"0-0 1-1\n"), text)) == expected


def test_a_word_after_a_space_has_its_own_tag():
    side = replace(Side.of([["a", "▁", "b"], ["c", "▁", "d"]]), tags=Column.of("A_BC_D"))
    assert sentences(whole_words(side, "sentencesubword"), "tags") == [["A", "B"], ["C", "D"]]
