"""One direction of the Hidden Markov Tree model (Kondo et al. 2013), or of the chain HMM with its distortion."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from aligner.corpus.chunk import NO_HEAD, Chunk, Side
from aligner.em.counts import Totals, from_fixed, to_fixed
from aligner.errors import InputError
from aligner.kernels.tree.hmt import Trellis
from aligner.models.classic.direction import LEXICON, Direction, Inference, Need, empty_path
from aligner.models.common.grid import Grid, weights_of
from aligner.models.tree.distortion import Distortion
from aligner.util.arrays import Ids, require

NULL_PROBABILITY = 0.2
# A word's candidate links: at most WIDEST, each at least BEAM times as good as the best.
BEAM = 1e-8
TRAINING_BEAM = 1e-4  # counts can do with less care than links
WIDEST = 128
TAKEN, OFFERED = "moves taken", "moves offered"
# A pair offers I * I * J moves, which would overflow the counts of a large corpus.
_OFFERS_A_COUNT = 1 << 16


@dataclass(frozen=True, eq=False)
class Tree(Direction):
    """A sentence that was left unparsed is taken as a chain, with ordinary jumps."""

    kind: ClassVar[str] = "tree"

    distortion: Distortion
    uses_source_tree: bool  # for the routes of moves
    uses_target_tree: bool  # as the shape of the hidden links
    null_probability: float = NULL_PROBABILITY

    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        distortion = self.distortion
        given, generated = _heads(chunk.source, self.uses_source_tree), _heads(chunk.target, self.uses_target_tree)
        beam = TRAINING_BEAM if Need.COUNTS in need else BEAM
        trellis = Trellis(distortion.weights, distortion.window, self.null_probability, beam, WIDEST)
        trellis.bind(emissions.shapes, emissions.values, given, generated, distortion.contexts(chunk.target, generated))
        result = Inference()
        if Need.COUNTS in need:
            taken, offered = np.zeros((2, len(distortion.weights), distortion.weights[0].size))
            found = trellis.posteriors(weights_of(chunk), taken, offered)
            result = Inference(*found, counts={TAKEN: to_fixed(taken), OFFERED: to_fixed(offered / _OFFERS_A_COUNT)})
        elif Need.POSTERIORS in need:
            result = Inference(*trellis.posteriors(weights_of(chunk), None, None))
        if Need.PATH in need:
            path = empty_path(chunk)
            result = replace(result, path=path, path_log_likelihoods=trellis.viterbi(path))
        return result

    def maximize(self, totals: Totals, threads: int) -> "Tree":
        taken, offered = from_fixed(totals[TAKEN]), from_fixed(totals[OFFERED]) * _OFFERS_A_COUNT
        table = self.table.maximized(totals.pop(LEXICON))
        return replace(self, table=table, distortion=self.distortion.maximized(taken, offered))

    def check(self) -> None:
        require(0 < self.null_probability < 1, "NULL's probability is out of range")


def _heads(side: Side, is_used: bool) -> Ids:
    if is_used and side.tags is None:
        raise InputError("this model was trained on dependency trees; give the same sides as CoNLL-U or CoNLL-X")
    return side.heads if is_used and side.heads is not None else np.full(len(side.words.ids), NO_HEAD, np.int32)
