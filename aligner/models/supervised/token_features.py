"""What the classifiers know of a token."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Words
from aligner.kernels.supervised.link_features import spellings
from aligner.util.arrays import Ids, Longs, Mask, Record, offsets_of, require, require_array

# The columns of a token's row. csrc/supervised/link_inputs.pxi reads some by their number.
ATTRIBUTES = "word", "prefix", "suffix", "shape", "frequency", "tag"
_PREFIX_LETTERS, _SUFFIX_LETTERS = 5, 2

Rows = NDArray[np.uint32]


@dataclass(frozen=True)
class TokenFeatures:
    """A run of pairs, with a row of attributes for each token. Each field holds the source's, then the target's."""

    offsets: tuple[Longs, ...]
    attributes: tuple[Rows, ...]

    @classmethod
    def joined(cls, parts: Sequence["TokenFeatures"]) -> "TokenFeatures":
        return cls(
            tuple(offsets_of(np.concatenate([np.diff(part.offsets[side]) for part in parts])) for side in range(2)),
            tuple(np.concatenate([part.attributes[side] for part in parts]) for side in range(2)),
        )


@dataclass(frozen=True, eq=False)
class SideAttributes(Record):
    vocabulary: Vocabulary
    # For a token without a tag: its word's most frequent one, or its induced class. Last comes an unseen word's.
    usual_tags: Ids
    # Which tags of the numbering's vocabulary mean something. There are none if classes stand in.
    is_tag: Mask

    def of(self, side: Side) -> Rows:
        ids, known = side.words.ids, len(self.vocabulary)
        rows = self._known.take(np.minimum(ids, known), axis=0)
        unseen = np.flatnonzero(ids >= known)
        if len(unseen):
            spelled = _spelled(side.words.own)
            rows[unseen, : spelled.shape[1]] = spelled.take(ids[unseen] - known, axis=0)
        if side.tags is not None:
            is_tagged = np.append(self.is_tag, False)[np.minimum(side.tags.ids, len(self.is_tag))]
            rows[is_tagged, -1] = side.tags.ids[is_tagged]
        return rows

    @cached_property
    def _known(self) -> Rows:
        """With a last row for an unseen word, which counts as seen once."""
        octaves = np.frexp(np.append(self.vocabulary.counts, 1))[1]
        spelled = np.pad(_spelled(self.vocabulary.words), ((0, 1), (0, 0)))
        return np.column_stack([spelled, octaves.astype(np.uint32), self.usual_tags.astype(np.uint32)])

    def check(self) -> None:
        require_array(self.usual_tags, np.int32, (len(self.vocabulary) + 1,))
        require_array(self.is_tag, np.bool_, (None,))


def _spelled(words: Words) -> Rows:
    folded = words.folded()
    return spellings(folded.text, folded.offsets, _PREFIX_LETTERS, _SUFFIX_LETTERS)


@dataclass(frozen=True, eq=False)
class Attributes(Record):
    source: SideAttributes
    target: SideAttributes

    def of(self, chunk: Chunk) -> TokenFeatures:
        return TokenFeatures(
            (chunk.source.offsets, chunk.target.offsets), (self.source.of(chunk.source), self.target.of(chunk.target))
        )

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        fits = (len(self.source.vocabulary), len(self.target.vocabulary)) == (source_words, target_words)
        require(fits, "the classifier does not fit the vocabularies")
