"""From the alignment of a pair to the log odds that it is no translation, or that one side has a surplus."""

from typing import NamedTuple

import numpy as np

from aligner.corpus.characters import DIGIT, FULL_STOP, LETTER, Characters
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.posterior import combined
from aligner.decoding.scoring import Scored, Sentences
from aligner.util.arrays import Doubles, Ids, Longs, Mask

UNRELATED, SOURCE_SURPLUS, TARGET_SURPLUS = range(3)

# Logistic regressions, which `python -m scripts.experiments.filter --fit` makes. A row weighs a feature of one side:
# for unrelated sides, for a surplus on that side, and for a surplus on the other.
WEIGHTS = {
    "constant": (-1.01, -1.90, -1.90),
    "size": (0.50, -0.68, -0.68),
    "gain": (-2.34, -1.28, 1.01),
    "linked": (-1.79, 0.07, 0.75),
    "common": (-0.00, -1.24, 2.80),
    "unlinked end": (0.98, 4.57, -0.33),
    "unlinked run": (-0.47, -1.42, -0.65),
    "unlinked stop": (0.18, 1.79, -0.20),
    "longer": (1.84, 1.60, -0.82),
    "alone closed": (-1.35, 1.49, 3.51),
}

# A model learns the function words of a third language too, but a side in the wrong script gives that away.
_OTHER_SCRIPT, _FOREIGN_SHARE, _FEWEST_FOREIGN = 4, 0.9, 3

_GAINS = -3, 4
_LONGEST = 1.2  # as the logarithm of a ratio
_COMMON = 1 / 3000  # of the tokens
_LINK_COST = 2.5  # in a run of unlinked words, each of which adds 1 at most
# One side must have this many words. The target needs more, since a terse string often takes a few to translate.
_FEWEST_WORDS = 3, 5
_EXTRA_TOKENS = 3  # added to a length, since the ratio of short strings says little
_UNIT = 1 << 12


class Writing(NamedTuple):
    """How a side of the model's corpus is written."""

    letters: float  # its characters for each token of both sides, which makes the lengths of two languages compare
    is_latin: bool

    @classmethod
    def of(cls, vocabulary: Vocabulary, other: Vocabulary) -> "Writing":
        characters = Characters(vocabulary.words)
        counts = vocabulary.counts * (characters.kinds == LETTER)
        letters = characters.sizes @ vocabulary.counts / (vocabulary.tokens + other.tokens)
        return cls(float(letters), bool(2 * counts[characters.is_latin].sum() > counts.sum()))


class _Side:
    """`strengths` are the probabilities of each token's best link."""

    def __init__(
        self, sentences: Sentences, strengths: Doubles, is_copied: Mask, gains: Doubles, writing: Writing
    ) -> None:
        self._sentences, sums = sentences, sentences.sums
        characters, ids = Characters(sentences.words.own), sentences.words.ids
        self.kinds = characters.kinds[ids]
        is_word = self.kinds & (LETTER | DIGIT) > 0
        is_last = np.diff(sentences.pairs, append=-1) != 0
        self.words = sums(is_word)
        self.length = np.log(sums(characters.sizes[ids]) / writing.letters + _EXTRA_TOKENS)
        is_own = (self.kinds == LETTER) & ~is_copied
        foreign = sums(is_own & (characters.is_latin[ids] != writing.is_latin))
        self.has_other_script = foreign >= np.maximum(_FOREIGN_SHARE * sums(is_own), _FEWEST_FOREIGN)
        self.is_closed = sums(is_last & ~is_word) > 0

        frequencies = sentences.counts / sentences.vocabulary.tokens
        # Function words often go unlinked in a good translation.
        contents = is_word * np.clip(-np.log(20 * frequencies) / 3, 0.25, 1)
        lacks = np.where(is_word, (1 + contents) / 2, 0.25) * (1 - _LINK_COST * strengths)
        # So do rare ones, whose translations the model has not learned.
        known_lacks = np.where(lacks > 0, lacks * sentences.counts / (sentences.counts + 2), lacks)
        self.features = {
            "constant": np.ones(len(gains)),
            "gain": gains.clip(*_GAINS),
            "linked": (sums(contents * strengths) + 1) / (sums(contents) + 2),
            "common": (sums(is_word & (frequencies > _COMMON)) + 2) / (self.words + 4),
            "unlinked end": np.log1p(self._best_end(lacks)),
            "unlinked run": np.log1p(self._best_run(known_lacks)),
            "unlinked stop": np.minimum(sums(((self.kinds == FULL_STOP) & ~is_last) * (1 - strengths)), 1),
        }

    def _highest(self, values: Doubles) -> Doubles:
        highest, is_filled = np.zeros(len(self.words)), self._sentences.lengths > 0
        highest[is_filled] = np.maximum.reduceat(values, self._sentences.side.offsets[:-1][is_filled])
        return np.maximum(highest, 0)

    def _running(self, values: Doubles) -> Longs:
        """Sums from the start of the chunk. In fixed point, those of a sentence do not depend on what precedes it."""
        return np.concatenate([[0], np.cumsum((values * _UNIT).astype(np.int64))])

    def _best_end(self, values: Doubles) -> Doubles:
        """The highest sum over a run of tokens that begins or ends a sentence."""
        running, offsets, pairs = self._running(values), self._sentences.side.offsets, self._sentences.pairs
        heads, tails = running[1:] - running[offsets[:-1]][pairs], running[offsets[1:]][pairs] - running[:-1]
        return self._highest(np.maximum(heads, tails) / _UNIT)

    def _best_run(self, values: Doubles) -> Doubles:
        """The highest sum over any run of a sentence's tokens."""
        running = self._running(values)
        # Each sentence lies far below the one before, so that the running minimum starts afresh.
        steps = self._sentences.pairs << 32
        lowest = np.minimum.accumulate(running[:-1] - steps) + steps
        return self._highest((running[1:] - lowest) / _UNIT)

    def beside(self, other: "_Side") -> Doubles:
        """(pairs, features), in the order of the weights."""
        features = self.features | {
            "size": np.log((self.words + other.words) / 2 + 1),
            "longer": np.clip(self.length - other.length, 0, _LONGEST),
            "alone closed": (self.is_closed & ~other.is_closed).astype(float),
        }
        return np.array([features[name] for name in WEIGHTS]).T


def _strengths(scored: Scored) -> list[Doubles]:
    posteriors = scored.decoded.alignment.posteriors
    if posteriors is None:
        return [is_linked.astype(float) for is_linked in scored.is_linked]
    pairs, probabilities = posteriors.cells.pairs, combined(posteriors, "refined").astype(float)

    def best(sentences: Sentences, positions: Ids) -> Doubles:
        strengths = np.zeros(len(sentences.pairs))
        np.maximum.at(strengths, sentences.places(pairs, positions), probabilities)
        return strengths

    return [best(scored.source, posteriors.cells.source), best(scored.target, posteriors.cells.target)]


class Evidence:
    def __init__(self, scored: Scored, writings: tuple[Writing, Writing]) -> None:
        self.scored = scored
        sentences, gains = (scored.source, scored.target), (scored.reverse, scored.forward)
        source, target = map(_Side, sentences, _strengths(scored), scored.is_copied, gains, writings)
        self.features = source.beside(target), target.beside(source)
        self._has_other_script = source.has_other_script | target.has_other_script
        self.kinds = source.kinds, target.kinds  # of each token's characters
        self.is_enough: Mask = (source.words >= _FEWEST_WORDS[0]) | (target.words >= _FEWEST_WORDS[1])

    @property
    def risks(self) -> Doubles:
        """(pairs, 3), by the numbers at the top."""
        weights = np.array(list(WEIGHTS.values()))
        source, target = self.features
        risks = source @ weights + target @ weights[:, [UNRELATED, TARGET_SURPLUS, SOURCE_SURPLUS]]
        risks[:, UNRELATED] += _OTHER_SCRIPT * self._has_other_script
        return risks
