"""The base of the classic models, in which each target word comes from one source word or from NULL."""

import enum
from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.em.counts import Counts, Totals, to_fixed
from aligner.em.model import LIKELIHOOD, Alignment, ChunkState, Expectation, Model, Request
from aligner.models.classic.lexicon import Lexicon
from aligner.models.common.grid import Grid, weights_of
from aligner.util.arrays import Doubles, Floats, Ids, Mask, offsets_of, owners_of

LEXICON = "lexicon"
UNLINKED = -1


class Need(enum.Flag):
    POSTERIORS = enum.auto()  # and the likelihoods
    PATH = enum.auto()
    COUNTS = enum.auto()
    TRAINING = POSTERIORS | COUNTS


@dataclass(frozen=True)
class Inference:
    """Only the parts that were needed have a meaning."""

    posteriors: Floats = field(default_factory=lambda: np.zeros(0, np.float32))  # laid out like the grid
    log_likelihoods: Doubles = field(default_factory=lambda: np.zeros(0))  # of each pair
    path: Ids = field(default_factory=lambda: np.zeros(0, np.int32))  # each target token's link, or UNLINKED
    path_log_likelihoods: Doubles = field(default_factory=lambda: np.zeros(0))
    counts: Counts = field(default_factory=dict)  # of all but the lexicon


@dataclass(frozen=True, eq=False)
class Direction(Model):
    """The forward direction alone. `TwoWay` pairs it with another, which sees the chunks swapped."""

    has_posteriors: ClassVar[bool] = False

    table: Lexicon

    @abstractmethod
    def infer(self, chunk: Chunk, emissions: Grid, need: Need) -> Inference:
        """`emissions` is the lexicon's grid, whose values a caller may have rescaled."""

    def unexplained(self, emissions: Grid) -> Mask:
        """The pairs that this model leaves to a simpler one."""
        return np.zeros(len(emissions.shapes), bool)

    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        emissions = self.table.grid(chunk)
        inference = self.infer(chunk, emissions, Need.TRAINING)
        likelihood = to_fixed(np.array([likelihood_of(chunk, inference.log_likelihoods), (0, 0)]))
        return Expectation(counts_of(chunk, emissions, inference) | {LIKELIHOOD: likelihood})

    def maximize(self, totals: Totals, threads: int) -> "Direction":
        return replace(self, table=self.table.maximized(totals.pop(LEXICON)))

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        return Alignment(forward=links_of(chunk, self.infer(chunk, self.table.grid(chunk), Need.PATH).path))

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        self.table.check_vocabularies(source_words, target_words)


def counts_of(chunk: Chunk, emissions: Grid, inference: Inference) -> Counts:
    return inference.counts | {LEXICON: emissions.counts(inference.posteriors, weights_of(chunk))}


def likelihood_of(chunk: Chunk, log_likelihoods: Doubles) -> tuple[float, float]:
    """A row of the LIKELIHOOD counts."""
    weights = weights_of(chunk).astype(np.float64)
    return (weights * log_likelihoods).sum(), (weights * chunk.target.lengths).sum()


def empty_path(chunk: Chunk) -> Ids:
    return np.full(len(chunk.target.words.ids), UNLINKED, np.int32)


def links_of(chunk: Chunk, path: Ids) -> Links:
    offsets, is_linked = chunk.target.offsets, path != UNLINKED
    positions = (np.arange(len(path)) - offsets[owners_of(offsets)]).astype(np.int32)
    return Links(offsets_of(is_linked)[offsets], path[is_linked], positions[is_linked])
