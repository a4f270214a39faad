"""From the occurrences of terms to their entries, in memory that does not grow with the corpus."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aligner.corpus.folding import fold_case
from aligner.formats.glossary import INSIDE_WORDS, NOT_FOUND, NOT_TRANSLATED, RIVALS, Entry, Translation
from aligner.glossary.occurrences import Candidate, Occurrences, Spelling
from aligner.training.trained import TrainedModel

Example = tuple[str, str]

# The first occurrences of each term are projected with care, which takes a hundred times as long as a hull.
_CAREFUL_IN_ALL, _CAREFUL_A_TERM = 20_000, 10
_MOST_HULLS = 100  # of a term. With twice as many, the rarest are forgotten.
_HULL_CONFIDENCE = 0.5
_OWN_SUPPORT = 0.5  # what a translation has before other occurrences speak for it
_BEST_EXAMPLE = 80  # characters
_RIVAL_SHARE, _RIVAL_CONFIDENCE = 0.08, 0.75
_STEM = 0.6  # of the shorter of two words
_ARTICLE = re.compile(r"^[^\W\d\u2e80-\uffff]{1,3}(?: |['’] ?)")
_WORD = re.compile(r"[^\s'’-]+")


class _Placed(NamedTuple):
    hull: int
    candidates: list[Candidate]
    example: Example


@dataclass
class _Hull:
    count: int
    spelling: Spelling
    example: Example


@dataclass
class _Votes:
    """Those for one translation."""

    count: int = 0
    confidence: float = 0
    spellings: list[Spelling] = field(default_factory=list)
    examples: list[tuple[float, Example]] = field(default_factory=list)

    def add(self, count: int, confidence: float, spelling: Spelling, example: Example) -> None:
        self.count += count
        self.confidence += count * confidence
        self.spellings.append(spelling)
        self.examples.append((confidence - abs(math.log(len(example[0]) / _BEST_EXAMPLE)) / 10, example))


def _usual(spellings: Iterable[Spelling]) -> str:
    counts: dict[str, float] = defaultdict(float)
    for text, is_first in spellings:
        counts[text] += 1e-6 if is_first else 1
    return max(counts, key=counts.__getitem__)


def are_variants(first: str, second: str) -> bool:
    """Whether they differ only in inflection, or in words that one adds to the other."""

    def are_alike(one: str, other: str) -> bool:
        shorter, longer = sorted((one, other), key=len)
        return shorter in longer or longer.startswith(shorter[: math.ceil(_STEM * len(shorter))])

    sides = _WORD.findall(fold_case(first)), _WORD.findall(fold_case(second))
    return any(all(any(are_alike(word, own) for own in other) for word in one) for one, other in (sides, sides[::-1]))


class _Term:
    def __init__(self) -> None:
        self.occurrences = 0
        self.spellings: list[Spelling] = []
        self.placed: list[_Placed] = []
        self.hulls: dict[int, _Hull] = {}  # of the occurrences after those

    def _votes(self) -> list[_Votes]:
        """Each occurrence takes the candidate that suits both it and the others. Later ones follow their like."""
        support: dict[int, float] = defaultdict(float)
        for each in self.placed:
            for key, _, confidence in each.candidates:
                support[key] += confidence
        votes, outcomes = defaultdict[int, _Votes](_Votes), defaultdict[int, Counter[int]](Counter)
        for hull, candidates, example in self.placed:
            if candidates:
                best = max(candidates, key=lambda c: c.confidence * (support[c.key] - c.confidence + _OWN_SUPPORT))
                votes[best.key].add(1, best.confidence, best.spelling, example)
                outcomes[hull][best.key] += 1
        keys = {fold_case(own.spellings[0].text): key for key, own in votes.items()}
        for key, later in sorted(self.hulls.items(), key=lambda item: len(item[1].spelling.text)):
            text = fold_case(later.spelling.text)
            keys.setdefault(text, key)
            # Links often take in an article.
            usual = outcomes[key].most_common(1)[0][0] if key in outcomes else keys.get(_ARTICLE.sub("", text), key)
            if usual in votes:
                votes[usual].count += later.count
                votes[usual].confidence += later.count * _HULL_CONFIDENCE
            else:
                votes[usual].add(later.count, _HULL_CONFIDENCE, later.spelling, later.example)
        return sorted(votes.values(), key=lambda own: (-own.count, -own.confidence))

    def entry(self, given: str, is_users: bool, is_whole: bool, most: int) -> Entry:
        if not self.occurrences:
            return Entry(given, [], [NOT_FOUND])
        is_spelled_so = is_users and any(text.replace(" ", "") == given.replace(" ", "") for text, _ in self.spellings)
        term = _usual(self.spellings) if is_whole and not is_spelled_so else given
        votes, notes = self._votes(), [] if is_whole else [INSIDE_WORDS]
        translations = [
            Translation(_usual(own.spellings), own.count, own.count / self.occurrences, max(own.examples)[1])
            for own in votes
        ]
        if not votes:
            notes.append(NOT_TRANSLATED)
        elif any(
            other.share >= _RIVAL_SHARE
            and own.confidence >= _RIVAL_CONFIDENCE
            and not are_variants(translations[0].text, other.text)
            for own, other in zip(votes[1:], translations[1:], strict=True)
        ):
            notes.append(RIVALS)
        return Entry(term, translations[:most], notes, self.placed[0].example)


class Tally:
    """Occurrences inside longer tokens are counted apart, and serve only a term that has no others."""

    def __init__(self, trained: TrainedModel, terms: Sequence[str]) -> None:
        self._trained, self._texts = trained, terms
        self._terms = defaultdict[int, _Term](_Term)  # at twice a term's number, and its whole occurrences after that
        self._seen = np.zeros(2 * len(terms), np.int64)
        self._careful = max(_CAREFUL_IN_ALL // max(len(terms), 1), _CAREFUL_A_TERM)

    def add(self, found: Occurrences) -> None:
        slots = 2 * found.matches.terms + found.matches.is_whole
        order = np.argsort(slots, kind="stable")
        ranks = np.empty_like(slots)
        ranks[order] = np.arange(len(slots)) - np.searchsorted(slots[order], slots[order])
        is_careful = self._seen[slots] + ranks < self._careful
        self._seen += np.bincount(slots, minlength=len(self._seen))
        is_wanted = found.matches.is_whole | (self._seen[slots | 1] == 0)

        (careful,) = np.nonzero(is_careful & is_wanted)
        for number, candidates in zip(
            careful.tolist(), found.placed(self._trained, careful) if len(careful) else (), strict=True
        ):
            term = self._terms[int(slots[number])]
            term.spellings.append(found.term(number))
            term.placed.append(_Placed(int(found.keys[number]), candidates, found.example(number)))

        (quick,) = np.nonzero(~is_careful & is_wanted & (found.keys != 0))
        _, firsts, counts = np.unique(found.keys[quick] + slots[quick].astype(np.uint64), True, return_counts=True)
        columns = quick[firsts], slots[quick[firsts]], found.keys[quick[firsts]], counts
        for number, slot, key, count in zip(*(column.tolist() for column in columns), strict=True):
            hulls = self._terms[slot].hulls
            if key in hulls:
                hulls[key].count += count
                continue
            hulls[key] = _Hull(count, found.hull(number), found.example(number))
            if len(hulls) > 2 * _MOST_HULLS:
                self._terms[slot].hulls = dict(sorted(hulls.items(), key=lambda item: -item[1].count)[:_MOST_HULLS])

    def entries(self, most: int, are_users: bool) -> list[Entry]:
        """With the `most` commonest translations of each. The user's spelling of a term stays if the corpus has it."""
        entries = []
        for number, text in enumerate(self._texts):
            is_whole = bool(self._seen[2 * number + 1])
            term = self._terms[2 * number + is_whole]
            term.occurrences = int(self._seen[2 * number + is_whole])
            entries.append(term.entry(text, are_users, is_whole, most))
        return entries
