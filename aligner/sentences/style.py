"""How the translator went about it: the shapes of beads, their lengths, their ends and their times.

Every score is the logarithm of a ratio, against the two documents having nothing to do with each other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.sentences.band import Band
from aligner.sentences.beads import Beads, ranges
from aligner.sentences.text import ENDINGS, Text
from aligner.sentences.timing import Timing
from aligner.util.arrays import Doubles, Floats, Longs, offsets_of

LONGEST_RUN, _LARGEST_BEAD = 6, 8
_RUNS = range(1, LONGEST_RUN + 1)
_PAIRS = sorted(((a, b) for a in _RUNS for b in _RUNS if a + b <= _LARGEST_BEAD), key=sum)
SHAPES = np.array([(1, 0), (0, 1), *_PAIRS], np.int32)
# What is expected before any bead is known: the costs of a sentence alone and of each further one in a bead.
_ALONE, _FURTHER = 4.5, 2.0
# The expectations count as so many beads.
_PRIOR_BEADS = 30
_SHAPE_BEADS = 30
# At this power of their lengths, long and short translations differ about equally from their originals.
_POWER = 0.4
FREEDOM = 5.0
_SPREAD = 0.09  # of that difference, against the size of a usual sentence


def _student(deviations: Doubles) -> Doubles:
    constant = math.lgamma((FREEDOM + 1) / 2) - math.lgamma(FREEDOM / 2) - math.log(FREEDOM * math.pi) / 2
    return constant - (FREEDOM + 1) / 2 * np.log1p(deviations**2 / FREEDOM)


def _run_sums(values: Doubles) -> Doubles:
    """[place, a - 1]: the sum over the a sentences before each place, or as many as there are."""
    sums = np.append(0, np.cumsum(values))
    places = np.arange(len(sums))[:, None]
    return sums[places] - sums[np.maximum(places - np.array(_RUNS), 0)]


def _smoothed(counts: Doubles | Longs, expected: Doubles, beads: float) -> Doubles:
    return (counts + beads * expected / expected.sum()) / (counts.sum() + beads)


def _expected_shapes(splitting: float) -> Doubles:
    """In proportion, for a target that has so many sentences for each of the source."""
    scores = np.where(SHAPES.min(axis=1), -_FURTHER * (SHAPES.sum(axis=1) - 2), -_ALONE)
    surplus = (SHAPES[:, 1] - SHAPES[:, 0]) * SHAPES.min(axis=1).astype(bool)
    choices = np.exp(scores + np.outer(np.linspace(-_FURTHER, _FURTHER, 41), surplus))
    sentences = choices @ SHAPES
    return choices[np.abs(np.log(sentences[:, 1] / sentences[:, 0] / splitting)).argmin()]


@dataclass(frozen=True)
class _Marks:
    """Sentences end in several ways. A translation tends to end alike, and some ends tend to lie inside a bead."""

    kinds: Sequence[Longs]  # of each side's sentences
    at_ends: Doubles  # [source kind, target kind]
    inside: Sequence[Doubles]

    @classmethod
    def learned(cls, kinds: Sequence[Longs], number: int, pairs: Beads) -> "_Marks":
        usual = [(np.bincount(side, minlength=number) + 0.5) / (len(side) + number / 2) for side in kinds]
        by_chance = np.outer(*usual)
        ends = kinds[0][pairs.ends[:, 0] - 1] * number + kinds[1][pairs.ends[:, 1] - 1]
        counts = np.bincount(ends, pairs.probabilities, number**2).reshape(number, number)
        at_ends = _smoothed(counts, by_chance + np.diag(np.minimum(*usual)), _PRIOR_BEADS) / by_chance
        inside = []
        for side in 0, 1:
            inner = ranges(pairs.starts[:, side], pairs.sizes[:, side] - 1)
            counts = np.bincount(kinds[side][inner], pairs.probabilities.repeat(pairs.sizes[:, side] - 1), number)
            inside.append(np.log(_smoothed(counts, usual[side], _PRIOR_BEADS) / usual[side]))
        return cls(kinds, np.log(at_ends), inside)


class Style:
    def __init__(self, texts: Sequence[Text], documents: Sequence[Sequence[Longs]], beads: Beads, ratio: float) -> None:
        """`ratio` is that of the target's characters to the source's, unless the beads tell another."""
        self._texts, pairs = texts, beads.take(beads.is_pair)
        weights = pairs.probabilities
        means = [max(float(text.lengths.mean()), 1) for text in texts]
        expected = _expected_shapes(ratio * means[0] / means[1])
        counts = np.zeros((LONGEST_RUN + 1,) * 2)
        # A gap counts once.
        counted = beads.take(beads.is_pair | np.roll(beads.is_pair, 1))
        np.add.at(counts, tuple(counted.sizes.T), 1)
        self.of_shapes = np.log(_smoothed(counts[tuple(SHAPES.T)], expected, _SHAPE_BEADS)).astype(np.float32)

        sums = [offsets_of(text.lengths) for text in texts]
        lengths = [own[pairs.ends[:, side]] - own[pairs.starts[:, side]] for side, own in enumerate(sums)]
        unit = means[0]
        ratio = float((weights @ lengths[1] + unit * ratio) / (weights @ lengths[0] + unit))
        self._units = unit, unit * ratio
        differences = (lengths[0] / self._units[0]) ** _POWER - (lengths[1] / self._units[1]) ** _POWER
        # Student's t has about this mean distance from its centre.
        self._spread = (weights @ np.abs(differences) / 0.95 + _PRIOR_BEADS * _SPREAD) / (weights.sum() + _PRIOR_BEADS)
        self._usual = []
        for text, own_unit in zip(texts, self._units, strict=True):
            sizes = (_run_sums(text.lengths / own_unit)[1:]) ** _POWER
            self._usual.append((sizes.mean(axis=0), np.hypot(0.85 * sizes.std(axis=0), self._spread)))
        self._marks = [
            _Marks.learned([text.endings for text in texts], ENDINGS, pairs),
            _Marks.learned([text.ends_paragraph for text in texts], 2, pairs),
        ]
        self._timing = Timing(texts, documents, pairs)

    def runs(self, side: int, sentences: Longs) -> tuple[Floats, Floats]:
        """[place, a - 1]: the size of each run in units of the spread, and its score."""
        sizes = _run_sums(self._texts[side].lengths[sentences] / self._units[side]) ** _POWER
        means, spreads = self._usual[side]
        # Each side has half of the constants.
        scores = (_student(np.zeros(1)) - _student((sizes - means) / spreads) + np.log(spreads / self._spread)) / 2
        inside = sum(marks.inside[side][marks.kinds[side][sentences]] for marks in self._marks)
        # Sentences that are not neighbours in their document share no bead.
        inside = np.where(np.diff(sentences, append=-1) == 1, inside, -1e4)
        scores[1:, 1:] += _run_sums(inside)[:-1, :-1]
        return (sizes / self._spread).astype(np.float32), scores.astype(np.float32)

    def ends(self, band: Band, sentences: Sequence[Longs]) -> Floats:
        """For a bead that ends at each node."""
        source, target = (own[np.maximum(places - 1, 0)] for own, places in zip(sentences, band.places(), strict=True))
        scores = np.zeros(len(band), np.float32)
        for marks in self._marks:
            scores += marks.at_ends[marks.kinds[0][source], marks.kinds[1][target]]
        if self._timing.is_known(source[0]):
            scores += self._timing.scores(source, target)
        return scores
