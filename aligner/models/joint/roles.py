"""What a token does in a line, apart from being translated: it may be a copy, end a sentence, or stand for a space."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.words import NO_WORDS, Words
from aligner.kernels.joint.word_features import ROLES
from aligner.models.joint.spelling import affixes_of
from aligner.util.arrays import Bytes, Longs, Mask, Record

# A mark ends sentences if it ends this share of the lines, and ends a line this many times as often as other tokens do.
_LEAST_LINES, _LEAST_LIFT = 0.005, 3


@dataclass(frozen=True, eq=False)
class SentenceEnds(Record):
    """The last characters of the tokens that end sentences."""

    of_marks: Words = NO_WORDS
    of_words: Words = NO_WORDS  # where the mark is written with the word, or a letter does its job

    @classmethod
    def learned(cls, words: Words, is_word: Mask, occurrences: Longs, endings: Longs) -> "SentenceEnds":
        """From how often each word occurs, and ends a line. A line may hold many sentences, so all is relative."""
        characters, numbers = affixes_of(words, -1).distinct()
        seen, last = (
            np.bincount(2 * numbers + is_word, counts, 2 * len(characters)) for counts in (occurrences, endings)
        )
        rates = last / (seen + 1)
        least = max(_LEAST_LIFT * last.sum() / max(seen.sum(), 1), rates[last.argmax()] / 2)
        chosen = (rates >= least) & (last > max(_LEAST_LINES * last.sum(), 1))
        return cls(*(characters.take(np.flatnonzero(chosen[kind::2])) for kind in (0, 1)))


NO_SENTENCE_ENDS = SentenceEnds()


def with_ends(roles: Bytes, words: Words, ends: SentenceEnds) -> Bytes:
    if not len(words) or not len(ends.of_marks) + len(ends.of_words):
        return roles
    last = affixes_of(words, -1)
    is_end = np.where(roles & ROLES["has_letters"], ends.of_words.find(last), ends.of_marks.find(last)) >= 0
    return roles | is_end * np.uint8(ROLES["ends_sentence"])
