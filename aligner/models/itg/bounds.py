"""The bound on a pair. Charts are made for pieces, but Model 1's table is looked up for the whole grid."""

import math

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import Corpus
from aligner.errors import InputError

MOST_CELLS = 16_000_000


def require_bounded(chunk: Chunk) -> None:
    for pair in np.flatnonzero(chunk.cells > MOST_CELLS)[:1]:
        side = math.isqrt(MOST_CELLS)
        raise InputError(
            f"line {chunk.first_pair + pair + 1}: {chunk.source.lengths[pair]:,} by {chunk.target.lengths[pair]:,} "
            f"tokens, but the ITG models take at most {side:,} by {side:,}; --max-length {side} skips such pairs"
        )


def require_all_bounded(corpus: Corpus) -> None:
    """Before any training, which would otherwise meet the pair only after the guide's."""
    if corpus.numbering.preparation.max_length**2 > MOST_CELLS:
        for chunk in corpus.chunks:
            require_bounded(chunk)
