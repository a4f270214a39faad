"""What can be amiss in a pair. Each test marks the pairs of a chunk, and looks at each distinct word once."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.preprocessing import SIGNS, Sign, matching
from aligner.corpus.tally import Occurrences
from aligner.util.arrays import Longs, Mask, offsets_of

LOPSIDED_RATIO = 4
_LOPSIDED_DIFFERENCE = 8
_COPIED_TOKENS = 3


@dataclass(frozen=True)
class WordSymptom:
    cause: str
    pattern: re.Pattern[str]  # searched in words that each end in a line feed
    share: float = 0  # of the sentences, up to which it is normal
    sign: Sign | None = None  # which decides instead, as it does for the commands that align


WORD_SYMPTOMS = (
    *(WordSymptom(f"with {sign.cause}", sign.pattern, sign=sign) for sign in SIGNS),
    WordSymptom(
        "with odd white space, such as a no-break space, which does not separate tokens",
        re.compile(r"[^\S\0-\x7f]"),
    ),
    WordSymptom("with control characters, which are part of a token", re.compile(r"[\0-\x08\x0b-\x1f\x7f]")),
    WordSymptom("with bars inside tokens; see --factor", re.compile(r"\|(?<=[^|\n]\|)[^|\n]"), share=0.5),
)


@dataclass
class Finding:
    """Where one side has one symptom."""

    symptom: WordSymptom
    example: str
    has_subwords: bool
    tokens: int = 0
    sentences: Occurrences = field(default_factory=Occurrences)

    @property
    def advice(self) -> str:
        sign = self.symptom.sign
        return f"; the text looks {sign.problem.looks}, so {sign.problem.remedy_for(self.has_subwords)}" if sign else ""

    def is_common(self, all_tokens: int, all_sentences: int) -> bool:
        if sign := self.symptom.sign:
            return sign.is_common(self.tokens, all_tokens)
        return self.sentences.count > self.symptom.share * all_sentences


def any_in_each(offsets: Longs, marked: Mask) -> Mask:
    return np.diff(offsets_of(marked)[offsets]) > 0


def word_symptoms(side: Side) -> Iterator[tuple[WordSymptom, Mask]]:
    """Each symptom that occurs, with the tokens that have it."""
    found = matching(side.words.own, *(symptom.pattern for symptom in WORD_SYMPTOMS))
    for symptom, has_it in zip(WORD_SYMPTOMS, found, strict=True):
        if has_it.any() and (tokens := has_it[side.words.ids]).any():
            yield symptom, tokens


def lopsided(text: Chunk) -> Mask:
    shorter, longer = np.sort([text.source.lengths, text.target.lengths], axis=0)
    return (shorter > 0) & (longer >= LOPSIDED_RATIO * shorter) & (longer - shorter >= _LOPSIDED_DIFFERENCE)


def copied(text: Chunk) -> Mask:
    """Pairs of more than a name or a number whose sides are the same."""
    candidates = (text.source.lengths == text.target.lengths) & (text.source.lengths >= _COPIED_TOKENS)
    source, target = text.source.emptied(~candidates), text.target.emptied(~candidates)
    differs = source.words.own.find(target.words.own)[target.words.ids] != source.words.ids
    return candidates & ~any_in_each(source.offsets, differs)
