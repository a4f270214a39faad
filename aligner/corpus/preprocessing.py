"""Signs, in the words of a text, that it was not tokenised or was cut into subwords."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aligner.corpus.words import Words, to_text
from aligner.util.arrays import Longs, Mask

# Counting looks at this many of the most frequent words, and at as many of the others, evenly spaced.
_WORDS_SEARCHED = 5000
# Python's \w lacks the combining marks in which Hebrew, Arabic, Indic and decomposed words end.
_LETTER = r"(?:[^\W\d_]|[\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0900-\u0963\u0971-\u0dff])"


@dataclass(frozen=True)
class Problem:
    looks: str  # as in "the text looks ..."
    remedy: str

    def remedy_for(self, has_subwords: bool) -> str:
        """`has_subwords` if --subwords made the words, which rules out --tokenize."""
        if has_subwords and self == UNTOKENISED:
            return "tokenise the text before it is cut into subwords, or leave out --subwords to align the subwords"
        return self.remedy


UNTOKENISED = Problem("untokenised", "add --tokenize")
_BPE = Problem("cut into subwords", "add --subwords bpe")
_SENTENCEPIECE = Problem("cut into subwords", "add --subwords sentencepiece")
_WORDPIECE = Problem("cut into subwords", "join each ##piece to the token before it")


@dataclass(frozen=True)
class Sign:
    problem: Problem
    cause: str
    pattern: re.Pattern[str]  # searched in words that each end in a line feed
    share: float = 0.01  # of the tokens, up to which it is normal
    slack: int = 0  # further tokens that may be chance, unless the text is only a few words

    def is_common(self, tokens: float, all_tokens: int) -> bool:
        return tokens > self.share * all_tokens + min(self.slack, all_tokens / 20)


SIGNS = (
    Sign(_BPE, "subword marks", re.compile(r"@@(?<=[^@\n]@@)\n"), share=0.002),
    # A mark on its own is how some tokenisers write a space.
    Sign(_SENTENCEPIECE, "subword marks", re.compile(r"▁(?:[^▁\n]|(?<=[^▁\n]▁)\n)")),
    Sign(_WORDPIECE, "subword marks", re.compile(rf"##(?<![^\n]##){_LETTER}"), slack=1),
    Sign(
        UNTOKENISED,
        "long runs of a script that has no spaces",
        re.compile(
            "[\u3041-\u3096\u4e00-\u9fff][\u3041-\u30ff\u4e00-\u9fff]{9}|[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]{25}"
        ),
    ),
    Sign(
        UNTOKENISED,
        "punctuation stuck to a word",
        # Short words before a full stop are often abbreviations, and Moses escapes some characters as entities.
        re.compile(
            rf"[,!?.;:،؟۔。，、！？।։።]\n(?:(?<={_LETTER}[^.;:]\n)|(?<={_LETTER}{{4}}.\n)(?<!&apos;\n)(?<!&quot;\n))"
        ),
        slack=1,
    ),
)


def matching(words: Words, *patterns: re.Pattern[str]) -> Iterator[Mask]:
    """For each pattern, the words in which a match begins."""
    text = to_text(words.text.tobytes())
    ends = np.flatnonzero(np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4") == ord("\n"))
    for pattern in patterns:
        has_it = np.zeros(len(words), bool)
        has_it[np.searchsorted(ends, [found.start() for found in pattern.finditer(text)])] = True
        yield has_it


def problems_of(words: Words, counts: Longs) -> dict[Problem, str]:
    """Each problem that a side has, with a word that shows it. `words` go by falling count."""
    step = max(len(words) // _WORDS_SEARCHED - 1, 1)
    chosen = np.r_[: min(len(words), _WORDS_SEARCHED), _WORDS_SEARCHED : len(words) : step]
    sample, weights = words.take(chosen), counts[chosen] * np.where(chosen < _WORDS_SEARCHED, 1, step)
    problems: dict[Problem, str] = {}
    for sign, has_it in zip(SIGNS, matching(sample, *(sign.pattern for sign in SIGNS)), strict=True):
        if sign.is_common(weights[has_it].sum(), counts.sum()):
            problems.setdefault(sign.problem, sample[int(has_it.argmax())])
    return problems
