"""Word translations as evidence for beads, in a table from which a sentence's own links can be left out again.

A word is a mixture of features, which are itself and its beginning or its ideographs. The table counts pairs of them.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aligner.corpus.words import Column, Words
from aligner.kernels.sentences.scores import Table
from aligner.sentences.beads import ranges
from aligner.sentences.text import Text
from aligner.util.arrays import Doubles, Floats, Ids, Longs, offsets_of, owners_of

_PREFIX_LETTERS = 4
# In occurrences: what a feature's counts are smoothed with, and what it is worth that the other side has it too.
_SMOOTHING, _COPY = 0.5, 1.0
# Rarer translations of a feature are dropped, which bounds the work for a token.
LEAST_SHARE = 0.005
_IDEOGRAPH = re.compile("[\u3400-\u9fff\U00020000-\U0003ffff]")
_ACCENT = re.compile("[\u0300-\u036f]")
_PUNCTUATION = str.maketrans("«»“”„‹›‘’‚「」『』。、؟،–—", '"' * 14 + ".,?,--")


def _features_of(word: str) -> list[str]:
    """They are spelt so that names, numbers and punctuation meet their copies."""
    plain = word
    if not word.isascii():
        plain = unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFKD", word)))
        plain = plain.translate(_PUNCTUATION)
    if plain.isdecimal():
        return ["".join(str(int(digit)) for digit in plain)]
    return list(dict.fromkeys([plain, *(_IDEOGRAPH.findall(plain) or [plain[:_PREFIX_LETTERS]])]))


@dataclass(frozen=True, eq=False)
class Features:
    """Word k has the features ids[offsets[k] : offsets[k + 1]], in equal shares."""

    offsets: Longs
    ids: Ids
    shares: Floats
    names: Words

    @classmethod
    def of(cls, words: Words) -> "Features":
        lists = list(map(_features_of, words.strings()))
        lengths = np.array(list(map(len, lists)), np.int64)
        column = Column.of(name for names in lists for name in names)
        return cls(offsets_of(lengths), column.ids, (1 / lengths).repeat(lengths).astype(np.float32), column.own)

    def entries(self, words: Longs) -> tuple[Longs, Longs]:
        """Where the features of these words stand, and for each the place of its word among them."""
        lengths = self.offsets[words + 1] - self.offsets[words]
        return ranges(self.offsets[words], lengths), np.arange(len(words)).repeat(lengths)

    def totals(self, words: Ids, weights: Doubles | None = None, shares: Floats | int = 1) -> Doubles:
        """How often each feature occurs in these tokens."""
        of_words = np.bincount(words, weights, len(self.offsets) - 1)
        return np.bincount(self.ids, of_words[owners_of(self.offsets)] * shares, len(self.names)).astype(float)


class Pairs(NamedTuple):
    """Tokens, words or features of the two sides, with a count for each pair."""

    source: Longs
    target: Longs
    counts: Doubles

    @classmethod
    def joined(cls, parts: Sequence["Pairs"]) -> "Pairs":
        return cls(*map(np.concatenate, zip(NO_PAIRS, *parts, strict=True)))

    def swapped(self) -> "Pairs":
        return Pairs(self.target, self.source, self.counts)

    def summed(self) -> "Pairs":
        """Each pair once, in order."""
        keys, places = np.unique(self.source.astype(np.int64) << 32 | self.target, return_inverse=True)
        return Pairs(keys >> 32, keys & 0xFFFFFFFF, np.bincount(places, self.counts, len(keys)).astype(float))

    def by_features(self, given: Features, generated: Features) -> "Pairs":
        """Pairs of words, of which the source is given."""
        rows, of_rows = given.entries(self.source)
        columns, of_columns = generated.entries(self.target[of_rows])
        counts = self.counts[of_rows][of_columns] * generated.shares[columns]
        return Pairs(given.ids[rows][of_columns].astype(np.int64), generated.ids[columns].astype(np.int64), counts)


NO_PAIRS = Pairs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class Known(NamedTuple):
    """Translations from outside the documents: pairs of numbers in these lists of words."""

    given: Words
    generated: Words
    pairs: Pairs


class Direction:
    """What is known of one side generating the other before anything is learned."""

    def __init__(self, texts: Sequence[Text], features: Sequence[Features], known: Sequence[Known]) -> None:
        """Here the given side is the source."""
        self.texts, self.features = texts, features
        own, other = (
            side.totals(text.folded.ids, None, side.shares) for side, text in zip(features, texts, strict=True)
        )
        self.rarities = other.sum() / other
        copies = features[1].names.find(features[0].names).astype(np.int64)
        copied = np.flatnonzero(copies >= 0)
        # What is frequent on one side only is spelt alike by chance.
        balance = other[copies[copied]] / own[copied]
        parts = [Pairs(copied, copies[copied], _COPY * np.minimum(balance, 1 / balance))]
        self.totals = np.bincount(copied, parts[0].counts, len(own)) + _SMOOTHING
        for given_words, generated_words, pairs in known:
            given, generated = Features.of(given_words.folded()), Features.of(generated_words.folded())
            rows, columns, counts = pairs.by_features(given, generated)
            rows = features[0].names.find(given.names).astype(np.int64)[rows]
            columns = features[1].names.find(generated.names).astype(np.int64)[columns]
            self.totals += np.bincount(rows[rows >= 0], counts[rows >= 0], len(own))
            occurs = (rows >= 0) & (columns >= 0)
            parts.append(Pairs(rows[occurs], columns[occurs], counts[occurs]))
        self.counts = Pairs.joined(parts).summed()


class Lexicon:
    def __init__(self, direction: Direction, links: Pairs, weights: Doubles) -> None:
        """`links` join given tokens to generated ones. Each given token counts with its weight."""
        given, generated = direction.features
        words, self._words = (text.folded.ids for text in direction.texts)
        order = np.argsort(links.source, kind="stable")
        tokens, partners = links.source[order], self._words[links.target[order]]
        # A token with several links shares its one occurrence among them.
        counts = links.counts[order] * weights[tokens] / np.maximum(np.bincount(links.source, links.counts)[tokens], 1)
        learned = Pairs(words[tokens].astype(np.int64), partners.astype(np.int64), counts).summed()
        table = Pairs.joined([direction.counts, learned.by_features(given, generated)]).summed()
        totals = direction.totals + given.totals(words, weights)
        kept = table.counts >= LEAST_SHARE * totals[table.source]
        rows = offsets_of(np.bincount(table.source[kept], minlength=len(totals)))
        self._table = Table(
            (words, weights.astype(np.float32)),
            (offsets_of(np.bincount(tokens, minlength=len(words))), partners, counts.astype(np.float32)),
            (given.offsets, given.ids, given.shares),
            (generated.offsets, generated.ids, generated.shares),
            (rows, table.target[kept].astype(np.int32), table.counts[kept].astype(np.float32)),
            totals,
            direction.rarities,
        )

    def ratios(self, given: Longs, groups: Longs, left_out: Longs, generated: Longs) -> Floats:
        return self._table.ratios(given, groups, left_out, self._words[generated])
