"""From text as it was read to the numbers that a model works on."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.placeholders import BY_REVISION, REVISION
from aligner.corpus.vocabulary import Vocabulary
from aligner.limits import DEFAULT_MAX_LENGTH, LARGEST_MAX_LENGTH
from aligner.util.arrays import Mask, Record, require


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
        source, target = text.source, text.target
        skipped = self._skipped(text)
        if skipped is not None:
            source, target = source.emptied(skipped), target.emptied(skipped)
        if self.fold_case:
            source, target = source.with_words(source.words.folded()), target.with_words(target.words.folded())
        return Chunk(source, target, text.first_pair, text.weights, text.gold)

    def _skipped(self, text: Chunk) -> Mask | None:
        sizes = len(text.source.words.ids), len(text.target.words.ids)
        if len(text) == 1 and 0 < min(sizes) <= max(sizes) <= self.max_length:
            return None
        source, target = text.source.lengths, text.target.lengths
        skipped = (np.maximum(source, target) > self.max_length) | np.logical_xor(source, target)
        return skipped if np.count_nonzero(skipped) else None

    def check(self) -> None:
        require(0 < self.max_length <= LARGEST_MAX_LENGTH, "the length limit is out of range")
        require(self.placeholders in BY_REVISION, "its way of tokenising is unknown")


@dataclass(frozen=True, eq=False)
class SideVocabularies(Record):
    words: Vocabulary
    tags: Vocabulary
    labels: Vocabulary

    def number(self, side: Side) -> Side:
        tags = side.tags and side.tags.numbered_by(self.tags.words)
        labels = side.labels and side.labels.numbered_by(self.labels.words)
        return Side(side.offsets, side.words.numbered_by(self.words.words), tags, labels, side.heads, side.origin)


@dataclass(frozen=True, eq=False)
class Numbering(Record):
    preparation: Preparation
    source: SideVocabularies
    target: SideVocabularies

    def number(self, prepared: Chunk) -> Chunk:
        source, target = self.source.number(prepared.source), self.target.number(prepared.target)
        return Chunk(source, target, prepared.first_pair, prepared.weights, prepared.gold)

    def apply(self, text: Chunk) -> Chunk:
        return self.number(self.preparation.apply(text))
