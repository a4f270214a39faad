"""Runs for several spans of one pair that may not overlap, and places for the tags that enclose nothing."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from aligner.projection.grid import Grid
from aligner.projection.placing import LEAST_LINK, Choice, Run
from aligner.util.arrays import Doubles

_NEAR = 30  # how many tokens on each side have a say in the place of a single tag
_MOST_CROSSING = 2
_LIKE_MARK = 0.35
# Small enough to decide only where there are no links.
_DISTANCE = 0.05
_TAKEN, _FREE = b"\1", b"\0"


class PairView:
    """One pair of a grid, in the positions of its own sentences, with the choices for its spans."""

    def __init__(self, grid: Grid, pair: int, choices: dict[Run, list[Choice]]) -> None:
        self.choices, self._grid = choices, grid
        self._source = slice(int(grid.source.starts[pair]), int(grid.source.ends[pair]))
        self._target = slice(int(grid.target.starts[pair]), int(grid.target.ends[pair]))
        self.whole: Run = 0, self._source.stop - self._source.start
        self.window: Run = 0, self._target.stop - self._target.start

    @cached_property
    def _around(self) -> list[int]:
        return self._grid.target.brackets.around[self._target.start : self._target.stop + 1].tolist()

    def parts_brackets(self, span: Run) -> bool:
        around = self._grid.source.brackets.around
        return bool(around[self._source.start + span[0]] != around[self._source.start + span[1]])

    def within_brackets(self, run: Run) -> Run:
        """The longest part of a run that has no bracket without its partner."""
        first_gaps: dict[int, int] = {}
        parts = [(first_gaps.setdefault(self._around[gap], gap), gap) for gap in range(run[0], run[1] + 1)]
        return max(parts, key=lambda part: part[1] - part[0])

    def is_bracketed(self, run: Run, in_source: bool = False) -> bool:
        side, first = (self._grid.source, self._source.start) if in_source else (self._grid.target, self._target.start)
        return bool(side.brackets.partners[first + run[0] - 1] == first + run[1])

    def strongest(self, span: Run, window: Run) -> Doubles:
        """For each target token of `window`, the probability of its best link from `span`."""
        grid = self._grid
        links = slice(*grid.rows.searchsorted([self._source.start + span[0], self._source.start + span[1]]))
        columns = grid.columns[links] - (self._target.start + window[0])
        is_inside = (columns >= 0) & (columns < window[1] - window[0])
        best = np.zeros(window[1] - window[0])
        np.maximum.at(best, columns[is_inside], grid.probabilities[links][is_inside])
        return best

    def is_linked(self, span: Run, run: Run) -> bool:
        return bool(self.strongest(span, run).max(initial=0) >= LEAST_LINK)

    def _partner_near(self, point: int, leaning: int, whole: Run) -> int | None:
        """The target token that is most strongly linked to the source tokens close to a point."""
        grid, first = self._grid, self._source.start
        reach = max(point - _NEAR, whole[0]), min(point + _NEAR, whole[1])
        links = slice(*grid.rows.searchsorted([first + reach[0], first + reach[1]]))
        if links.start == links.stop:
            return None
        distances = np.abs(grid.rows[links] - first + 0.5 - point - leaning / 4)
        return int(grid.columns[links][(grid.probabilities[links] / (1 + distances)).argmax()]) - self._target.start

    def place_point(self, point: int, leaning: int, whole: Run, window: Run, is_barred: bytearray) -> int:
        """The gap of `window` for the gap before source token `point`. `is_barred` has a byte for each.

        It is where the fewest links cross, and next to the partners of its neighbours: above all of the one after it
        if `leaning` is 1, and of the one before it if -1.
        """
        if point == whole[0] and (whole[0] < whole[1] or leaning >= 0):
            return window[0]
        if point == whole[1]:
            return window[1]
        guess = scaled(point, whole, window)
        near = window
        if window[1] - window[0] > 2 * _NEAR:
            partner = self._partner_near(point, leaning, whole)
            near = _around(guess if partner is None else min(max(partner, window[0]), window[1]), window)

        first, end = _around(point, whole)
        scores = np.append(0, np.cumsum(self.strongest((first, point), near) - self.strongest((point, end), near)))
        # Far links must not outweigh the neighbours in languages of different word order.
        scores = np.maximum(scores - scores.max(), -_MOST_CROSSING) / _MOST_CROSSING
        scores[1:] += (1 - leaning / 2) * self.strongest((point - 1, point), near)
        scores[:-1] += (1 + leaning / 2) * self.strongest((point, point + 1), near)
        if mark := self._grid.source.marks[self._source.start + point - 1]:
            scores[1:] += _LIKE_MARK * (self._grid.target.marks[self._target][slice(*near)] == mark)
        scores -= _DISTANCE * np.abs(np.arange(near[0], near[1] + 1) - guess) / max(window[1] - window[0], 1)
        scores[np.frombuffer(is_barred[near[0] - window[0] : near[1] + 1 - window[0]], bool)] = -np.inf
        if np.isfinite(scores.max()):
            return near[0] + int(scores.argmax())
        return window[0] + is_barred.find(_FREE, near[1] - window[0])

    def border_between(self, left: Run, right: Run, gap: Run) -> int:
        """Where the tokens of `gap` are divided between the runs of two spans. The longer span is more likely to be
        plain text, so it gets those without links, though punctuation stays with the words before it."""
        gains = self.strongest(left, gap) - self.strongest(right, gap)
        gains += 0.1 if left[1] - left[0] > right[1] - right[0] else -0.1
        traits, places = self._grid.target, slice(self._target.start + gap[0], self._target.start + gap[1])
        gains += 0.3 * (traits.trait("is_stop")[places] + traits.trait("is_comma")[places])
        scores = np.append(0, np.cumsum(gains))
        scores += np.equal(self._around[gap[0] : gap[1] + 1], self._around[gap[0]]) * 2
        return gap[0] + int(scores.argmax())


def _around(place: int, limits: Run) -> Run:
    return max(place - _NEAR, limits[0]), min(place + _NEAR, limits[1])


def scaled(point: int, whole: Run, window: Run) -> int:
    """By position alone."""
    return window[0] + round((point - whole[0]) / max(whole[1] - whole[0], 1) * (window[1] - window[0]))


class _Room:
    """The tokens of a window that no span has taken yet."""

    def __init__(self, window: Run, keeps_order: bool) -> None:
        self._window, self._keeps_order = window, keeps_order
        self._taken = bytearray(window[1] - window[0])
        self._placed: list[tuple[int, Run]] = []  # by the numbers of their spans

    def bounds(self, number: int) -> Run:
        if not self._keeps_order:
            return self._window
        after = bisect_left(self._placed, (number,))
        start = self._placed[after - 1][1][1] if after else self._window[0]
        return start, self._placed[after][1][0] if after < len(self._placed) else self._window[1]

    def free_parts(self, run: Run, bounds: Run) -> Iterator[Run]:
        first = self._window[0]
        start, end = max(run[0], bounds[0]) - first, min(run[1], bounds[1]) - first
        while start < end and (start := self._taken.find(_FREE, start, end)) >= 0:
            after = self._taken.find(_TAKEN, start, end)
            after = end if after < 0 else after
            yield first + start, first + after
            start = after

    def take(self, number: int, run: Run) -> None:
        self._taken[run[0] - self._window[0] : run[1] - self._window[0]] = _TAKEN * (run[1] - run[0])
        if self._keeps_order:
            self._placed.insert(bisect_left(self._placed, (number,)), (number, run))


def _longest_free(view: PairView, span: Run, run: Run, room: _Room, bounds: Run) -> Run | None:
    parts = list(room.free_parts(run, bounds))
    if not view.parts_brackets(span):
        parts = list(map(view.within_brackets, parts))
    return max((part for part in parts if part[0] < part[1]), key=lambda part: part[1] - part[0], default=None)


def _linked_choice(view: PairView, span: Run, room: _Room, bounds: Run) -> Choice | None:
    """The likeliest run that is free, or else what is left of one."""
    linked = [choice for choice in view.choices.get(span, ()) if choice.is_linked]
    for choice in linked:
        if next(room.free_parts(choice[:2], bounds), None) == choice[:2]:
            return choice
    for choice in linked[:3]:
        if (part := _longest_free(view, span, choice[:2], room, bounds)) and view.is_linked(span, part):
            return Choice(*part, confidence=0, is_linked=True)
    return None


def _unlinked_choice(view: PairView, span: Run, whole: Run, window: Run, room: _Room, bounds: Run) -> Choice | None:
    """By its neighbours or its position."""
    start = min(scaled(span[0], whole, window), window[1] - 1)
    by_position = start, max(scaled(span[1], whole, window), start + 1)
    nearby = _around(min(max(start, bounds[0]), bounds[1]), bounds)
    for run in [*(choice[:2] for choice in view.choices.get(span, ())), by_position]:
        if part := _longest_free(view, span, run, room, bounds):
            return Choice(*part, confidence=0, is_linked=False)
    free = [token for part in room.free_parts(nearby, bounds) for token in range(*part)]
    for token in sorted(free, key=lambda token: abs(token - start)):
        if _longest_free(view, span, (token, token + 1), room, bounds):
            return Choice(token, token + 1, confidence=0, is_linked=False)
    return None


def arranged(
    view: PairView, spans: Sequence[Run], whole: Run, window: Run, keeps_order: bool = False, places_all: bool = False
) -> list[Choice | None]:
    """The spans lie in `whole`, which has gone to `window`. The surest chooses first. With `places_all`, those without
    links then get what is left."""

    def confidence(number: int) -> float:
        choices = view.choices.get(spans[number])
        return choices[0].confidence if choices else 0

    room = _Room(window, keeps_order)
    chosen: list[Choice | None] = [None] * len(spans)
    numbers = [number for number, span in enumerate(spans) if span[0] < span[1] and window[0] < window[1]]
    numbers.sort(key=confidence, reverse=True)
    for number in numbers:
        if choice := _linked_choice(view, spans[number], room, room.bounds(number)):
            chosen[number] = choice
            room.take(number, choice[:2])
    for number in (number for number in numbers if places_all and chosen[number] is None):
        if choice := _unlinked_choice(view, spans[number], whole, window, room, room.bounds(number)):
            chosen[number] = choice
            room.take(number, choice[:2])
    return chosen


def covering(view: PairView, spans: Sequence[Run], runs: Sequence[Run | None], window: Run) -> list[Run | None]:
    """The same runs, grown until they leave nothing of the window."""
    placed = sorted((run, number) for number, run in enumerate(runs) if run)
    borders = [
        view.border_between(spans[left], spans[right], (before[1], after[0])) if before[1] < after[0] else after[0]
        for (before, left), (after, right) in pairwise(placed)
    ]
    grown: list[Run | None] = [None] * len(runs)
    for (_, number), run in zip(placed, pairwise([window[0], *borders, window[1]]), strict=False):
        grown[number] = run
    return grown
