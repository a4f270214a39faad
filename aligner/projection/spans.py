"""Where a run of source tokens, or a place between two, belongs in the target."""

import html
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.tokenizer import ENTITY
from aligner.util.arrays import Doubles, Floats, Ids, Mask

Run = tuple[int, int]  # the first token, and the one after the last


# A run's score adds these up. Each token: its best link from inside the span and from outside, its share of the
# span's content, and a cost. Costs count less for a function word.
_INSIDE, _OUTSIDE, _COVERED, _TOKEN = 2.5, -1.5, 1.5, -0.1
# Each end: its own link from inside; its neighbour's from inside, and from the span's neighbour.
_END_INSIDE, _NEXT_INSIDE, _NEXT_LINKED = 2.0, -1.2, 0.7
# Each end: punctuation at one side's end only; like punctuation beyond both; the end of the sentence beyond both.
_UNLIKE_END, _LIKE_NEXT, _BOTH_LAST = -1.5, 0.7, 0.7
# Small enough to decide only where there are no links.
_DISTANCE = -0.05
_LEAST_LINK = 0.2
_LONGEST_ARTICLE = 5
_MOST_CROSSING = 2
_FAINT = 0.3
_CONTENT_LETTERS = 6

_LIKE_MARKS = {"。": ".", "।": ".", "۔": ".", "、": ",", "،": ",", "؟": "?", "؛": ";"} | dict.fromkeys(
    "'„‚「」『』", '"'
)
_LIKE_CATEGORIES = {"Pi": '"', "Pf": '"', "Ps": "(", "Pe": ")", "Pd": "-"}


def _mark(token: str) -> str:
    """One character for punctuation that plays the same part in different languages, and none for a word."""
    if ENTITY.fullmatch(token):
        token = html.unescape(token) or token
    if any(map(str.isalnum, token)):
        return ""
    first = unicodedata.normalize("NFKC", token)[0]
    return _LIKE_MARKS.get(first) or _LIKE_CATEGORIES.get(unicodedata.category(first), first)


def _contents(tokens: Sequence[str]) -> Doubles:
    """Function words are short. A wide character, as in Chinese, says as much as a few letters."""
    sizes = [len(token) * (3 if unicodedata.east_asian_width(token[0]) == "W" else 1) for token in tokens]
    return np.minimum(np.array(sizes, float) / _CONTENT_LETTERS, 1)


@dataclass(frozen=True)
class Grid:
    """A pair's tokens, and its candidate links with their probabilities."""

    source: Sequence[str]
    target: Sequence[str]
    rows: Ids
    columns: Ids
    probabilities: Floats

    def strongest(self, links: Mask) -> Doubles:
        """For each target token, the probability of its best link among these."""
        best = np.zeros(len(self.target))
        np.maximum.at(best, self.columns[links], self.probabilities[links])
        return best

    def row(self, token: int) -> Doubles:
        return self.strongest(self.rows == token)

    @cached_property
    def shares(self) -> Doubles:
        """Each link's share of its source token's content. A content word is somewhere, even if its links are faint."""
        totals = np.maximum(np.bincount(self.rows, self.probabilities), _FAINT)
        return self.probabilities / totals[self.rows] * _contents(self.source)[self.rows]

    @cached_property
    def contents(self) -> Doubles:
        return _contents(self.target)

    @cached_property
    def marks(self) -> NDArray[np.str_]:
        return np.array(list(map(_mark, self.target)), "U1")

    def within(self, span: Run) -> Mask:
        return (self.rows >= span[0]) & (self.rows < span[1])


def _end_scores(grid: Grid, inside: Doubles, token: int, is_last: bool, window: Run, step: int) -> Doubles:
    """How well each token of `window` stands for an end of a span. `step` leads from that end into the span."""

    def beyond(values: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([np.zeros(1, values.dtype), values[::step][:-1]])[::step]

    marks = grid.marks[slice(*window)]
    scores = _END_INSIDE * inside + _NEXT_INSIDE * beyond(inside)
    scores += _UNLIKE_END * ((marks != "") != bool(_mark(grid.source[token])))
    if is_last:
        scores[0 if step == 1 else -1] += _BOTH_LAST
    else:
        scores += _NEXT_LINKED * beyond(grid.row(token - step)[slice(*window)])
        if mark := _mark(grid.source[token - step]):
            scores += _LIKE_NEXT * (beyond(marks) == mark)
    return scores


def _distances(token: int, whole: Run, window: Run, places: int) -> Doubles:
    """Of each place in `window` from the one that a proportional guess gives."""
    guess = (token - whole[0]) / max(whole[1] - whole[0], 1)
    return np.abs(np.arange(places) / max(window[1] - window[0], 1) - guess)


class _Scores:
    """A run's score is that of its first token in `starts` plus that of its last in `ends`."""

    def __init__(self, grid: Grid, span: Run, whole: Run, window: Run) -> None:
        own, part = grid.within(span), slice(*window)
        self.inside = grid.strongest(own)[part]
        # Words that translate nothing have faint links to their neighbours' partners.
        inside = np.maximum(self.inside - _LEAST_LINK, 0) / (1 - _LEAST_LINK)
        covered = np.bincount(grid.columns[own], grid.shares[own], len(grid.target))[part]
        costs = (_OUTSIDE * grid.strongest(~own)[part] + _TOKEN) * (0.2 + 0.8 * grid.contents[part])
        gains = _INSIDE * inside + _COVERED * covered + costs
        sums = np.cumsum(gains)
        self.starts = _end_scores(grid, inside, span[0], span[0] == whole[0], window, 1) - (sums - gains)
        self.starts += _DISTANCE * _distances(span[0], whole, window, len(gains))
        self.ends = _end_scores(grid, inside, span[1] - 1, span[1] == whole[1], window, -1) + sums

    def best(self, free: Run) -> tuple[float, Run]:
        starts = self.starts[slice(*free)]
        totals = np.maximum.accumulate(starts) + self.ends[slice(*free)]
        last = int(totals.argmax())
        return float(totals[last]), (free[0] + int(starts[: last + 1].argmax()), free[0] + last + 1)


def _past_articles(grid: Grid, span: Run, run: Run) -> int:
    """A phrase often gains an article or a preposition, which is linked to it but is no word's main partner."""
    start = run[0]
    while start < run[1] - 1 and len(token := grid.target[start]) <= _LONGEST_ARTICLE:
        is_small = token.islower() or (start == 0 and token.istitle())
        partners = grid.rows[grid.within(span) & (grid.columns == start)]
        if not is_small or any(grid.row(source).argmax() == start for source in partners):
            break
        start += 1
    return start


def _placed(grid: Grid, spans: Sequence[Run], whole: Run, window: Run, least_link: float) -> list[Run | None]:
    """Runs that do not overlap. The span with the best score for each token chooses first."""
    runs: list[Run | None] = [None] * len(spans)
    size = window[1] - window[0]
    scores = {k: _Scores(grid, span, whole, window) for k, span in enumerate(spans) if span[0] < span[1] and size}

    def confidence(number: int) -> float:
        score, (start, end) = scores[number].best((0, size))
        return score / (end - start + 1)

    free = [(0, size)]
    for number in sorted(scores, key=confidence, reverse=True):
        own = scores[number]
        linked = [part for part in free if own.inside[slice(*part)].max() >= least_link]
        if linked:
            (_, (start, end)), part = max(((own.best(part), part) for part in linked), key=lambda each: each[0][0])
            start = _past_articles(grid, spans[number], (window[0] + start, window[0] + end)) - window[0]
            free.remove(part)
            free += [rest for rest in ((part[0], start), (end, part[1])) if rest[0] < rest[1]]
            runs[number] = window[0] + start, window[0] + end
    return runs


def is_linked(grid: Grid, span: Run, run: Run) -> bool:
    return bool(grid.strongest(grid.within(span))[slice(*run)].max(initial=0) >= _LEAST_LINK)


def place_labelled(grid: Grid, spans: Sequence[Run]) -> list[Run | None]:
    """A span without a link to a free token has no place."""
    return _placed(grid, spans, (0, len(grid.source)), (0, len(grid.target)), _LEAST_LINK)


def place_tagged(grid: Grid, spans: Sequence[Run], whole: Run, window: Run) -> list[Run | None]:
    """The spans lie in `whole`, which has gone to `window`. Each gets a run while any token is free."""
    if whole in spans and whole[0] < whole[1]:
        return [window if span == whole else None for span in spans]
    return _placed(grid, spans, whole, window, 0)


def place_point(grid: Grid, point: int, leaning: int, whole: Run, window: Run, taken: Iterable[Run]) -> int:
    """The place in `window` for the place before source token `point`, but not inside a run that is `taken`.

    It is where the fewest links cross, and next to the partners of its neighbours: above all of the one after it
    if `leaning` is 1, and of the one before it if -1.
    """
    if point in whole:
        return window[0] if point == whole[0] and (whole[0] < whole[1] or leaning >= 0) else window[1]
    part = slice(*window)
    before, after = (grid.strongest(grid.within(span))[part] for span in ((whole[0], point), (point, whole[1])))
    scores = np.append(0, np.cumsum(before - after))
    # Far links must not outweigh the neighbours in languages of different word order.
    scores = np.maximum(scores - scores.max(), -_MOST_CROSSING) / _MOST_CROSSING
    scores[1:] += (1 - leaning / 2) * grid.row(point - 1)[part]
    scores[:-1] += (1 + leaning / 2) * grid.row(point)[part]
    if mark := _mark(grid.source[point - 1]):
        scores[1:] += _LIKE_NEXT / 2 * (grid.marks[part] == mark)
    scores += _DISTANCE * _distances(point, whole, window, len(scores))
    for start, end in taken:
        scores[max(start + 1 - window[0], 0) : max(end - window[0], 0)] = -np.inf
    return window[0] + int(scores.argmax())
