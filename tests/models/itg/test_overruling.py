"""Rivals to the guide's links, and inverted cuts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.models.itg.cuts import Box, divided
from aligner.models.itg.rivals import with_rivals
from aligner.models.itg.search import Search
from tests.models.itg.test_models import (
    PAIRS,
    SEEING,
    align,
    assert_trees_give_the_pairs_and_links,
    both_models,
    trained,
)
from tests.support import text_chunk


def contested(pair, links):
    """The links over 0.5 once rivals are admitted, if the guide is sure of these."""
    saved = trained("itg", SEEING)
    chunk, sure = saved.numbering.apply(text_chunk(" ||| ", pair)), np.ones(len(links), np.float32)
    guide = Posteriors(Links.of([[], links]), sure, sure)
    found = with_rivals(guide, chunk, saved.model.estimates.grid(chunk), saved.model.vocabularies, 0.9)
    assert set(links) <= set(found.cells.of_pair(1))
    return found.cells.where(found.forward > 0.5).of_pair(1)


@pytest.mark.parametrize(
    ("pair", "links", "expected"),
    [
        ("I see ||| vois Je", [(0, 0), (1, 1)], [(0, 1), (1, 0)]),
        ("I I ||| Je Je", [(0, 0), (1, 1)], [(0, 0), (1, 1)]),
        ("I new ||| nouveau Je", [(0, 0)], [(0, 0)]),
        ("one two ||| un deux", [(0, 1), (1, 0)], [(0, 1), (1, 0)]),
    ],
)
def test_only_unsupported_links_of_both_words_are_contested(pair, links, expected):
    assert contested(pair, links) == expected


def test_the_new_settings_are_off_in_a_file_without_them():
    assert not Search().admits_rivals and not Search().inverts_cuts
    search = trained("itg", SEEING).model.search
    assert search.admits_rivals and search.inverts_cuts


def pieces_of(order, piece_words=63):
    links = np.array(list(enumerate(order)))
    return list(divided(Box(np.zeros(2, int), np.full(2, len(order))), links, links, piece_words).pieces()), links


@pytest.mark.parametrize(
    "blocks",
    [[(50, 100), (0, 50)], [(85, 100), (0, 85)], [(0, 20), (70, 120), (20, 70)], [(120, 180), (60, 120), (0, 60)]],
)
def test_cuts_between_moved_blocks_lose_no_link(blocks):
    pieces, links = pieces_of([position for block in blocks for position in range(*block)])
    assert sum(len(piece.holding(links)) for piece in pieces) == len(links)


def test_one_stray_link_leaves_the_cuts_straight():
    pieces, _ = pieces_of([99, *range(99)])
    assert [piece.start.tolist() for piece in pieces] == [[0, 0], [50, 49]]


@given(st.integers(1, 40).flatmap(lambda size: st.permutations(range(size))), st.integers(2, 9))
def test_pieces_are_short_and_hold_every_word_once(order, piece_words):
    pieces, _ = pieces_of(order, piece_words)
    source, target = ([word for piece in pieces for word in range(piece.start[k], piece.end[k])] for k in (0, 1))
    assert source == sorted(target) == sorted(order)
    assert max((piece.end - piece.start).max() for piece in pieces) <= piece_words


@both_models
def test_a_long_pair_with_swapped_halves_keeps_its_links(name):
    source, target = zip(*(pair.split(" ||| ") for pair in PAIRS[:12]), strict=True)
    straight = f"{' '.join(source)} ||| {' '.join(target)}"
    swapped = f"{' '.join(source)} ||| {' '.join(target[6:] + target[:6])}"
    pairs = straight, PAIRS[20], swapped
    alignment = align(trained(name), *pairs)
    assert alignment.tallies["of the pairs split for length"] == 2
    assert_trees_give_the_pairs_and_links(alignment, pairs)
    assert alignment.records["parses"].split(b"\n")[2].startswith(b"< ")
    kept, _, moved = np.diff(alignment.forward.offsets)
    assert moved > 0.9 * kept
    assert len(align(trained(name), swapped, inverts_cuts=False).forward.source) < 0.7 * kept
    # A link's posterior is that of its own cell, wherever its piece was moved.
    likely = alignment.posteriors.cells.where(alignment.posteriors.forward > 0.99)
    assert set(likely.of_pair(2)) <= set(alignment.forward.of_pair(2))


def test_skipped_text_that_is_no_translation_is_not_linked():
    source, target = zip(*(pair.split(" ||| ") for pair in PAIRS[:12]), strict=True)
    extra = [
        " ".join(f"{letters}{chr(k)}" for k in range(first, first + 20)) for letters, first in (("q", 945), ("z", 1072))
    ]
    pair = f"{extra[0]} {' '.join(source)} ||| {' '.join(target)} {extra[1]}"
    links = align(trained("itg"), pair).forward
    assert len(links.source) > 80 and (links.source < 20).sum() <= 1
