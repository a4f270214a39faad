"""Subwords, joined into the words that they were cut from."""

from dataclasses import replace

from aligner.corpus.chunk import Side
from aligner.corpus.origin import Origin
from aligner.corpus.words import Column, Words
from aligner.kernels.io.token_parts import join_subwords
from aligner.util.arrays import owners_of

# A link becomes a link for each pair of subwords, so text without word borders needs a bound.
MAX_SUBWORDS = 100


def whole_words(side: Side, scheme: str) -> Side:
    """`scheme` is bpe or sentencepiece. A word has the tag of its first subword."""
    own = side.words.own
    offsets, ids, words, fields = join_subwords(
        side.offsets, side.words.ids, own.text, own.offsets, scheme == "bpe", MAX_SUBWORDS
    )
    in_chunk = side.offsets[owners_of(offsets), None] + fields
    origin = side.origin or Origin(offsets)
    origin = replace(origin, offsets=offsets, fields=fields, field_counts=side.lengths, has_subwords=True)
    if origin.spans is not None:
        origin = replace(origin, spans=origin.spans[in_chunk, [0, 1]])
    return Side(offsets, Column(ids, Words(*words)), side.tags and side.tags.take(in_chunk[:, 0]), origin=origin)
