"""The few runs of target tokens that are worth a closer look for each span, and the features of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.projection.grid import CONTEXT, Evidence, best_of_each
from aligner.projection.tokens import Tokens
from aligner.util.arrays import Doubles, Floats, Longs

_ENDS = 7  # how many first tokens of a span are tried with as many last ones
_CANDIDATES = 28
_UNLINKED = 0.2


@dataclass(frozen=True)
class Candidates:
    """Runs of target places, in the order of their spans."""

    owners: Longs
    starts: Longs
    ends: Longs


def sums_over(values: NDArray[Any], starts: Longs, ends: Longs) -> Doubles:
    totals = np.concatenate([[0], np.cumsum(values, dtype=float)])
    return totals[ends] - totals[starts]


def _best_so_far(values: Doubles, owners: Longs) -> Doubles:
    """A running maximum that starts again for each owner."""
    lift = owners * (np.ptp(values) + 1)
    return np.maximum.accumulate(values + lift) - lift


def candidates_of(evidence: Evidence) -> Candidates:
    """A rough score picks them. It adds up over a run's tokens and its two ends, so the best are quickly found."""
    target, owners, places = evidence.grid.target, evidence.owners, evidence.places
    content = target.trait("content")[places]
    gains = evidence.inside + evidence.shares + 0.3 * evidence.is_copy * content
    gains -= (0.6 * evidence.outside + 0.15) * (0.3 + 0.7 * content)
    gains -= 1e-4 * np.abs(places - evidence.guesses[owners]).clip(max=100)
    totals = np.cumsum(gains)
    totals -= totals[evidence.offsets[:-1]][owners]
    as_first = 0.5 * (evidence.inside + np.roll(evidence.from_previous, 1)) - (totals - gains)
    as_last = 0.5 * (evidence.inside + np.roll(evidence.from_next, -1)) + totals

    (usable,) = np.nonzero((places >= evidence.low[owners]) & (places < evidence.high[owners]))
    own = owners[usable]
    best_from = as_first[usable] + _best_so_far(as_last[usable][::-1], own[-1] - own[::-1])[::-1]
    best_to = as_last[usable] + _best_so_far(as_first[usable], own)
    firsts, lasts = (usable[best_of_each(own, scores, _ENDS)] for scores in (best_from, best_to))

    table = np.full((len(evidence.low), _ENDS), -1)
    table[owners[lasts], np.arange(len(lasts)) - np.searchsorted(owners[lasts], owners[lasts])] = lasts
    firsts, lasts = firsts.repeat(_ENDS), table[owners[firsts]].ravel()
    firsts, lasts = firsts[firsts <= lasts], lasts[firsts <= lasts]
    best = best_of_each(owners[firsts], as_first[firsts] + as_last[lasts], _CANDIDATES)
    copies = evidence.exact_copies
    sizes = (evidence.spans.ends - evidence.spans.starts)[owners[copies]]
    firsts, lasts = np.append(firsts[best], copies), np.append(lasts[best], copies + sizes - 1)
    return _made_whole(evidence, owners[firsts], places[firsts], places[lasts] + 1)


def _made_whole(evidence: Evidence, owners: Longs, starts: Longs, ends: Longs) -> Candidates:
    """A run takes the partners of its brackets and the rest of a number, unless the span itself does not."""
    grid, spans = evidence.grid, evidence.spans
    gaps, is_unbreakable = grid.target.breakable, grid.source.is_unbreakable
    starts = np.where(is_unbreakable[spans.starts][owners], starts, gaps[gaps.searchsorted(starts, "right") - 1])
    ends = np.where(is_unbreakable[spans.ends][owners], ends, gaps[gaps.searchsorted(ends)])
    is_free = grid.source.brackets.are_parted(spans.starts, spans.ends)[owners]
    wide_starts, wide_ends = grid.target.brackets.widened(starts, ends)
    runs = np.stack([owners, np.where(is_free, starts, wide_starts), np.where(is_free, ends, wide_ends)])
    runs = runs[:, (runs[1] >= evidence.low[owners]) & (runs[2] <= evidence.high[owners])]
    runs = runs[:, np.lexsort(runs[::-1])]
    return Candidates(*runs[:, np.diff(runs, prepend=-1).any(axis=0)])


def _end_features(evidence: Evidence, runs: Candidates, is_start: bool) -> list[NDArray[Any]]:
    """Of the token at one end of each run, of its neighbour outside, and of their like in the source."""
    source, target, spans = evidence.grid.source, evidence.grid.target, evidence.spans
    if is_start:
        place, own, outward = runs.starts, spans.starts[runs.owners], -1
        from_end, from_neighbour = evidence.from_first, evidence.from_previous
    else:
        place, own, outward = runs.ends - 1, spans.ends[runs.owners] - 1, 1
        from_end, from_neighbour = evidence.from_last, evidence.from_next
    cell = evidence.shifts[runs.owners] + place

    gap, own_gap = place + (outward > 0), own + (outward > 0)
    features: list[NDArray[Any]] = [target.is_joined[gap], target.is_parted[gap], source.is_joined[own_gap]]
    for name in "is_break", "is_pause", "is_in_compound", "recurs":
        here, there = getattr(target, name)[gap], getattr(source, name)[own_gap]
        features += [here & there, here & ~there, there & ~here]
    for name in "spells_sounds", "is_capital", "is_hiragana", "is_number":
        inside, outside = target.trait(name)[place], target.trait(name)[place + outward]
        features += [inside * outside, outside * source.trait("is_capital")[own]]
    features += [source.trait(name)[own] for name in ("is_number", "is_year")]
    surplus = target.commonness[place] - source.commonness[own]
    features += [surplus.clip(min=0), surplus.clip(max=0), target.commonness[place + outward] * source.commonness[own]]
    is_long = runs.ends - runs.starts > 1
    inner: list[NDArray[Any]] = [
        target.trait(name)[place - outward] for name in ("is_number", "is_year", "is_name_dot", "is_mark")
    ]
    inner += [target.is_parted[gap - outward], evidence.inside[cell - outward], evidence.outside[cell - outward]]
    features += [values * is_long for values in inner]
    beyond = (place + 2 * outward).clip(0, len(target.words) - 1)
    is_near = target.words[place + outward] >= 0
    features += [target.trait(name)[beyond] * is_near for name in ("is_mark", "is_name_dot")]
    features.append(target.is_parted[(gap + outward).clip(0, len(target.words) - 1)] * is_near)
    for step in 0, outward:
        by_cell = evidence.inside, evidence.outside, evidence.shares.clip(max=1), evidence.is_copy
        features += [values[cell + step] for values in (*by_cell, from_end, from_neighbour)]
        features += [evidence.forward[cell + step], evidence.reverse[cell + step]]
        features += [target.commonness[place + step], source.commonness[own + step]]
        features += [np.sqrt(evidence.inside[cell + step]), *target.traits[place + step].T]
        features += [source.trait(name)[own + step] for name in ("content", "is_mark", "is_capital", "is_border")]
        marks = target.marks[place + step], source.marks[own + step]
        features += [(marks[0] == marks[1]) & (marks[0] > 0), (marks[0] > 0) != (marks[1] > 0)]
        features.append(target.words[place + step] == source.words[own + step])
    return features


def _bracketing(tokens: Tokens, starts: Longs, ends: Longs) -> list[NDArray[Any]]:
    """Whether brackets stand just around each run, are its two ends, or end it as a gloss does."""
    partners = tokens.brackets.partners
    return [partners[starts - 1] == ends, partners[starts] == ends - 1, partners[ends - 1] > starts]


def _run_features(evidence: Evidence, runs: Candidates) -> list[NDArray[Any]]:
    source, target, spans, owners = evidence.grid.source, evidence.grid.target, evidence.spans, runs.owners
    first, end = evidence.shifts[owners] + runs.starts, evidence.shifts[owners] + runs.ends
    row_start, row_end = evidence.offsets[:-1][owners], evidence.offsets[1:][owners]
    pairs, span = spans.pairs[owners], (spans.starts[owners], spans.ends[owners])
    length, span_length = runs.ends - runs.starts, span[1] - span[0]
    content = target.trait("content")[evidence.places]

    def in_run(values: NDArray[Any]) -> Doubles:
        return sums_over(values, first, end)

    covered, span_content = in_run(evidence.shares), sums_over(source.trait("content"), *span)
    missed = (sums_over(evidence.shares, row_start, row_end) - covered).clip(min=0)
    copies = in_run(evidence.is_copy)
    is_unlinked = evidence.inside + evidence.outside < _UNLINKED
    features = [covered / span_content, missed / span_content, np.log1p(missed), np.log1p(covered)]
    features += [in_run(evidence.inside) / length, in_run(evidence.outside) / length, copies / length]
    features += [np.log1p(in_run(values * content).clip(min=0)) for values in (evidence.outside, is_unlinked)]
    features += [np.log(span_length) / 2, length == 1, np.full(len(owners), evidence.grid.knows_counts)]
    features.append(np.log1p(sums_over(target.is_parted, runs.starts + 1, runs.ends)))

    starts_copy = np.bincount(evidence.exact_copies, minlength=len(evidence.places))
    is_copy = (starts_copy[first] > 0) & (length == span_length)
    holds_copy = sums_over(starts_copy, first, np.maximum(end - span_length + 1, first)) > 0
    features += [is_copy, is_copy * np.log(span_length), holds_copy & ~is_copy]
    features.append((sums_over(starts_copy, row_start, row_end) > 0) & ~holds_copy)

    pair_sizes = [sums_over(side.sizes, side.starts, side.ends)[pairs] for side in (source, target)]
    expected = sums_over(source.sizes, *span) * pair_sizes[1] / pair_sizes[0]
    for ratio in (sums_over(target.sizes, runs.starts, runs.ends) + 2) / (expected + 2), length / span_length:
        features += [np.log(ratio).clip(0, 2), np.log(ratio).clip(-2, 0)]
    for name in "is_stop", "is_comma", "is_bracket", "is_number":
        surplus = sums_over(target.trait(name), runs.starts, runs.ends) - sums_over(source.trait(name), *span)
        features += [surplus > 0, surplus < 0]

    before = np.maximum(first - CONTEXT, row_start), first
    after = end, np.minimum(end + CONTEXT, row_end)
    for values in evidence.from_before, evidence.from_after, evidence.inside:
        features += [sums_over(values, *before) / 2, sums_over(values, *after) / 2]
    features.append(np.abs(runs.starts - evidence.guesses[owners]) / (target.ends - target.starts)[pairs])
    return features + _bracketing(target, runs.starts, runs.ends) + _bracketing(source, *span)


def features_of(evidence: Evidence, runs: Candidates) -> Floats:
    """A row for each run. After a change here, `python -m scripts.fit_projection` makes the weights anew."""
    ends = _end_features(evidence, runs, True) + _end_features(evidence, runs, False)
    return np.array(ends + _run_features(evidence, runs), np.float32).T
