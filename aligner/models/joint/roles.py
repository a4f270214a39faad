"""What a token does in a line, apart from being translated: it may be a copy, end a sentence, or stand for a space."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import SPACE
from aligner.corpus.words import NO_WORDS, Words
from aligner.kernels.joint.word_features import ROLES, SIZES
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.spelling import affixes_of
from aligner.util.arrays import Bytes, Longs, Mask, Record

# Digits, and the signs of tags, placeholders and addresses.
_CODE_BYTES = np.isin(np.arange(256), list(b"0123456789<>{}[]%$#/\\="))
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


def roles_of(
    words: Words, spellings: Words, features: NDArray[Any], counts: Longs, hyperparameters: Hyperparameters
) -> Bytes:
    """All but that of ending a sentence, as the bits of csrc/joint/joint_types.pxd."""
    is_word, letters = features["is_word"] > 0, features["length"]
    is_code = is_word & np.logical_or.reduceat(_CODE_BYTES[spellings.text], spellings.offsets[:-1])
    is_name = (counts <= hyperparameters.copy_count) & (~is_word | (letters >= hyperparameters.copy_letters))
    is_literal = is_code | is_name
    roles = (
        is_word * ROLES["has_letters"]
        + is_literal * ROLES["literal"]
        + (is_literal & (letters > 1) & (letters < SIZES["spelling"])) * ROLES["divisible"]
        + (SPACE.find(words) >= 0) * hyperparameters.ignores_spaces * ROLES["space"]
    )
    return roles.astype(np.uint8)


def with_ends(roles: Bytes, words: Words, ends: SentenceEnds) -> Bytes:
    if not len(words) or not len(ends.of_marks) + len(ends.of_words):
        return roles
    last = affixes_of(words, -1)
    is_end = np.where(roles & ROLES["has_letters"], ends.of_words.find(last), ends.of_marks.find(last)) >= 0
    return roles | is_end * np.uint8(ROLES["ends_sentence"])
