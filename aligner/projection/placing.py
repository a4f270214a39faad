"""Where runs of source tokens belong in the target, for all the spans of a chunk at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aligner.projection.candidates import candidates_of, features_of, sums_over
from aligner.projection.grid import Evidence, Grid, Spans
from aligner.projection.network import fitted_network, probabilities_of
from aligner.util.arrays import Doubles, Longs, Mask

Run = tuple[int, int]  # the first token, and the one after the last

LEAST_LINK = 0.2  # fainter links do not count as links
_SPANS_AT_ONCE = 512
_CELLS_AT_ONCE = 1 << 20


class Choice(NamedTuple):
    """A run of target tokens for a span."""

    start: int
    end: int
    confidence: float  # the probability that it is exactly right
    is_linked: bool  # to the span, or else a copy of it


@dataclass(frozen=True)
class _Ranking:
    """The runs of each span, with the likeliest first."""

    owners: Longs
    starts: Longs
    ends: Longs
    confidences: Doubles
    is_linked: Mask


def _ranked(grid: Grid, spans: Longs) -> Iterator[_Ranking]:
    pairs, starts, ends = spans.T
    target_lengths = (grid.target.ends - grid.target.starts)[pairs]
    (usable,) = np.nonzero((starts < ends) & (target_lengths > 0))
    longest = max(target_lengths.max(initial=1), (ends - starts).max(initial=1))
    step = int(np.clip(_CELLS_AT_ONCE // longest, 16, _SPANS_AT_ONCE))
    for done in range(0, len(usable), step):
        batch = usable[done : done + step]
        first = grid.source.starts[pairs[batch]]
        evidence = Evidence(grid, Spans(pairs[batch], first + starts[batch], first + ends[batch]))
        runs = candidates_of(evidence)
        confidences = probabilities_of(fitted_network().scores(features_of(evidence, runs)), runs.owners)
        shifts = evidence.shifts[runs.owners]
        is_linked = sums_over(evidence.inside >= LEAST_LINK, shifts + runs.starts, shifts + runs.ends) > 0
        is_as_long = runs.ends - runs.starts == (ends - starts)[batch][runs.owners]
        is_linked |= is_as_long & np.isin(shifts + runs.starts, evidence.exact_copies)
        order = np.lexsort((-confidences, runs.owners))
        owners = batch[runs.owners[order]]
        sentence = grid.target.starts[pairs[owners]]
        yield _Ranking(
            owners, runs.starts[order] - sentence, runs.ends[order] - sentence, confidences[order], is_linked[order]
        )


def place_spans(grid: Grid, spans: Longs) -> tuple[Longs, Doubles]:
    """The best run for each span, as a row (start, end), and its confidence. A span is a row (pair, start, end).

    Positions count the tokens of a sentence. Each span is placed alone, so runs may overlap. One whose best run has no
    link to it gets (0, 0), and the confidence 0.
    """
    runs, confidences = np.zeros((len(spans), 2), np.int64), np.zeros(len(spans))
    for ranking in _ranked(grid, spans.reshape(-1, 3)):
        best = (np.diff(ranking.owners, prepend=-1) > 0) & ranking.is_linked
        owners = ranking.owners[best]
        runs[owners, 0], runs[owners, 1] = ranking.starts[best], ranking.ends[best]
        confidences[owners] = ranking.confidences[best]
    return runs, confidences


def choices_for(grid: Grid, spans: Sequence[Sequence[Run]]) -> list[dict[Run, list[Choice]]]:
    """For the spans of each pair, all the runs that were tried, with the likeliest first."""
    found: list[dict[Run, list[Choice]]] = [{span: [] for span in own} for own in spans]
    distinct = [(pair, *span) for pair, own in enumerate(found) for span in own]
    for ranking in _ranked(grid, np.array(distinct, np.int64).reshape(-1, 3)):
        columns = ranking.starts, ranking.ends, ranking.confidences, ranking.is_linked
        choices = list(map(Choice, *(column.tolist() for column in columns)))
        borders = np.flatnonzero(np.diff(ranking.owners, prepend=-1, append=-1)).tolist()
        for first, after in pairwise(borders):
            pair, start, end = distinct[ranking.owners[first]]
            found[pair][start, end] = choices[first:after]
    return found
