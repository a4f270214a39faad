"""What the corpus's model and the encoder know of a pair."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from aligner.corpus.words import to_bytes
from aligner.models.pretrained.similarity import Adapted
from aligner.util.arrays import Floats, Longs, offsets_of

if TYPE_CHECKING:
    from aligner.models.pretrained.subwords import SubwordSplitter

# A token's row begins with a bit for each hash of a trigram of letters, and then its word's count.
TRIGRAM_BITS = COUNT_COLUMN = 64
_MOST_LETTERS = 30
_REMEMBERED_WORDS = 1 << 15


class Grid(IntEnum):
    """What is known of each cell."""

    # The posteriors of the corpus's model, and those of the encoder.
    FORWARD = 0
    REVERSE = 1
    REFINED = 2
    ENCODER_FORWARD = 3
    ENCODER_REVERSE = 4
    # Their interpolation, and the encoder's weight in it.
    MIXED_FORWARD = 5
    MIXED_REVERSE = 6
    MIXED = 7
    WEIGHT = 8
    SAY = 9  # the link model's: the encoder's reliability, or zero where that has no say
    COSINE = 10
    PLAIN_COSINE = 11  # before whitening


@dataclass(frozen=True)
class Evidence:
    grids: Floats  # (Grid, source tokens, target tokens)
    # A row for each token, the source's first.
    tokens: Floats
    vectors: Floats


@dataclass(frozen=True)
class Grids:
    """Those of several pairs. Their cells are numbered together, row by row."""

    values: Floats  # (Grid, cells)
    shapes: Longs  # (2, pairs)
    offsets: Longs

    @classmethod
    def of(cls, pairs: Sequence[Evidence]) -> "Grids":
        shapes = np.array([pair.grids.shape[1:] for pair in pairs], np.int64).reshape(-1, 2).T
        values = [np.zeros((len(Grid), 0), np.float32), *(pair.grids.reshape(len(Grid), -1) for pair in pairs)]
        return cls(np.hstack(values), shapes, offsets_of(shapes[0] * shapes[1]))

    def places(self, cells: Longs) -> tuple[Longs, Longs, Longs]:
        """The pair of each, and its source and target position."""
        pairs = np.searchsorted(self.offsets, cells, "right") - 1
        return pairs, *np.divmod(cells - self.offsets[pairs], self.shapes[1, pairs])

    def moved(self, cells: Longs, steps: Longs) -> Longs:
        """(steps, cells): where each step of (source, target) positions leads from each cell; -1 off its grid."""
        pairs, source, target = self.places(cells)
        (rows, columns), source, target = self.shapes[:, pairs], source + steps[:, :1], target + steps[:, 1:]
        is_inside = (source >= 0) & (source < rows) & (target >= 0) & (target < columns)
        return np.where(is_inside, self.offsets[pairs] + source * columns + target, -1)


def token_inputs(
    words: Sequence[str], counts: tuple[Floats, Floats], adapted: Adapted, probes: Floats, splitter: "SubwordSplitter"
) -> Floats:
    """What is known of each token apart from the grids. Factors bring all inputs to about the same size."""
    spellings = np.array([_spelling(word) for word in words], np.float32).reshape(len(words), TRIGRAM_BITS + 4)
    count, share = np.concatenate(counts).T
    # With the token before, in the same sentence.
    cosines = np.zeros(len(words) + 1, np.float32)
    cosines[1:-1] = np.einsum("ij,ij->i", adapted.whitened[1:], adapted.whitened[:-1])
    cosines[adapted.source_tokens] = 0
    columns = [
        spellings[:, :TRIGRAM_BITS],
        np.log(count) / 4,
        np.log(share) / 4 + 1.5,
        1 / count,
        spellings[:, TRIGRAM_BITS:],
        np.log1p([len(splitter.split(word)[0]) for word in words], dtype=np.float32),
        3 * cosines[:-1],
        3 * cosines[1:],
        adapted.norms,
        4 * (adapted.plain @ probes.T),
    ]
    return np.column_stack(columns)


@lru_cache(_REMEMBERED_WORDS)
def _spelling(word: str) -> Floats:
    """Its trigrams at unit length; its length; and whether it is punctuation, has a digit, or parts clauses."""
    letters = f"^{word[:_MOST_LETTERS].casefold()}$"
    bits = list({zlib.crc32(to_bytes(letters[k : k + 3])) % TRIGRAM_BITS for k in range(len(letters) - 2)})
    row = np.zeros(TRIGRAM_BITS + 4, np.float32)
    row[bits] = max(len(bits), 1) ** -0.5
    row[TRIGRAM_BITS:] = (
        np.log(max(len(letters) - 2, 1)) / 2,
        not any(map(str.isalnum, letters)),
        any(map(str.isdigit, letters)),
        word in (",", ";", ":", "\N{FULLWIDTH COMMA}", "\N{IDEOGRAPHIC COMMA}", "\N{ARABIC COMMA}"),
    )
    return row
