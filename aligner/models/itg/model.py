"""Inversion transduction grammars, with and without heads (Zhang and Gildea 2005)."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Counts, CountSum, Totals, to_fixed
from aligner.em.model import LIKELIHOOD, Alignment, ChunkState, Expectation, LexicalEntries, Model, Posteriors, Request
from aligner.formats.trees import BRACKETS, PARSES, SOURCE_ORDER
from aligner.kernels.itg.inside_outside import FAILED, NARROWED
from aligner.kernels.itg.trees import Spelling, format_trees
from aligner.models.classic.lexicon import Lexicon
from aligner.models.common.grid import Grid, weights_of
from aligner.models.common.long_pairs import joined_alignments, turn_for
from aligner.models.itg.bounds import require_bounded
from aligner.models.itg.fallback import directed_links, likely_links, within
from aligner.models.itg.grammar import Grammar
from aligner.models.itg.moved_blocks import with_moved_blocks
from aligner.models.itg.parsing import Parses, Weights, parse
from aligner.models.itg.pieces import PiecesToParse, cut_into_pieces
from aligner.models.itg.rivals import with_rivals
from aligner.models.itg.search import Search
from aligner.models.itg.trees import Trees, joined_trees
from aligner.util.arrays import Doubles, Floats, owners_of, require

_WHOLES = {"chart cells pruned": "chart cells"}
# A candidate link takes up to a kilobyte while it is parsed. Without the guide, every grid cell is one.
_BATCH_CELLS = 40_000
_GUIDED_BATCH_CELLS = 400_000


@dataclass(frozen=True, eq=False)
class Itg(Model):
    kind = "itg"
    record_names = frozenset({PARSES, BRACKETS, SOURCE_ORDER})

    grammar: Grammar
    search: Search
    guide: Model  # says where to split long pairs, and links those without a parse; see also `Search.guided`
    estimates: Lexicon  # Model 1's table, for the beam
    vocabularies: tuple[Vocabulary, Vocabulary]

    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        total = CountSum()
        for batch in self._batches(chunk):
            total.add(self._counts(batch))
        return Expectation(total.drain())

    def maximize(self, totals: Totals, threads: int) -> "Itg":
        return replace(self, grammar=self.grammar.maximized(totals))

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        return joined_alignments([self._align(batch, request) for batch in self._batches(chunk)])

    def _batches(self, chunk: Chunk) -> Iterable[Chunk]:
        require_bounded(chunk)
        for batch in chunk.split(_GUIDED_BATCH_CELLS if self.search.guided else _BATCH_CELLS):
            with turn_for(batch):
                yield batch

    def _counts(self, chunk: Chunk) -> Counts:
        pieces, weights = self._prepared(chunk, self._ask_guide(chunk)[0])
        parses = parse(pieces, weights, self.search, counts=True)
        counts = self.grammar.counts(pieces, parses)
        if not self.search.guided:
            words = np.stack([chunk.target.lengths, chunk.source.lengths], axis=1)
            sums = [(weights_of(chunk)[:, None] * part).sum(axis=0) for part in (self._scores(pieces, parses), words)]
            counts[LIKELIHOOD] = to_fixed(np.stack(sums, axis=1))
        return counts

    def _align(self, chunk: Chunk, request: Request) -> Alignment:
        # Weights that the guide has changed are no probabilities, so it gives the scores itself.
        has_own_scores = request.scores and not self.search.guided
        guide, scores = self._ask_guide(chunk, scores=request.scores and self.search.guided)
        pieces, weights = self._prepared(chunk, guide)
        wants_sums = request.posterior_floor is not None or has_own_scores
        wants_best = request.viterbi or bool(request.records) or not wants_sums
        parses = parse(pieces, weights, self.search, counts=wants_sums, best=wants_best)
        standing_in = within(guide, parses.failed[pieces.of_source(guide.cells)])
        posteriors = forward = reverse = None
        if request.posterior_floor is not None:
            own = self.grammar.posteriors(pieces, parses).astype(np.float32)
            posteriors = likely_links(Posteriors(pieces.pair_links, own, own), standing_in, request.posterior_floor)
        if request.viterbi:
            forward, reverse = directed_links(pieces.pair_links.where(parses.best.view(bool)), standing_in)
        if has_own_scores:
            scores = self._scores(pieces, parses).astype(np.float32)
        records = self._records(chunk, joined_trees(pieces, parses), request.records) if request.records else {}
        return Alignment(posteriors, forward, reverse, scores, records, _tallies(pieces, parses), _WHOLES)

    def _ask_guide(self, chunk: Chunk, scores: bool = False) -> tuple[Posteriors, Floats | None]:
        answer = self.guide.align(chunk, Request(posterior_floor=self.search.candidate_floor, scores=scores))
        assert answer.posteriors is not None
        return answer.posteriors, answer.scores if scores else None

    def _prepared(self, chunk: Chunk, guide: Posteriors) -> tuple[PiecesToParse, Weights]:
        grid = self.estimates.grid(chunk)
        if self.search.inverts_cuts:
            guide = with_moved_blocks(guide, chunk, self.guide, grid, self.search)
        if self.search.guided and self.search.admits_rivals:
            guide = with_rivals(guide, chunk, grid, self.vocabularies, self.search.confidence)
        pieces = cut_into_pieces(chunk, guide, self.search)
        return pieces, self._weights(pieces, grid)

    def _weights(self, pieces: PiecesToParse, grid: Grid) -> Weights:
        links = pieces.pair_links
        sources, first_cells = grid.shapes[links.pairs, 0], grid.shapes[links.pairs, 4]
        null = np.append(self.estimates.null, 0)[np.minimum(pieces.chunk.target.words.ids, len(self.estimates.null))]
        return Weights(
            self.grammar.link_weights(pieces),
            self.grammar.rule_probabilities,
            self.grammar.unlinked_weights(pieces, 0),
            self.grammar.unlinked_weights(pieces, 1),
            grid.values[first_cells + links.target * (sources + 1) + links.source].astype(float),
            np.maximum(null, self.estimates.floor).astype(float),
        )

    def _scores(self, pieces: PiecesToParse, parses: Parses) -> Doubles:
        """The grammar generates both sentences. Dividing by one's unigram probability conditions on it."""
        chunk = pieces.lines
        joint = np.bincount(pieces.pairs, parses.log_probabilities + np.log(self.grammar.run_ends), len(chunk))
        unigrams = []
        for side, vocabulary in zip((pieces.chunk.source, pieces.chunk.target), self.vocabularies, strict=True):
            counts = np.append(vocabulary.counts, 1)[np.minimum(side.words.ids, len(vocabulary))]
            logs = np.log(counts / (vocabulary.counts.sum() + 1))
            unigrams.append(np.bincount(pieces.pairs[owners_of(side.offsets)], logs, len(chunk)))
        return np.where(chunk.cells[:, None] > 0, joint[:, None] - np.stack(unigrams, axis=1), 0)

    def _records(self, chunk: Chunk, trees: Trees, names: frozenset[str]) -> dict[str, bytes]:
        records = {}
        if PARSES in names:
            source = Spelling(chunk.source.words, self.vocabularies[0].words)
            target = Spelling(chunk.target.words, self.vocabularies[1].words)
            records[PARSES] = format_trees(trees.events, trees.offsets, source, target)
        if BRACKETS in names:
            records[BRACKETS] = trees.brackets(chunk)
        if SOURCE_ORDER in names:
            records[SOURCE_ORDER] = trees.source_orders(chunk)
        return records

    def lexicon(self, reverse: bool) -> LexicalEntries:
        return self.grammar.lexicon(reverse)

    def check(self) -> None:
        require(self.guide.has_posteriors, "the guide has no posteriors")

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        self.guide.check_vocabularies(source_words, target_words)
        self.estimates.check_vocabularies(source_words, target_words)
        for words, own, unlinked in zip(
            (source_words, target_words), self.vocabularies, self.grammar.unlinked, strict=True
        ):
            require(len(own) == words and len(unlinked) <= words + 1, "the grammar does not fit the vocabularies")


def _tallies(pieces: PiecesToParse, parses: Parses) -> dict[str, int]:
    def pairs_with(outcome: int) -> int:
        return len(np.unique(pieces.pairs[parses.outcomes == outcome]))

    return {
        "chart cells": pieces.chart_cells,
        "chart cells pruned": pieces.chart_cells - int(parses.kept_cells.sum()),
        "of the pairs split for length": int((np.diff(pieces.firsts) > 1).sum()),
        "of the pairs parsed with a narrower beam": pairs_with(NARROWED),
        "of the pairs without a parse, given the default model's links": pairs_with(FAILED),
    }
