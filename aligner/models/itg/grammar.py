"""The grammar's expected counts, and its probabilities as smoothed from them.

After each link, and before the first, each side has a geometric number of unlinked words.
csrc/itg/inside_outside.pyx gives the order of the rules, and of the columns of a head.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, Increments, Totals, from_fixed, to_fixed
from aligner.em.model import LexicalEntries
from aligner.models.common.grid import weights_of
from aligner.models.itg.pair_counts import PairCounts, keyed_rows
from aligner.models.itg.parsing import Parses
from aligner.models.itg.pieces import PiecesToParse
from aligner.util.arrays import Doubles, Floats, Ids, Longs, Record, owners_of, require, require_array

# How many rules A, B and S have.
_PLAIN_RULES = (6, 6, 3)
_HEADED_RULES = (12, 12, 3)
_HEAD_GENERATORS = 4  # A, B, C and S
_UNLINKED_SMOOTHING = 0.1
_FIRST_UNLINKED_SHARE = 0.15
# Under a guide. It knows of spelling and prefixes, so a part of its belief is added to the count of a pair.
_BELIEF_COUNT = 0.1
_LEAST_DOUBT = 0.01
# Two unlinked words pay for two rare events and a link for one, so that doubtful links would nearly always win.
_UNLINKED_BONUS = 20


def _group_sums(counts: Doubles, sizes: tuple[int, ...]) -> Doubles:
    """In place of each rule's count, that of its left-hand side."""
    return np.repeat(np.add.reduceat(counts, np.cumsum((0, *sizes[:-1])), axis=-1), sizes, axis=-1)


@dataclass(frozen=True, eq=False)
class Grammar(Record):
    has_heads: bool
    pairs: PairCounts
    rules: Doubles  # summed over the heads, if there are any
    # For each side, how often each word is unlinked. The last one is the unknown word, which all later ids share.
    unlinked: tuple[Floats, Floats]
    runs: float  # the places at which unlinked words may stand

    @classmethod
    def uniform(cls, source_words: int, target_words: int) -> "Grammar":
        pairs = PairCounts(np.zeros(0, np.uint64), np.zeros(0, np.float32))
        source, target = (
            np.full(words + 1, _FIRST_UNLINKED_SHARE / (words + 1), np.float32)
            for words in (source_words, target_words)
        )
        return cls(False, pairs, np.zeros(sum(_PLAIN_RULES)), (source, target), 1.0)

    def with_lexicon(self, forward: LexicalEntries, reverse: LexicalEntries, source_counts: Longs) -> "Grammar":
        """With the counts that these translation tables would give, if the source words were this frequent."""
        is_word = forward.given >= 0
        source, target = forward.given[is_word], forward.generated[is_word]
        counts = np.multiply(forward.probabilities[is_word], source_counts[source], dtype=float)
        pairs = PairCounts.of(keyed_rows(self._known(0, source), self._known(1, target), counts[:, None]))
        runs = float(source_counts.sum())
        source_unlinked, target_unlinked = (
            np.bincount(
                self._known(side, table.generated[table.given < 0]),
                table.probabilities[table.given < 0] * (runs * _FIRST_UNLINKED_SHARE),
                len(self.unlinked[side]),
            ).astype(np.float32)
            for side, table in enumerate((reverse, forward))
        )
        return replace(self, pairs=pairs, unlinked=(source_unlinked, target_unlinked), runs=runs)

    def lexicalised(self) -> "Grammar":
        """Every label generates heads as C generated pairs, and either child is as likely to be the head."""
        source, target, counts = self.pairs.entries(1)
        pairs = PairCounts.of(keyed_rows(source, target, np.repeat(counts[:, None], _HEAD_GENERATORS, axis=1)))
        binary, start = np.split(self.rules, [-_PLAIN_RULES[-1]])
        return replace(self, has_heads=True, pairs=pairs, rules=np.concatenate([np.repeat(binary / 2, 2), start]))

    @property
    def generators(self) -> int:
        """How many columns of a pair's row count its generation."""
        return _HEAD_GENERATORS if self.has_heads else 1

    @property
    def _rule_groups(self) -> tuple[int, ...]:
        return _HEADED_RULES if self.has_heads else _PLAIN_RULES

    @property
    def _width(self) -> int:
        return _HEAD_GENERATORS + sum(_HEADED_RULES) if self.has_heads else 1

    def _known(self, side: int, words: Ids) -> Ids:
        return np.minimum(words, np.int32(len(self.unlinked[side]) - 1))

    def _words(self, chunk: Chunk) -> tuple[Ids, Ids]:
        return self._known(0, chunk.source.words.ids), self._known(1, chunk.target.words.ids)

    def _word_pairs(self, pieces: PiecesToParse) -> tuple[Ids, Ids]:
        source, target = self._words(pieces.chunk)
        return source[pieces.ends[0]], target[pieces.ends[1]]

    @cached_property
    def rule_probabilities(self) -> Doubles:
        return (self.rules + 1) / _group_sums(self.rules + 1, self._rule_groups)

    @cached_property
    def _generated(self) -> Doubles:
        return self.pairs.column_sums(self._width)[: self.generators]

    @cached_property
    def _unlinked_totals(self) -> Doubles:
        return np.array([counts.sum(dtype=float) for counts in self.unlinked])

    @cached_property
    def _run_continues(self) -> Doubles:
        return (self._unlinked_totals + 0.01) / (self._unlinked_totals + self.runs + 0.02)

    @property
    def run_ends(self) -> float:
        """The probability that the unlinked words at one place end, on both sides."""
        return float(np.prod(1 - self._run_continues))

    def link_weights(self, pieces: PiecesToParse) -> Doubles:
        rows = self.pairs.rows(*self._word_pairs(pieces), self._width)
        generations, rules = rows[:, : self.generators], rows[:, self.generators :]
        uniform = 1 / (len(self.unlinked[0]) * len(self.unlinked[1]))
        generations[:] = (generations + uniform) / (self._generated + 1) * self.run_ends
        if pieces.beliefs is not None:
            generations += _BELIEF_COUNT * pieces.beliefs[:, None] / (self.runs + 1)
            generations *= pieces.beliefs[:, None]
        if self.has_heads:
            # Section 2.3: with lambda = 1 / (1 + n), (1 - lambda) c / n + lambda p is (c + p) / (n + 1).
            rules[:] = (rules + self.rule_probabilities) / (_group_sums(rules, _HEADED_RULES) + 1)
        return rows

    def unlinked_weights(self, pieces: PiecesToParse, side: int) -> Doubles:
        counts = self.unlinked[side]
        words = self._words(pieces.chunk)[side]
        weights = (counts[words].astype(float) + _UNLINKED_SMOOTHING) * self._run_continues[side]
        weights /= self._unlinked_totals[side] + _UNLINKED_SMOOTHING * len(counts)
        if pieces.beliefs is not None:
            doubts = 1 - np.bincount(pieces.ends[side], pieces.beliefs, len(words))
            weights *= _UNLINKED_BONUS * np.maximum(doubts, _LEAST_DOUBT)
        return weights

    def posteriors(self, pieces: PiecesToParse, parses: Parses) -> Doubles:
        """Each link of a tree is generated once, by a C or as a head."""
        sums = np.minimum(parses.link_counts[:, : self.generators].sum(axis=1), 1)
        return np.where(parses.failed[pieces.links.pairs], 0, sums)

    def counts(self, pieces: PiecesToParse, parses: Parses) -> Counts:
        is_counted = ~parses.failed & (pieces.lines.cells[pieces.pairs] > 0)
        weights = weights_of(pieces.chunk).astype(float) * is_counted
        link_weights, posteriors = weights[pieces.links.pairs], self.posteriors(pieces, parses)
        rows = parses.link_counts * link_weights[:, None]
        rules = rows[:, self.generators :] if self.has_heads else parses.rule_counts * weights[:, None]
        counts: Counts = {
            "pairs": keyed_rows(*self._word_pairs(pieces), rows),
            "rules": to_fixed(rules.sum(axis=0)),
            "runs": to_fixed(np.array([weights.sum() + (posteriors * link_weights).sum()])),
        }
        for side, offsets in enumerate((pieces.chunk.source.offsets, pieces.chunk.target.offsets)):
            words = self._words(pieces.chunk)[side]
            unlinked = np.maximum(1 - np.bincount(pieces.ends[side], posteriors, len(words)), 0)
            counts[f"unlinked{side}"] = Increments(
                len(self.unlinked[side]), words.astype(np.uint32), to_fixed(unlinked * weights[owners_of(offsets)])
            )
        return counts

    def maximized(self, totals: Totals) -> "Grammar":
        source, target = (from_fixed(totals[f"unlinked{side}"]).astype(np.float32) for side in (0, 1))
        pairs, runs = PairCounts.of(totals.pop("pairs")), float(from_fixed(totals["runs"])[0])
        return Grammar(self.has_heads, pairs, from_fixed(totals["rules"]), (source, target), runs)

    def lexicon(self, reverse: bool) -> LexicalEntries:
        """Without the unknown word."""
        source, target, counts = self.pairs.entries(self.generators)
        given, generated = (target, source) if reverse else (source, target)
        unlinked_given, unlinked = self.unlinked[::-1] if reverse else self.unlinked
        given = np.concatenate([np.full(len(unlinked), -1, np.int32), given])
        generated = np.concatenate([np.arange(len(unlinked), dtype=np.int32), generated])
        counts = np.concatenate([unlinked, counts])
        kept = (given < len(unlinked_given) - 1) & (generated < len(unlinked) - 1) & (counts > 0)
        probabilities = counts[kept] / np.bincount(given + 1, counts)[given[kept] + 1]
        return LexicalEntries(given[kept], generated[kept], probabilities.astype(np.float32))

    def check(self) -> None:
        require_array(self.rules, np.float64, (sum(self._rule_groups),))
        for counts in self.unlinked:
            require_array(counts, np.float32, (None,))
            require(len(counts) > 0 and (counts >= 0).all(), "the counts of unlinked words are malformed")
        require((self.rules >= 0).all() and 0 <= self.runs < 1e15, "a count is out of range")
        require(self.pairs.fits(*map(len, self.unlinked)), "a pair of words lies outside the vocabularies")
