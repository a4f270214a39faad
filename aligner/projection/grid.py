"""The tokens and the links of a chunk, and what those links say about the target tokens near each span."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering
from aligner.corpus.words import Words
from aligner.decoding.decoder import POSTERIOR_FLOOR, Decoding, decode
from aligner.decoding.posterior import combined
from aligner.em.model import Model, Posteriors, Request
from aligner.projection.tokens import Tokens, forms_of
from aligner.util.arrays import Doubles, Longs, Mask, offsets_of, ranges_of

_MARGIN = 30  # how many tokens beyond a span's links are looked at
CONTEXT = 4  # how many tokens on each side of a span tell its translation from another like it
_FAINT = 0.3
_MOST_COPIES = 4


def best_of_each(owners: Longs, scores: Doubles, count: int) -> Longs:
    """The items with the highest scores of each owner, in the order of the owners, which are sorted."""
    # Rounding keeps the sums over other spans from breaking ties.
    order = np.lexsort((-scores.round(5), owners))
    ranks = np.arange(len(owners)) - offsets_of(np.bincount(owners))[owners]
    return order[ranks < count]


def beliefs_of(model: Model, decoding: Decoding, chunk: Chunk) -> Links | Posteriors:
    """All that a model says about the links of a numbered chunk."""
    if not model.has_posteriors:
        return decode(model, chunk, decoding).links
    posteriors = model.align(chunk, Request(posterior_floor=POSTERIOR_FLOOR)).posteriors
    assert posteriors is not None
    return posteriors


@dataclass(frozen=True)
class Grid:
    """Links are between places of `Tokens`, in the order of their rows."""

    source: Tokens
    target: Tokens
    rows: Longs
    columns: Longs
    probabilities: Doubles
    forward: Doubles
    reverse: Doubles
    knows_counts: bool

    @classmethod
    def of(cls, text: Chunk, links: Links | Posteriors, numbering: Numbering | None = None) -> "Grid":
        """`links` count the tokens of `text`, and those without scores are certain. A model's `numbering` tells which
        words are common."""
        source_forms, target_forms = forms_of(text.source)[0].own, forms_of(text.target)[0].own
        _, words = Words.joined([source_forms, target_forms]).folded().distinct()
        source = Tokens.of(text.source, words[: len(source_forms)], numbering.source.words if numbering else None)
        target = Tokens.of(text.target, words[len(source_forms) :], numbering.target.words if numbering else None)
        if isinstance(links, Posteriors):
            cells, scores = links.cells, [combined(links, "refined"), links.forward, links.reverse]
        else:
            cells, scores = (
                links,
                [np.ones(len(links.source), np.float32) if links.scores is None else links.scores] * 3,
            )
        rows, columns = source.starts[cells.pairs] + cells.source, target.starts[cells.pairs] + cells.target
        order = np.argsort(rows, kind="stable")
        both, forward, reverse = (values[order].astype(float).clip(0, 1) for values in scores)
        return cls(source, target, rows[order], columns[order], both, forward, reverse, numbering is not None)

    @property
    def has_links(self) -> Mask:
        """For each pair. One that was too long to align has none."""
        return self.rows.searchsorted(self.source.starts) < self.rows.searchsorted(self.source.ends)

    def links_from(self, starts: Longs, ends: Longs) -> tuple[Longs, Longs]:
        """The links of several runs of source places, and the run that each is from."""
        first, after = np.searchsorted(self.rows, starts), np.searchsorted(self.rows, ends)
        return ranges_of(first, after - first)


@dataclass(frozen=True)
class Spans:
    """Runs of source places, none of them empty."""

    pairs: Longs
    starts: Longs
    ends: Longs


class Evidence:
    """Each span has a row of cells: the target places around its links, with one to spare at each end."""

    def __init__(self, grid: Grid, spans: Spans) -> None:
        self.grid, self.spans = grid, spans
        source, target = grid.source, grid.target
        starts, ends, pairs = spans.starts, spans.ends, spans.pairs
        links, owners = grid.links_from(starts, ends)
        self._lay_out(links, owners)

        cells, probabilities = self.shifts[owners] + grid.columns[links], grid.probabilities[links]
        self.inside = np.zeros(len(self.places))
        np.maximum.at(self.inside, cells, probabilities)
        self.forward = self._summed(cells, grid.forward[links]).clip(0, 1)
        self.reverse = self._summed(cells, grid.reverse[links]).clip(0, 1)
        totals = np.bincount(grid.columns, grid.probabilities, len(target.words))
        self.outside = (totals[self.places] - self._summed(cells, probabilities)).clip(0, 1)
        # A content word is somewhere, even if its links are faint.
        row_totals = np.maximum(np.bincount(grid.rows, grid.probabilities, len(source.words)), _FAINT)
        rows = grid.rows[links]
        self.shares = self._summed(cells, probabilities / row_totals[rows] * source.trait("content")[rows])

        self.from_first, self.from_last = self._linked(starts, starts + 1), self._linked(ends - 1, ends)
        self.from_previous, self.from_next = self._linked(starts - 1, starts), self._linked(ends, ends + 1)
        self.from_before = self._linked(np.maximum(starts - CONTEXT, source.starts[pairs]), starts)
        self.from_after = self._linked(ends, np.minimum(ends + CONTEXT, source.ends[pairs]))

        tokens, token_owners = ranges_of(starts, ends - starts)
        self.is_copy = np.isin(
            (self.owners << 32) + target.words[self.places], (token_owners << 32) + source.words[tokens]
        )

        self.exact_copies = self._exact_copies()

    def _exact_copies(self) -> Longs:
        """The cells at which the very words of the span begin; the few that are most strongly linked."""
        source, target = self.grid.source.words, self.grid.target.words
        starts, sizes = self.spans.starts[self.owners], (self.spans.ends - self.spans.starts)[self.owners]
        fits = (self.places >= self.low[self.owners]) & (self.places + sizes <= self.high[self.owners])
        (cells,) = np.nonzero(fits & (target[self.places] == source[starts]))
        cells = cells[best_of_each(self.owners[cells], self.inside[cells], _MOST_COPIES)]
        steps, tried = ranges_of(np.zeros_like(cells), sizes[cells])
        differs = target[self.places[cells][tried] + steps] != source[starts[cells][tried] + steps]
        return cells[np.bincount(tried, differs, len(cells)) == 0]

    def _lay_out(self, links: Longs, owners: Longs) -> None:
        source, target, pairs = self.grid.source, self.grid.target, self.spans.pairs
        first, end = target.starts[pairs], target.ends[pairs]
        share = (self.spans.starts - source.starts[pairs]) / (source.ends - source.starts)[pairs]
        self.guesses = first + (share * (end - first)).astype(np.int64)

        is_linked = np.bincount(owners, minlength=len(pairs)) > 0
        low, high = np.where(is_linked, end, self.guesses), np.where(is_linked, first, self.guesses)
        np.minimum.at(low, owners, self.grid.columns[links])
        np.maximum.at(high, owners, self.grid.columns[links])
        # The places that a run may take.
        self.low, self.high = np.maximum(low - _MARGIN, first), np.minimum(high + _MARGIN, end)
        self.offsets = offsets_of(self.high - self.low + 2)
        self.places, self.owners = ranges_of(self.low - 1, self.high - self.low + 2)
        self.shifts = self.offsets[:-1] - (self.low - 1)  # from a place to its cell

    def _summed(self, cells: Longs, values: Doubles) -> Doubles:
        return np.bincount(cells, values, len(self.places)).astype(float)

    def _linked(self, starts: Longs, ends: Longs) -> Doubles:
        """How strongly each cell is linked to a run of source places that belongs to its span."""
        links, owners = self.grid.links_from(starts, ends)
        columns = self.grid.columns[links]
        is_near = (columns >= self.low[owners]) & (columns < self.high[owners])
        cells = (self.shifts[owners] + columns)[is_near]
        return self._summed(cells, self.grid.probabilities[links][is_near]).clip(0, 1)
