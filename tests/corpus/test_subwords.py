from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.subwords import MAX_WORD_PIECES, between_pieces, whole_words
from aligner.formats.pharaoh import format_links, parse_links
from tests.formats.reading import sentences
from tests.support import text_chunk

words_in_pieces = st.lists(st.text("abé", min_size=1, max_size=2), min_size=1, max_size=3)
MARKED = {
    "bpe": lambda pieces: [f"{piece}@@" for piece in pieces[:-1]] + pieces[-1:],
    "sentencepiece": lambda pieces: [f"▁{pieces[0]}", *pieces[1:]],
}


@given(st.lists(st.lists(words_in_pieces, max_size=5), max_size=5), st.sampled_from(list(MARKED)))
def test_joining_undoes_segmenting(text, scheme):
    side = whole_words(Side.of([[piece for word in line for piece in MARKED[scheme](word)] for line in text]), scheme)
    assert sentences(side) == [["".join(word) for word in line] for line in text]
    assert side.pieces.tolist() == [len(word) for line in text for word in line]


@pytest.mark.parametrize(
    ("scheme", "lines", "expected"),
    [
        ("bpe", ["a@@", "b @@ c @@"], [["a"], ["b", "c", "@@"]]),
        ("bpe", ["@@@ @ a@@b"], [["@@", "a@@b"]]),
        ("sentencepiece", ["▁a", "b ▁ 1 2 ▁ ▁c"], [["a"], ["b", "12", "▁", "c"]]),
        ("sentencepiece", ["a " * (MAX_WORD_PIECES + 1)], [["a" * MAX_WORD_PIECES, "a"]]),
    ],
)
def test_marks_in_odd_places(scheme, lines, expected):
    assert sentences(whole_words(Side.of([line.split() for line in lines]), scheme)) == expected


def test_links_spread_over_pieces_and_keep_their_types():
    pieces = text_chunk("z@@ z ||| z", "a@@ b c ||| x y@@ z", "d@@ e |||", "f ||| u@@ v")
    text = pieces.with_sides(lambda side: whole_words(side, "bpe")).part(1, 4)
    links = parse_links(b"0-1:A 1-0\n\n0-0\n")
    assert format_links(between_pieces(links, text)) == b"0-1:A 0-2:A 1-1:A 1-2:A 2-0\n\n0-0 0-1\n"
    one_sided = Chunk(text.source, replace(text.target, pieces=None))
    assert format_links(between_pieces(links, one_sided)) == b"0-1:A 1-1:A 2-0\n\n0-0\n"
