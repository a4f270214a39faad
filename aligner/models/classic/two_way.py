"""Two classic models, one for each direction, as one model."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, Totals, to_fixed
from aligner.em.model import LIKELIHOOD, Alignment, ChunkState, Expectation, LexicalEntries, Model, Request
from aligner.kernels.common.grids import agree
from aligner.models.classic.direction import Direction, Inference, Need, counts_of, likelihood_of, links_of
from aligner.models.common.grid import Grid, likely_cells
from aligner.models.common.long_pairs import aligned_within, cut_for_training
from aligner.util.arrays import require

_PREFIXES = "forward ", "reverse "
_UNEXPLAINED = "of the pairs, too long or lopsided for fertilities, had a direction aligned by the stage before Model 3"


@dataclass(frozen=True, eq=False)
class TwoWay(Model):
    kind: ClassVar[str] = "two_way"

    forward: Direction
    reverse: Direction
    # Whether a link's count is the product of its two posteriors (Liang et al. 2006).
    agreement: bool = False
    # A pair with a longer side is aligned in pieces. Models of version 0.1.0 have no such bound.
    longest_aligned: int | None = None

    def grids(self, chunk: Chunk) -> tuple[Grid, Grid]:
        return self.forward.table.grid(chunk), self.reverse.table.grid(chunk.swapped())

    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        chunk = cut_for_training(chunk)
        return Expectation(self.counts_from(chunk, *self.grids(chunk)))

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        def whole(pairs: Chunk) -> Alignment:
            return self.alignment_from(pairs, *self.grids(pairs), request)

        return aligned_within(self.longest_aligned, whole, chunk)

    def counts_from(self, chunk: Chunk, forward: Grid, reverse: Grid) -> Counts:
        """The E step on the two `grids`, whose values a caller may have rescaled."""
        ahead, back = self._infer(chunk, forward, reverse, Need.TRAINING)
        if self.agreement:
            agree(forward.shapes, ahead.posteriors, reverse.shapes, back.posteriors)
        counts: Counts = {}
        likelihoods = []
        for prefix, seen, grid, inference in zip(
            _PREFIXES, (chunk, chunk.swapped()), (forward, reverse), (ahead, back), strict=True
        ):
            counts |= {prefix + name: part for name, part in counts_of(seen, grid, inference).items()}
            likelihoods.append(likelihood_of(seen, inference.log_likelihoods))
        return counts | {LIKELIHOOD: to_fixed(np.array(likelihoods))}

    def alignment_from(self, chunk: Chunk, forward: Grid, reverse: Grid, request: Request) -> Alignment:
        need = Need.PATH if request.viterbi else Need(0)
        if request.posterior_floor is not None or request.scores:
            need |= Need.POSTERIORS
        ahead, back = self._infer(chunk, forward, reverse, need)
        unexplained = int((self.forward.unexplained(forward) | self.reverse.unexplained(reverse)).sum())
        result = Alignment(tallies={_UNEXPLAINED: unexplained} if unexplained else {})
        if request.posterior_floor is not None:
            cells = likely_cells(forward, ahead.posteriors, reverse, back.posteriors, request.posterior_floor)
            result = replace(result, posteriors=cells)
        if request.viterbi:
            reverse_links = links_of(chunk.swapped(), back.path).swapped()
            result = replace(result, forward=links_of(chunk, ahead.path), reverse=reverse_links)
        if request.scores:
            scores = np.stack([ahead.log_likelihoods, back.log_likelihoods], axis=1)
            result = replace(result, scores=scores.astype(np.float32))
        return result

    def _infer(self, chunk: Chunk, forward: Grid, reverse: Grid, need: Need) -> tuple[Inference, Inference]:
        return self.forward.infer(chunk, forward, need), self.reverse.infer(chunk.swapped(), reverse, need)

    def maximize(self, totals: Totals, threads: int) -> "TwoWay":
        def part(prefix: str) -> Totals:
            return {name.removeprefix(prefix): totals.pop(name) for name in list(totals) if name.startswith(prefix)}

        # One after the other, since this is where memory peaks.
        forward = self.forward.maximize(part(_PREFIXES[0]), threads)
        return replace(self, forward=forward, reverse=self.reverse.maximize(part(_PREFIXES[1]), threads))

    def lexicon(self, reverse: bool) -> LexicalEntries:
        return (self.reverse if reverse else self.forward).table.entries()

    def check(self) -> None:
        require(self.longest_aligned is None or self.longest_aligned > 0, "the length of a piece is out of range")

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        self.forward.check_vocabularies(source_words, target_words)
        self.reverse.check_vocabularies(target_words, source_words)
