import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner import InputError
from aligner.corpus.chunk import Side
from aligner.corpus.words import Column, Words, to_text
from aligner.errors import LineFault
from aligner.formats.factors import Factors
from aligner.formats.records import BLOCK_RECORDS
from aligner.kernels.io.text import tokenize, tokenize_joined
from aligner.limits import MAX_TOKEN_BYTES
from tests.formats.reading import Warnings, chunks_of, pairs_of, sentences
from tests.support import DATA, written

PARTS = [b"a", b"bc", b" ", b"\t", b"|", b"|||", b" ||| ", b"\0", b"\x0c", b"\r", b"\xff", b"\xc2\xa0"]
lines = st.lists(st.sampled_from(PARTS), max_size=8).map(b"".join)


def split(line):
    return [to_text(token) for token in re.findall(rb"[^ \t]+", line)]


def tokens_of(offsets, ids, words):
    return sentences(Side(offsets, Column(ids, Words(*words))))


@given(st.lists(lines | st.binary().map(lambda line: line.replace(b"\n", b""))))
def test_tokens_end_at_spaces_and_tabs_only(block):
    assert tokens_of(*tokenize(b"".join(line + b"\n" for line in block))) == list(map(split, block))


@given(lines)
def test_a_joined_line_has_one_separator_or_is_blank(line):
    tokens = split(line)
    if tokens and tokens.count("|||") != 1:
        with pytest.raises(LineFault):
            tokenize_joined(line + b"\n", False)
        return
    border = tokens.index("|||") if tokens else 0
    sides = [tokens_of(*side) for side in tokenize_joined(line + b"\n", False)]
    assert sides == [[tokens[:border]], [tokens[border + 1 :]]]


@given(lines, lines)
def test_columns_split_at_their_tab(source, target):
    source, target = source.replace(b"\t", b" "), target.replace(b"\t", b" ")
    sides = [tokens_of(*side) for side in tokenize_joined(source + b"\t" + target + b"\n", True)]
    assert sides == [[split(source)], [split(target)]]


@pytest.mark.parametrize(
    "content",
    ["\na b ||| x\nc |||\n||| y\n|||\n", " \n a\t b  |||\tx \nc ||| \n ||| y\n\t\n", "\na b\tx\t\nc\t\n\ty\n\t"],
)
def test_empty_sides_keep_their_place(tmp_path, content):
    expected = [([], []), (["a", "b"], ["x"]), (["c"], []), ([], ["y"]), ([], [])]
    assert pairs_of(written(tmp_path / "joined", content)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a ||| b\nc d\n", "line 2: no separator; expected 'source ||| target'"),
        ("a ||| b\nc\td\n", "line 2: no separator"),
        ("a|||b\n", "line 1: no separator; put a space on each side"),
        ("a\u00a0|||\u00a0b\n", "no-break space"),
        ("a ||| b ||| c\n", "line 1: 2 separators"),
        ("a\tb\nc\td\te\n", "line 2: expected two tab-separated columns, as on the first line, but found 3"),
        ("a ||| b\n" * 5000 + "c\n", "line 5001: no separator"),
        (f"a ||| b\nc ||| {'d' * (MAX_TOKEN_BYTES + 1)}\n", "line 2: a token of 1,048,577 bytes"),
        ((DATA / "sample.en.conllu").read_text("utf-8"), "CoNLL holds one side"),
    ],
    ids=range(9),
)
def test_faults_name_their_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        pairs_of(written(tmp_path / "joined", content))


@pytest.mark.parametrize("pairs", [0, 1, BLOCK_RECORDS])
def test_sides_of_different_length_are_refused(tmp_path, pairs):
    short, long = written(tmp_path / "short", "a\n" * pairs), written(tmp_path / "long", "b\n" * pairs + "\n")
    for sides in (short, long), (long, short):
        with pytest.raises(InputError, match=f"long, line {pairs + 1}: expected the end, since .*short has only"):
            pairs_of(*sides)


def test_odd_spaces_are_part_of_a_token_and_reported_once(tmp_path):
    path, warnings = written(tmp_path / "j", "a ||| b\n" + "1\u00a02 c\u2028d ||| e\u3000f\n" * 5000), Warnings()
    pairs = pairs_of(path, reporter=warnings)
    assert (len(pairs), pairs[1]) == (5001, (["1\u00a02", "c\u2028d"], ["e\u3000f"]))
    (message,) = warnings.messages
    assert "line 2: U+00A0" in message


def test_factors_fill_words_and_tags(tmp_path):
    path = written(tmp_path / "joined", "Cats|cat|N sat|sit|V cat|cat|N ||| a|b gatos\n\n")
    (chunk,) = chunks_of(path, factors=(Factors(1, 2), None))
    assert sentences(chunk.source) == [["cat", "sit", "cat"], []]
    assert chunk.source.words.own.strings() == ["cat", "sit"]
    assert sentences(chunk.source, "tags") == [["N", "V", "N"], []]
    assert (sentences(chunk.target), chunk.target.tags) == ([["a|b", "gatos"], []], None)


@pytest.mark.parametrize("token", ["b", "b|", "|V"])
def test_a_missing_factor_names_its_line(tmp_path, token):
    source, target = written(tmp_path / "source", "x\n\ny\n"), written(tmp_path / "target", f"a|N\n\n{token} a|N\n")
    with pytest.raises(InputError, match=f"target, line 3: expected factor . in '{re.escape(token)}'"):
        chunks_of(source, target, factors=(None, Factors(0, 1)))


def test_factors_and_subwords_together(tmp_path):
    path = written(tmp_path / "joined", "ca@@|N ts|X sat|V ||| ga@@ tos\n")
    (chunk,) = chunks_of(path, factors=(Factors(0, 1), None), subwords="bpe")
    assert (sentences(chunk.source), sentences(chunk.source, "tags")) == ([["cats", "sat"]], [["N", "V"]])


@pytest.mark.parametrize(("scheme", "line"), [("sentencepiece", "a@@ b ||| c"), ("bpe", "▁a b ||| ▁c")])
def test_the_wrong_kind_of_subwords_gets_a_warning(tmp_path, scheme, line):
    warnings = Warnings()
    chunks_of(written(tmp_path / "joined", line), subwords=scheme, reporter=warnings)
    assert "sentencepiece" in warnings.messages[0].lower()


@given(st.lists(st.tuples(st.sampled_from([b"a", b"\xff", b"\x01", b"!"]), st.integers(1, 18), lines), max_size=30))
def test_tokens_that_differ_only_in_length_stay_apart(parts):
    line = b" ".join(byte * length + rest for byte, length, rest in parts)
    offsets, ids, words = tokenize(2 * (line + b"\n"))
    assert tokens_of(offsets, ids, words) == 2 * [split(line)]
    assert Words(*words).strings() == list(dict.fromkeys(split(line)))
