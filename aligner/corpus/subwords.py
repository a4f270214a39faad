"""Subword text: its pieces joined into words, and links between words spread over their pieces."""

from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.words import Column, Words
from aligner.kernels.io.token_parts import join_pieces
from aligner.util.arrays import Longs, offsets_of, owners_of

# A word link becomes a link for each pair of pieces, so text without word borders needs a bound.
MAX_WORD_PIECES = 100


def whole_words(side: Side, scheme: str) -> Side:
    """`scheme` is bpe or sentencepiece. A word has the tag of its first piece.

    The result's `pieces` has a row for each word: the position of its first piece, and the number of its pieces.
    """
    own = side.words.own
    offsets, ids, words, pieces = join_pieces(
        side.offsets, side.words.ids, own.text, own.offsets, scheme == "bpe", MAX_WORD_PIECES
    )
    tags = side.tags and side.tags.take(side.offsets[owners_of(offsets)] + pieces[:, 0])
    return Side(offsets, Column(ids, Words(*words)), tags, pieces=pieces)


def as_pieces(side: Side) -> Side:
    """A side of whole words with its sentences as long as they were in pieces, for checking links between those."""
    if side.pieces is None:
        return side
    lengths = np.zeros_like(side.lengths)
    np.maximum.at(lengths, owners_of(side.offsets), side.pieces.sum(axis=1))
    return Side(offsets_of(lengths), Column(np.zeros(lengths.sum(), np.int32), Words.of([""])))


def _spans(side: Side, pairs: Longs, positions: Longs) -> tuple[Longs, Longs]:
    """For words of these pairs, the position of the first piece and the number of pieces."""
    if side.pieces is None:
        return positions, np.ones_like(positions)
    starts, counts = side.pieces[side.offsets[pairs] + positions].astype(np.int64).T
    return starts, counts


def between_pieces(links: Links, text: Chunk) -> Links:
    """Every piece of a word is linked to every piece of the words that it is linked to."""
    if text.source.pieces is None and text.target.pieces is None:
        return links
    pairs = links.pairs
    source_starts, heights = _spans(text.source, pairs, links.source.astype(np.int64))
    target_starts, widths = _spans(text.target, pairs, links.target.astype(np.int64))
    blocks = offsets_of(heights * widths)
    owners = owners_of(blocks)
    rows, columns = np.divmod(np.arange(blocks[-1]) - blocks[owners], widths[owners])
    return replace(
        links.take(blocks[links.offsets], owners),
        source=(source_starts[owners] + rows).astype(np.int32),
        target=(target_starts[owners] + columns).astype(np.int32),
    )
