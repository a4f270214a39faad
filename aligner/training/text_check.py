"""Warnings about text that is not what a model expects: raw, cut into subwords, swapped, or of other words."""

import re
import threading
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.numbering import Numbering
from aligner.corpus.preprocessing import Problem, matching, problems_of
from aligner.corpus.vocabulary import Vocabulary, WordCounter
from aligner.corpus.words import Words
from aligner.util.arrays import Doubles
from aligner.util.reporting import Reporter

Sides = Sequence[Vocabulary]  # source and target

_SIDES = "source", "target"
# A saved model's text is judged once this many tokens have come, by no more pairs than these.
_ENOUGH_TOKENS, _MOST_PAIRS = 1000, 1000
_MOST_WORDS = 100_000
_LETTER = re.compile(r"[^\W\d_].*")
# A word is typical of the side on which it is this many times more frequent.
_TYPICAL_RATIO = 4
_FEWEST_TYPICAL = 2
# A model of a thousand pairs lacks half the words of new Hungarian text, and two thirds of another language's.
_USUAL_UNKNOWN = 0.6
_FEWEST_UNKNOWN = 8  # distinct words, since one that is repeated says nothing of the language


def preprocessing_warnings(text: Sides, has_subwords: bool, model: Sides = ()) -> list[str]:
    """One for each problem. `has_subwords` if --subwords made the words; `model` is a saved model's vocabularies."""
    found = [problems_of(side.words, side.counts) for side in text]
    warnings = []
    for problem in dict.fromkeys(problem for problems in found for problem in problems):
        examples = {
            name: problems[problem] for name, problems in zip(_SIDES, found, strict=True) if problem in problems
        }
        subject = "both sides look" if len(examples) > 1 else f"the {next(iter(examples))} looks"
        shown = " and ".join(repr(word[:30]) for word in examples.values())
        warnings.append(f"{subject} {problem.looks}, as in {shown}; {_remedy(problem, has_subwords, model)}")
    return warnings


def _remedy(problem: Problem, has_subwords: bool, model: Sides) -> str:
    remedy = problem.remedy_for(has_subwords)
    if any(problem in problems_of(side.words, side.counts) for side in model):
        return f"{remedy}, and train the model again that way, since it learned from such text too"
    return remedy


def _frequencies(words: Words, vocabulary: Vocabulary) -> Doubles:
    numbers = vocabulary.words.find(words)
    frequencies = np.zeros(len(words))
    frequencies[numbers >= 0] = vocabulary.counts[numbers[numbers >= 0]] / max(vocabulary.tokens, 1)
    return frequencies


def _is_of_other_side(text: Vocabulary, own: Vocabulary, other: Vocabulary) -> bool:
    """By frequencies, since a large vocabulary holds the common words of the other language too."""
    here, there = _frequencies(text.words, own), _frequencies(text.words, other)
    fitting, foreign = (text.counts[a > _TYPICAL_RATIO * b].sum() for a, b in ((here, there), (there, here)))
    return bool(foreign >= _FEWEST_TYPICAL + 2 * fitting)


def is_swapped(text: Sides, model: Sides) -> bool:
    return all(_is_of_other_side(text[side], model[side], model[1 - side]) for side in (0, 1))


def _unusual_unknown_share(text: Vocabulary, model: Vocabulary) -> float | None:
    """Of the tokens with letters, since all languages share digits and punctuation."""
    (has_letters,) = matching(text.words, _LETTER)
    is_unknown = has_letters & (model.words.find(text.words) < 0)
    if np.count_nonzero(is_unknown) < _FEWEST_UNKNOWN:
        return None
    unknown, tokens = text.counts[is_unknown].sum(), text.counts[has_letters].sum()
    # The margin is two standard deviations, so that a few lines of rare words pass.
    return float(unknown / tokens) if unknown > _USUAL_UNKNOWN * tokens + np.sqrt(tokens) else None


def _mismatch_warnings(text: Sides, model: Sides, is_explained: bool) -> list[str]:
    """`is_explained` if another mistake accounts for unknown words."""
    if is_swapped(text, model):
        return ["the sides look swapped: the source has the words of the model's target; exchange the sides"]
    shares = zip(_SIDES, map(_unusual_unknown_share, text, model), strict=True)
    lacking = " and ".join(f"{share:.0%} of the {name}'s words" for name, share in shares if share)
    advice = (
        "check that the text has the languages, tokenisation and case that it was trained on, or train on this text"
    )
    return [f"the model lacks {lacking}; {advice}"] if lacking and not is_explained else []


class TextCheck:
    """Compares the beginning of a text with a saved model, and warns once. Threads may share it."""

    def __init__(self, numbering: Numbering, reporter: Reporter) -> None:
        self._numbering, self._reporter = numbering, reporter
        self._counters = WordCounter(_MOST_WORDS), WordCounter(_MOST_WORDS)
        self._tokens = 0
        self._has_subwords = self._is_raw = self._is_done = False
        self._lock = threading.Lock()

    def add(self, text: Chunk) -> Chunk:
        """Return `text`, which has yet to pass the numbering."""
        with self._lock:
            if not self._is_done:
                prepared = self._numbering.preparation.apply(text.part(0, _MOST_PAIRS))
                for counter, side in zip(self._counters, (prepared.source, prepared.target), strict=True):
                    counter.add(side.words)
                    self._tokens += len(side.words.ids)
                self._has_subwords |= text.has_subwords
                self._is_raw |= text.is_raw
                if self._tokens >= _ENOUGH_TOKENS:
                    self._conclude()
        return text

    def wants(self, text: Chunk) -> bool:
        return not self._is_done

    def over(self, text: Iterable[Chunk]) -> Iterator[Chunk]:
        """All of a text, as it is. A short one is judged at its end."""
        yield from map(self.add, text)
        if not self._is_done:
            self._conclude()

    def _conclude(self) -> None:
        self._is_done = True
        text = [counter.vocabulary() for counter in self._counters]
        model = self._numbering.source.words, self._numbering.target.words
        warnings = [] if self._is_raw else preprocessing_warnings(text, self._has_subwords, model)
        for warning in warnings + _mismatch_warnings(text, model, is_explained=bool(warnings)):
            self._reporter.warn(warning)
