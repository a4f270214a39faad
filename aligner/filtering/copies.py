"""Telling a side that was left untranslated from a name or a code, which is rightly the same in both languages."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.corpus.characters import FULL_STOP, LETTER, Characters
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Words
from aligner.util.arrays import Doubles

_TYPICAL_WORDS = 1000
_COMMONEST_WORDS = 20
# In nats.
_MOST_A_WORD = 4
_PLAIN_WORD = 0.4  # for any word in lower case: a few in a row are prose
_USUALLY_COPIED = 1
_CAPITAL_WEIGHT, _NAME_WEIGHT = 0.55, 0.15
_LONGEST_NAME = 5  # words
# Such as about:config, max-width or Ctrl+S.
_CODE = re.compile(r"[!-~]*[A-Za-z0-9][-_:./+=\\@]+[A-Za-z0-9][!-~]*|--?[a-z-]+")


def _script(word: str) -> str:
    return unicodedata.name(word[0], "").partition(" ")[0]


def _common_words(vocabulary: Vocabulary) -> list[tuple[str, int]]:
    words = vocabulary.words.take(np.arange(min(len(vocabulary), _TYPICAL_WORDS)))
    listed = zip(words.strings(), vocabulary.counts.tolist(), Characters(words).kinds.tolist(), strict=False)
    return [(word, count) for word, count, kind in listed if kind == LETTER]


def _counts_in(vocabularies: Sequence[Vocabulary], words: Words) -> Doubles:
    """(2, words): the lower and the higher of each word's counts on the two sides."""
    found = [(vocabulary.counts, vocabulary.words.find(words)) for vocabulary in vocabularies]
    return np.sort([np.where(numbers >= 0, counts[numbers], 0.0) for counts, numbers in found], axis=0)


@dataclass(frozen=True)
class Copies:
    """A word that the corpus has as often on both sides is usually copied. One that it has on one side is not."""

    vocabularies: tuple[Vocabulary, Vocabulary]
    folds_case: bool
    own_count: int  # what a pair itself has added to the counts
    background: float  # how often even function words are copied, which only untranslated pairs explain
    one_sided_scripts: frozenset[str]

    @classmethod
    def of(cls, vocabularies: tuple[Vocabulary, Vocabulary], folds_case: bool, is_learned: bool) -> "Copies":
        common = list(map(_common_words, vocabularies))
        lower, higher = _counts_in(vocabularies, Words.of(word for word, _ in common[0][:_COMMONEST_WORDS]))
        background = min(float(np.quantile(lower / higher, 0.25)), 0.5) if len(lower) else 0.0
        source, target = Counter[str](), Counter[str]()
        for scripts, words in zip((source, target), common, strict=True):
            for word, count in words:
                scripts[_script(word)] += count
        shares = {name: min(source[name], target[name]) / count for name, count in (source | target).items()}
        # Every language writes names and codes in Latin letters.
        one_sided = {name for name, share in shares.items() if share < background + 0.1} - {"LATIN"}
        return cls(vocabularies, folds_case, int(is_learned), background, frozenset(one_sided))

    def surprise(self, line: str, tokens: Sequence[str]) -> float:
        """In nats, at finding these tokens of a line unchanged in its translation."""
        codes = " ".join(filter(_CODE.fullmatch, line.split()))
        own = Words.of(dict.fromkeys(tokens))
        lower, higher = np.maximum(
            _counts_in(self.vocabularies, own.folded() if self.folds_case else own) - self.own_count, 0
        )
        rates = (np.maximum(lower - self.background * higher, 0) + 0.5) / ((1 - self.background) * higher + 0.5)
        plain, capitalised = [], []
        for word, kind, rate in zip(own.strings(), Characters(own).kinds.tolist(), rates.tolist(), strict=True):
            if kind & ~FULL_STOP != LETTER:
                continue
            if _script(word) in self.one_sided_scripts:
                plain.append(_MOST_A_WORD + _PLAIN_WORD)
            elif len(word) > 1 and word not in codes:
                nats = min(-math.log(rate), _MOST_A_WORD)
                if word == word.lower():
                    plain.append(nats + _PLAIN_WORD)
                else:
                    capitalised.append(nats)
        if len(plain) >= len(capitalised):
            return sum(plain) + _CAPITAL_WEIGHT * sum(capitalised)
        # A title. One with a number, or a word that is usually copied, is a name, as Bank of America is.
        is_name = (min(capitalised) < _USUALLY_COPIED or any(map(str.isdigit, tokens))) and len(
            plain + capitalised
        ) <= _LONGEST_NAME
        return (_NAME_WEIGHT if is_name else _CAPITAL_WEIGHT) * sum(plain + capitalised)
