"""IBM Models 3, 4 and 5 (Brown et al. 1993), trained by hill climbing as Och and Ney (2003) describe."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, Increments, Totals, to_fixed
from aligner.kernels.classic.fertility import Climber, independent_fertilities, unexplainable
from aligner.models.classic.direction import LEXICON, Direction, Inference, Need
from aligner.models.classic.fertility_tables import Fertilities, RelativeDistortions
from aligner.models.classic.lexicon import FLOOR
from aligner.models.classic.positions import PositionTable
from aligner.models.common.grid import Grid, weights_of
from aligner.models.common.word_classes import WordClasses
from aligner.util.arrays import Floats, Mask, require

# Neighbours that are this much less likely than the peak are not counted.
CUTOFF = 1e-3
FERTILITIES, INSERTIONS, MODEL3, MODEL4, MODEL5 = "fertilities", "insertions", "model 3", "model 4", "model 5"


@dataclass(frozen=True, eq=False)
class Fertility(Direction):
    """It scores by the model `level`, and counts for every table that it has.

    So the first iteration of a model is scored by the one before, and `level` then rises.
    """

    kind: ClassVar[str] = "fertility"

    seed: Direction  # a simpler model with the same table, whose best path is where climbing starts
    level: int  # 3 to 5, or 0 while the seed scores
    fertilities: Fertilities
    source_classes: WordClasses
    target_classes: WordClasses
    p0: float  # the chance that a word is followed by none of NULL's
    learns_p0: bool
    model3: PositionTable | None = None
    model4: RelativeDistortions | None = None
    model5: RelativeDistortions | None = None
    cutoff: float = CUTOFF

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        distortions = self.model3.grid(emissions.shapes) if self.model3 else None
        if self.level:
            inference, fertilities = self._climb(chunk, emissions, distortions, Need.COUNTS in need)
        else:
            inference = self.seed.infer(chunk, emissions, need & ~Need.COUNTS | Need.POSTERIORS)
            fertilities = np.zeros((len(chunk.source.words.ids), self.fertilities.limit), np.float32)
            independent_fertilities(emissions.shapes, inference.posteriors, fertilities)
        if Need.COUNTS in need:
            inference.counts[FERTILITIES] = self.fertilities.counts(chunk, fertilities)
            inference.counts[INSERTIONS] = to_fixed(_insertions(chunk, fertilities))
            if distortions:
                inference.counts[MODEL3] = distortions.counts(inference.posteriors, weights_of(chunk))
        return inference

    def unexplained(self, emissions: Grid) -> Mask:
        return unexplainable(emissions.shapes, self.fertilities.limit)

    def _climb(self, chunk: Chunk, emissions: Grid, distortions: Grid | None, counts: bool) -> tuple[Inference, Floats]:
        start = self.seed.infer(chunk, emissions, Need.PATH)
        values, fertility = emissions.values, self.fertilities.of(chunk.source)
        if distortions and self.level == 3:
            values = values * distortions.values
            # Model 3 may place the words of a cept in any order.
            fertility *= np.cumprod(np.maximum(np.arange(self.fertilities.limit), 1), dtype=np.float32)
        fourth, fifth = (table.placement() if table else None for table in (self.model4, self.model5))
        posteriors, fertilities, log_likelihoods = Climber(self.level, self.p0, self.cutoff, fourth, fifth).run(
            emissions.shapes,
            values,
            fertility,
            self.source_classes.of(chunk.source),
            self.target_classes.of(chunk.target),
            weights_of(chunk) * counts,
            start.path,
            start.path_log_likelihoods,
        )
        placements: Counts = {
            name: Increments(table.probabilities.size, *placement.increments())
            for name, table, placement in ((MODEL4, self.model4, fourth), (MODEL5, self.model5, fifth))
            if counts and table and placement
        }
        return replace(start, posteriors=posteriors, log_likelihoods=log_likelihoods, counts=placements), fertilities

    def maximize(self, totals: Totals, threads: int) -> "Fertility":
        table = self.table.maximized(totals.pop(LEXICON))
        level = 5 if MODEL5 in totals else 4 if MODEL4 in totals else 3
        inserted, others = totals[INSERTIONS]
        return replace(
            self,
            table=table,
            seed=replace(self.seed, table=table),
            level=level,
            fertilities=self.fertilities.maximized(totals[FERTILITIES]),
            p0=possible_p0(1 - inserted / others) if self.learns_p0 and others > 0 else self.p0,
            model3=self.model3.maximized(totals[MODEL3]) if self.model3 and level == 3 else None,
            model4=self.model4.maximized(totals[MODEL4]) if self.model4 and level >= 4 else self.model4,
            model5=self.model5.maximized(totals[MODEL5]) if self.model5 and level == 5 else self.model5,
        )

    def check(self) -> None:
        needed: dict[int, list[object]] = {
            0: [self.model3],
            3: [self.model3],
            4: [self.model4],
            5: [self.model4, self.model5],
        }
        require(all(needed.get(self.level, [None])), "a distortion table is missing")
        require(self.model3 is None or self.model3.is_distortion, "a table is of the wrong kind")
        require(0 < self.p0 < 1 and self.cutoff >= 0, "a probability is out of range")
        if self.model4:
            self.model4.check_shape(self.source_classes.count + 2, self.target_classes.count)
        if self.model5:
            self.model5.check_shape(1, self.target_classes.count)


def possible_p0(p0: float) -> float:
    """Scores are ratios, so no alignment may be impossible."""
    return float(np.clip(p0, FLOOR, 1 - FLOOR))


def _insertions(chunk: Chunk, fertilities: Floats) -> Floats:
    """The words that NULL generates and the other words, in the pairs that have fertilities."""
    pairs = np.repeat(np.arange(len(chunk)), chunk.source.lengths)
    links = (fertilities * np.arange(fertilities.shape[1])).sum(axis=1)
    linked = np.bincount(pairs, links, len(chunk))
    weights = weights_of(chunk) * (linked > 0)
    return np.array([(weights * (chunk.target.lengths - linked)).sum(), (weights * linked).sum()])
