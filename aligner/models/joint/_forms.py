"""What the joint model knows of a word before training: its affixes, frequency and spelling."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner._arrays import Ids, Longs
from aligner._kernels.forms import SIZES, affixes, spell
from aligner.corpus._vocabulary import Vocabulary
from aligner.corpus._words import Column, Words
from aligner.models.joint._constants import Constants
from aligner.models.joint._spelling import comparable, has_letters

# The struct Form of csrc/joint_types.pxd.
_FORM = np.dtype(
    [
        ("affixes", np.int32, SIZES["levels"]),
        ("shares", np.float32, SIZES["levels"]),
        ("base", np.float32),
        ("context", np.int32),
        ("digest", np.uint32),
        ("letter_set", np.uint32),
        ("is_word", np.uint8),
        ("length", np.uint8),
        ("letters", np.uint8, SIZES["spelling"]),
    ]
)
_NO_FORMS = np.zeros(0, _FORM)


def _affixes_of(words: Words, letters: int) -> Words:
    return Words.from_lines(affixes(words.text, words.offsets, letters).tobytes())


class _AffixClasses:
    """The words of a vocabulary, grouped by one affix."""

    def __init__(self, vocabulary: Vocabulary, letters: int) -> None:
        self._letters = letters
        self.affixes, self.of_words = _affixes_of(vocabulary.words, letters).distinct()
        self.counts = np.bincount(self.of_words, vocabulary.counts, len(self.affixes))

    def find(self, words: Words) -> Ids:
        return self.affixes.find(_affixes_of(words, self._letters))


class Forms:
    def __init__(self, vocabulary: Vocabulary, constants: Constants) -> None:
        self._vocabulary = vocabulary
        self._tokens = int(vocabulary.counts.sum())
        self.levels = [_AffixClasses(vocabulary, letters) for letters in constants.affix_letters]
        self.sizes = [len(vocabulary), *(len(level.affixes) for level in self.levels)]
        self._suffixes = _AffixClasses(vocabulary, -constants.context_suffix_letters)
        frequent = min(int((vocabulary.counts >= constants.context_count).sum()), constants.context_words)
        uses = np.bincount(self._suffixes.of_words[frequent:], vocabulary.counts[frequent:], len(self._suffixes.counts))
        common = np.argsort(-uses, kind="stable")[: min(constants.context_suffixes, np.count_nonzero(uses))]
        # One more than the suffixes, so that the unknown suffix, -1, gets the context of all the rest.
        self._suffix_contexts = np.full(len(uses) + 1, frequent + len(common), np.int32)
        self._suffix_contexts[common] = frequent + np.arange(len(common))
        self.contexts = frequent + len(common) + 2  # the last is the start of a sentence

        affix_ids = [level.of_words for level in self.levels]
        self.known = self._describe(vocabulary.words, vocabulary.counts, affix_ids, self._suffixes.of_words)
        self.known["context"][:frequent] = np.arange(frequent)

    def of_unseen(self, words: Words) -> NDArray[Any]:
        """An unseen word counts as seen once."""
        if not len(words):
            return _NO_FORMS
        affix_ids = [level.find(words) for level in self.levels]
        return self._describe(words, np.ones(len(words), np.int64), affix_ids, self._suffixes.find(words))

    def of_tokens(self, tokens: Column, *fields: str) -> list[NDArray[Any]]:
        """Those fields of each token's form."""
        unseen = self.of_unseen(tokens.own)
        return [np.append(self.known[field], unseen[field])[tokens.ids] for field in fields]

    def _describe(self, words: Words, counts: Longs, affix_ids: list[Ids], suffix_ids: Ids) -> NDArray[Any]:
        forms = np.zeros(len(words), _FORM)
        for number, (level, ids) in enumerate(zip(self.levels, affix_ids, strict=True)):
            forms["affixes"][:, number] = ids
            forms["shares"][:, number] = counts / level.counts[ids]
        forms["base"] = counts / (2 * self._tokens) + 1 / (2 * len(self._vocabulary))
        forms["context"] = self._suffix_contexts[suffix_ids]
        forms["is_word"] = has_letters(words)
        spellings = comparable(words)
        spell(spellings.text, spellings.offsets, forms)
        return forms
