"""Beads and word translations, learned from each other in turns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from aligner.sentences.beads import NO_BEADS, Beads
from aligner.sentences.evidence import Witness
from aligner.sentences.lexicon import NO_PAIRS, Direction, Features, Known, Lexicon, Pairs
from aligner.sentences.search import Search
from aligner.sentences.style import Style
from aligner.sentences.text import Text
from aligner.util.arrays import Longs
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map

# Rounds go on until less than this share of the beads changes.
_SETTLED, _MOST_ROUNDS = 0.04, 6
# Passages of so many sentences are looked for elsewhere, up to so many times, and need so much evidence, in nats.
_LEAST_MOVED, _MOST_MOVES, _MOVE_EVIDENCE = 3, 12, 20.0
# The score of a sentence in a gap. Cheap gaps would leave nothing paired while little is known of the words, which is
# so in the first round, and throughout if there are few sentences.
_IN_FIRST_GAP, _IN_GAP_IF_FEW, _IN_GAP, _IN_LEFTOVERS = -1.0, -0.8, -0.4, -0.1
_FEW_SENTENCES = 150
# A translation has partners for this share of one side. One that has may fall so many nats short of its evidence.
_USUAL_SHARE, _BENEFIT_OF_DOUBT = 0.6, 20
# The first lesson is rough anyway, so of more pairs than this it takes every second.
_PLENTY = 4000
# Two guesses at the ratio of lengths are both tried if they differ by more than this factor.
_LIKE_RATIOS = 1.15


class Knowledge(Protocol):
    def known(self) -> Sequence[Sequence[Known]]:
        """Translations from outside the documents, with each side given."""

    def links(self, pairs: Beads) -> Pairs:
        """Learn from these pairs of sentences, and return the links of their tokens."""

    def other_witnesses(self, links: Pairs) -> list[Sequence[Witness]]:
        """Any besides the lexicon."""


@dataclass(frozen=True)
class Found:
    """In one pair of documents."""

    beads: Beads
    evidence: float  # ln of how much likelier the text is with these beads than with none
    moved: int = 0  # the pairs that are out of order

    @property
    def is_sparse(self) -> bool:
        """Whether much of each side has no partner."""
        sizes = self.beads.sizes
        return bool((sizes[self.beads.is_pair].sum(axis=0) < _USUAL_SHARE * sizes.sum(axis=0)).all())

    @property
    def is_unrelated(self) -> bool:
        """Chance gives under a nat for each sentence. So may a short translation, but it has partners for most."""
        sentences = int(self.beads.sizes.sum(axis=0).min())
        return self.evidence < sentences - (0 if self.is_sparse else _BENEFIT_OF_DOUBT)


def _passages(beads: Beads, side: int) -> Longs:
    """The sentences of this side that lie in longer runs without a partner."""
    alone = np.sort(beads.take(~beads.is_pair).sentences(side))
    runs = alone - np.arange(len(alone))
    return alone[np.bincount(runs)[runs] >= _LEAST_MOVED]


def _with_moved(search: Search, found: Found) -> Found:
    """What is left over on both sides is aligned again, which finds sections that have changed places."""
    for _ in range(_MOST_MOVES):
        beads = found.beads
        passages = [_passages(beads, side) for side in (0, 1)]
        if not all(map(len, passages)) or not beads.is_pair.any():
            break
        moved, evidence = replace(search, sentences=passages, in_gap=_IN_LEFTOVERS).beads()
        if evidence < _MOVE_EVIDENCE:
            break
        is_redone = [(beads.sizes[:, side] > 0) & np.isin(beads.starts[:, side], passages[side]) for side in (0, 1)]
        beads = Beads.joined([beads.take(~is_redone[0] & ~is_redone[1]), moved]).in_source_order()
        found = Found(beads, found.evidence + evidence, found.moved + int(moved.is_pair.sum()))
    return found


def _all(found: Sequence[Found]) -> Beads:
    return Beads.joined([each.beads for each in found])


def _changed_share(before: Beads, after: Beads) -> float:
    old, new = (np.hstack([each.starts, each.sizes])[each.is_pair] for each in (before, after))
    distinct = len(np.unique(np.concatenate([old, new]), axis=0))
    return 1 - (len(old) + len(new) - distinct) / max(len(old), len(new)) if distinct else 0.0


class Rounds:
    def __init__(
        self,
        texts: Sequence[Text],
        documents: Sequence[Sequence[Longs]],
        in_order: bool,
        threads: int,
        reporter: Reporter,
    ) -> None:
        """A document is the numbers of its source sentences and those of its target sentences."""
        self._texts, self._documents, self._in_order = texts, documents, in_order
        self._threads, self._reporter = threads, reporter
        self._in_gap = _IN_GAP if min(map(len, texts)) > _FEW_SENTENCES else _IN_GAP_IF_FEW

    def by_lengths(self) -> list[Found]:
        """Without the words, which alone can tell that documents are unrelated."""
        return [Found(each.beads, math.inf) for each in self._round(2, self._first_round([]), [])]

    def by_words(self, knowledge: Knowledge) -> list[Found]:
        known = knowledge.known()
        features = [Features.of(text.folded.own) for text in self._texts]
        directions = Direction(self._texts, features, known[0]), Direction(self._texts[::-1], features[::-1], known[1])

        def witnesses(taught: Beads, links: Pairs) -> list[Sequence[Witness]]:
            def lexicon(side: int) -> Lexicon:
                weights = np.zeros(len(self._texts[side]))
                weights[taught.sentences(side)] = taught.probabilities.repeat(taught.sizes[:, side])
                weights = weights.repeat(self._texts[side].tokens.lengths)
                return Lexicon(directions[side], links.swapped() if side else links, weights)

            lexicons = list(ordered_map(lexicon, (0, 1), self._threads))
            return [lexicons, *knowledge.other_witnesses(links)]

        found = self._first_round(witnesses(NO_BEADS, NO_PAIRS))
        for number in range(2, _MOST_ROUNDS + 1):
            before = _all(found)
            taught = before.teaching
            if number == 2 and len(taught) > _PLENTY:
                taught = taught.take(np.arange(0, len(taught), 2))
            found = self._round(number, found, witnesses(taught, knowledge.links(taught)))
            changed = _changed_share(before, _all(found))
            self._reporter.detail(f"round {number}: {changed:.1%} of the pairs changed")
            if changed < _SETTLED:
                break
        return found

    def _first_round(self, witnesses: Sequence[Sequence[Witness]]) -> list[Found]:
        """The ratio of whole lengths is wrong if one side has more text, and that of sentences if it splits more."""
        source, target = (np.maximum(text.lengths, 1) for text in self._texts)
        ratios = [target.sum() / source.sum(), target.mean() / source.mean()]
        if max(ratios) < _LIKE_RATIOS * min(ratios):
            del ratios[1]
        tries = [self._searched(1, Style(self._texts, self._documents, NO_BEADS, ratio), witnesses) for ratio in ratios]
        best = int(np.argmax([sum(found.evidence for found in each) for each in tries]))
        self._ratio = ratios[best]
        return tries[best]

    def _round(self, number: int, before: Sequence[Found], witnesses: Sequence[Sequence[Witness]]) -> list[Found]:
        style = Style(self._texts, self._documents, _all(before), self._ratio)
        return self._searched(number, style, witnesses)

    def _searched(self, number: int, style: Style, witnesses: Sequence[Sequence[Witness]]) -> list[Found]:
        # Many documents share the threads out; few use them all, one after another.
        outer, inner = (self._threads, 1) if len(self._documents) >= 2 * self._threads else (1, self._threads)

        in_gap, is_close = self._in_gap if number > 1 else _IN_FIRST_GAP, bool(witnesses) and number > 1

        def searched(sentences: Sequence[Longs]) -> Found:
            search = Search(self._texts, sentences, style, witnesses, inner, in_gap, is_close)
            found = Found(*search.beads())
            return found if self._in_order or not witnesses else _with_moved(search, found)

        found = []
        with self._reporter.progress(f"round {number}", len(self._texts[0])) as advance:
            for sentences, each in zip(self._documents, ordered_map(searched, self._documents, outer), strict=True):
                found.append(each)
                advance(len(sentences[0]))
        return found
