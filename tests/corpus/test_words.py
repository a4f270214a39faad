import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.tally import PairTally
from aligner.corpus.words import Column, Words
from tests.support import text_chunk

tokens = st.lists(st.text("abAé\0\udcff", max_size=10), max_size=80)


@given(tokens)
def test_words_are_numbered_in_order_of_appearance(words):
    column = Column.of(words)
    assert column.strings() == words
    assert column.own.strings() == list(dict.fromkeys(words))


@given(tokens, tokens)
def test_numbering_keeps_unseen_words(known, words):
    vocabulary = Column.of(known).own
    column = Column.of(words).numbered_by(vocabulary)
    assert column.strings(vocabulary=vocabulary) == words
    assert (column.ids < column.known).tolist() == [word in known for word in words]


def test_a_growing_index_finds_every_word():
    words = Words.of(map(str, range(20_000)))
    assert np.array_equal(words.find(words), np.arange(20_000))


@pytest.mark.parametrize(
    "spellings",
    [
        ["café", "CAFÉ", "cafe\u0301"],
        ["straße", "STRASSE"],
        ["istanbul", "İstanbul"],
        ["οδός", "ΟΔΌΣ"],
        ["한", "\u1112\u1161\u11ab"],
    ],
)
def test_folding_makes_one_word(spellings):
    assert len(Column.of(spellings).folded().own) == 1


@given(st.lists(st.text(st.characters(exclude_characters="\n", codec="utf-8"), max_size=4)))
def test_a_word_folds_alike_in_any_company(words):
    assert Words.of(words).folded().strings() == [Words.of([word]).folded()[0] for word in words]


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1), st.integers(1, 50))
def test_splitting_a_chunk_loses_no_pair(lengths, cells):
    chunk = text_chunk(*(f"{'a ' * source}|||{' b' * target}" for source, target in lengths))
    found = [
        (part.first_pair + k, (part.source.lengths[k], part.target.lengths[k]))
        for part in chunk.split(cells)
        for k in range(len(part))
    ]
    assert found == list(enumerate(lengths))


def test_the_summary_counts_skipped_pairs_across_chunks():
    chunk, tally = text_chunk("a ||| b", "a b c ||| d", *["a |||"] * 6), PairTally(2)
    tally.add(chunk.part(0, 4))
    tally.add(chunk.part(4, 8))
    assert tally.describe() == (
        "8 pairs, 7 skipped: 6 with an empty side (lines 3, 4, 5, 6, 7, ...); 1 over --max-length 2 (line 2)"
    )
