"""Markdown tables, padded so that they also read well on a terminal."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]], left: Container[int] = (0,)) -> str:
    """Lay out a table. Columns whose index is in `left` hold text; the others align right, as numbers."""
    cells = [[cell.replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width if k in left else ":".rjust(width, "-") for k, width in enumerate(widths)])
    padded = (
        [cell.ljust(widths[k]) if k in left else cell.rjust(widths[k]) for k, cell in enumerate(row)] for row in cells
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in padded)


def percent(fraction: float | None) -> str:
    return "" if fraction is None else f"{100 * fraction:.1f}"
