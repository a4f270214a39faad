"""A classic model with what GIZA++ does around it: the dictionary, the cutoff, and the counts that dumps show."""

from dataclasses import dataclass, field, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Totals, to_fixed
from aligner.models.classic.direction import LEXICON, Direction, Inference, Need, likelihood_of
from aligner.models.classic.lexicon import Lexicon
from aligner.models.classic.positions import PositionTable
from aligner.models.common.grid import Grid, weights_of
from aligner.util.arrays import Floats, Longs, Mask, offsets_of, owners_of

BEST_PATHS = "best paths"
# The names of the counts for `TableDumping.positions`.
POSITION_COUNTS = "a table", "d table"


@dataclass(frozen=True, eq=False)
class TableDumping(Direction):
    """It is never saved, so it has no kind. `table` is that of `model`."""

    model: Direction
    cutoff: float  # lower translation probabilities are dropped
    dictionary: Lexicon | None = None  # for one iteration
    # For dumps. GIZA++ estimates its a and d tables from the links of every model, whether that has them or not.
    positions: tuple[PositionTable, ...] = ()
    totals: Totals = field(default_factory=dict)  # of the last E step, but for the translation table

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        inference = self.model.infer(chunk, emissions, need | Need.PATH if self.positions else need)
        if Need.COUNTS not in need:
            return inference
        if self.dictionary:
            _keep_agreeing(inference.posteriors, self.dictionary, chunk)
        for name, table in zip(POSITION_COUNTS, self.positions, strict=False):
            inference.counts[name] = table.grid(emissions.shapes).counts(inference.posteriors, weights_of(chunk))
        if self.positions:
            inference.counts[BEST_PATHS] = to_fixed(np.array(likelihood_of(chunk, inference.path_log_likelihoods)))
        return inference

    def maximize(self, totals: Totals, threads: int) -> "TableDumping":
        kept = {name: counts for name, counts in totals.items() if name != LEXICON} if self.positions else {}
        model = self.model.maximize(totals, threads)
        if self.cutoff > model.table.floor:
            model = replace(model, table=_cut(model.table, self.cutoff))
        return replace(self, table=model.table, model=model, dictionary=None, totals=kept)


def _cut(table: Lexicon, cutoff: float) -> Lexicon:
    probabilities, null = (values * (values > cutoff) for values in (table.probabilities, table.null))
    return replace(table, probabilities=probabilities, null=null)


def _keep_agreeing(posteriors: Floats, dictionary: Lexicon, chunk: Chunk) -> None:
    """A link counts if the dictionary lists it, or lists no link in this pair for either of its words."""
    grid = dictionary.grid(chunk)
    widths, heights = grid.shapes[:, 0] + 1, grid.shapes[:, 1]
    pairs = owners_of(offsets_of(widths * heights))
    j, i = np.divmod(np.arange(len(pairs)) - grid.shapes[pairs, 4], widths[pairs])
    is_listed = grid.slots < len(dictionary.columns)

    def is_bound(words: Longs) -> Mask:
        return np.bincount(words, is_listed)[words] > 0

    posteriors *= is_listed | ~(is_bound(offsets_of(heights)[pairs] + j) | is_bound(offsets_of(widths)[pairs] + i))
