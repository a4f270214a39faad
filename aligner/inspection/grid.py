"""Pairs as grids of characters: source words are rows, and target words are columns."""

from collections.abc import Iterable, Iterator

from aligner.inspection.pair import LEGEND, Cell, Pair, Verdict
from aligner.inspection.typography import label, width

MAX_GRID_TOKENS = 200
_MARKS = {Verdict.LINK: "■", Verdict.WRONG: "×", Verdict.MISSED: "○", Verdict.POSSIBLE: "?", Verdict.UNJUDGED: "•"}
_COLOURS = {Verdict.LINK: 36, Verdict.WRONG: 31, Verdict.MISSED: 33, Verdict.POSSIBLE: 2, Verdict.UNJUDGED: 0}
_FEWEST_COLUMNS = 5


class GridWriter:
    """A grid that is wider than `screen_width` is cut into bands of columns."""

    def __init__(self, screen_width: int | None = None, has_colour: bool = False) -> None:
        self._screen_width = screen_width
        self._marks = {
            verdict: f"\x1b[{_COLOURS[verdict]}m{mark}\x1b[0m" if has_colour else mark
            for verdict, mark in _MARKS.items()
        }

    def document(self, pairs: Iterable[Pair], has_gold: bool) -> Iterator[str]:
        if has_gold:
            yield "   ".join(f"{self._marks[verdict]} {meaning}" for verdict, meaning in LEGEND.items()) + "\n\n"
        for pair in map(Pair.among_annotated, pairs) if has_gold else pairs:
            yield "\n".join([pair.heading, *self._picture(pair)]) + "\n\n"

    def _picture(self, pair: Pair) -> Iterator[str]:
        source, target = list(map(label, pair.source)), list(map(label, pair.target))
        if not source or not target:
            yield f"{' '.join(source) or '(empty)'} ||| {' '.join(target) or '(empty)'}"
        elif max(len(source), len(target)) > MAX_GRID_TOKENS:
            yield f"{len(source):,} by {len(target):,} tokens is too large for a grid; the links are:"
            for cell in pair.cells:
                place = f"{cell.source}-{cell.target} {source[cell.source]} {target[cell.target]}"
                yield f"{self._marks[cell.verdict]} {place} {label(cell.label)}".rstrip()
        else:
            yield from self._grid(source, target, pair.cells)

    def _grid(self, source: list[str], target: list[str], cells: list[Cell]) -> Iterator[str]:
        widest, digits = max(map(width, source)), len(str(len(source) - 1))
        heads = [f"{i:{digits}} {' ' * (widest - width(word))}{word} " for i, word in enumerate(source)]
        feet = [f"└ {j} {word}" for j, word in enumerate(target)]
        margin, band = width(heads[0]), len(target)
        if self._screen_width is not None:
            band = max((self._screen_width - margin - max(map(width, feet))) // 2 + 1, _FEWEST_COLUMNS)
        rows: list[dict[int, Cell]] = [{} for _ in source]
        for cell in cells:
            rows[cell.source][cell.target] = cell
        for start in range(0, len(target), band):
            columns = range(start, min(start + band, len(target)))
            yield from (head + self._row(row, columns) for head, row in zip(heads, rows, strict=True))
            # A staircase keeps each word on one line, as joining and right-to-left scripts need.
            yield from (" " * margin + "│ " * (j - start) + feet[j] for j in reversed(columns))

    def _row(self, cells: dict[int, Cell], columns: range) -> str:
        marks = " ".join(self._marks[cells[j].verdict] if j in cells else "·" for j in columns)
        return marks + "".join(f"  {j}:{label(cell.label)}" for j, cell in cells.items() if cell.label and j in columns)
