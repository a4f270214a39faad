"""The counts of word pairs and affix pairs, pruned to short rows."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.em.counts import KeyedCounts, from_fixed
from aligner.kernels.joint.lexicon import build_rows, by_word
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.word_features import WordFeatures
from aligner.util.arrays import (
    Doubles,
    Floats,
    Ids,
    Longs,
    Record,
    owners_of,
    require,
    require_array,
    require_ids,
    require_offsets,
)
from aligner.util.threads import ordered_map


@dataclass(frozen=True, eq=False)
class Rows(Record):
    """One side's words, or affixes, with their counts against the other side's.

    A pair of words stands only in the row of the rarer one. A pair of affixes stands in both.
    """

    offsets: Longs
    columns: Ids
    counts: Floats
    totals: Floats  # of each word or affix, before pruning
    cuts: Floats  # the part of each total that was pruned

    def check_sizes(self, rows: int, columns: int) -> None:
        require_array(self.columns, np.int32, (None,))
        require_ids(self.columns, columns)
        require_offsets(self.offsets, rows, len(self.columns))
        require_array(self.counts, np.float32, self.columns.shape)
        require_array(self.totals, np.float32, (rows,))
        require_array(self.cuts, np.float32, (rows,))
        require(all((counts >= 0).all() for counts in (self.counts, self.totals, self.cuts)), "a count is negative")


def joined(first: KeyedCounts, second: KeyedCounts) -> KeyedCounts:
    """Rows sum their counts, so here keys may repeat."""
    if not len(second.keys):
        return first
    return KeyedCounts(np.append(first.keys, second.keys), np.append(first.values, second.values))


def count_rows(
    links: KeyedCounts,
    bonus: KeyedCounts,
    features: tuple[WordFeatures, WordFeatures],
    hyperparameters: Hyperparameters,
    threads: int,
) -> list[tuple[Rows, ...]]:
    """For each side, the rows of its words and then those of each level of affixes.

    `bonus` raises pairs of words without lowering the others, as it joins no total.
    """

    def group(side: int, counts: KeyedCounts = links) -> tuple[Longs, Ids, Longs, Longs]:
        return by_word(counts.keys, counts.values, bool(side), len(features[side].known))

    grouped = list(ordered_map(group, (0, 1), threads))

    def build(task: tuple[int, int]) -> Rows:
        side, level = task
        totals: Doubles = from_fixed(grouped[side][3])
        row_of = column_of = None
        widest = hyperparameters.widest_row
        if level >= 0:
            own, other = features[side].levels[level], features[1 - side].levels[level]
            row_of, column_of, totals = own.of_words, other.of_words, np.bincount(own.of_words, totals).astype(float)
            widest = hyperparameters.widest_prefix_row
        least, columns = hyperparameters.row_floor * totals, features[1 - side].sizes[level + 1]
        held = group(side, joined(links, bonus)) if level < 0 and len(bonus.keys) else grouped[side]
        ranks = features[side].ranks, features[1 - side].ranks
        offsets, kept, counts = build_rows(held, *ranks, bool(side), row_of, column_of, least, columns, widest)
        cuts = np.maximum(totals - np.bincount(owners_of(offsets), counts, len(totals)), 0)
        return Rows(offsets, kept, counts, totals.astype(np.float32), cuts.astype(np.float32))

    levels = range(-1, len(hyperparameters.prefix_letters))
    built = list(ordered_map(build, [(side, level) for side in (0, 1) for level in levels], threads))
    sides = built[: len(levels)], built[len(levels) :]
    return [(_less_held_by(own[0], other[0]), *own[1:]) for own, other in (sides, sides[::-1])]


def _less_held_by(rows: Rows, other: Rows) -> Rows:
    """Counts in the other side's rows were not pruned."""
    held = np.bincount(other.columns, other.counts, len(rows.cuts))
    return replace(rows, cuts=np.maximum(rows.cuts - held, 0).astype(np.float32))
