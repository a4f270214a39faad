"""From text as it was read to the numbers that a model works on."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.placeholders import BY_REVISION, REVISION
from aligner.corpus.vocabulary import Vocabulary
from aligner.limits import DEFAULT_MAX_LENGTH, LARGEST_MAX_LENGTH
from aligner.util.arrays import Record, require


@dataclass(frozen=True, eq=False)
class Preparation(Record):
    """What happens to text before it is numbered, in training and in aligning alike."""

    fold_case: bool = True
    max_length: int = DEFAULT_MAX_LENGTH
    tokenize: bool = False  # the text is raw; whoever reads it splits it, since links must find their way back
    keeps_forms: bool = False  # the model also reads the tokens as they were before folding
    placeholders: int = REVISION  # which of them stay whole in raw text

    def apply(self, text: Chunk) -> Chunk:
        """A pair that cannot be aligned keeps its place, with both sides emptied."""
        if self.keeps_forms:
            text = text.with_sides(Side.with_forms)
        source, target = text.source.lengths, text.target.lengths
        skipped = (np.maximum(source, target) > self.max_length) | np.logical_xor(source, target)
        if np.count_nonzero(skipped):
            text = text.with_sides(lambda side: side.emptied(skipped))
        if self.fold_case:
            text = text.with_sides(lambda side: replace(side, words=side.words.folded()))
        return text

    def check(self) -> None:
        require(0 < self.max_length <= LARGEST_MAX_LENGTH, "the length limit is out of range")
        require(self.placeholders in BY_REVISION, "its way of tokenising is unknown")


@dataclass(frozen=True, eq=False)
class SideVocabularies(Record):
    words: Vocabulary
    tags: Vocabulary
    labels: Vocabulary

    def number(self, side: Side) -> Side:
        return replace(
            side,
            words=side.words.numbered_by(self.words.words),
            tags=side.tags and side.tags.numbered_by(self.tags.words),
            labels=side.labels and side.labels.numbered_by(self.labels.words),
        )


@dataclass(frozen=True, eq=False)
class Numbering(Record):
    preparation: Preparation
    source: SideVocabularies
    target: SideVocabularies

    def number(self, prepared: Chunk) -> Chunk:
        return replace(prepared, source=self.source.number(prepared.source), target=self.target.number(prepared.target))

    def apply(self, text: Chunk) -> Chunk:
        return self.number(self.preparation.apply(text))
