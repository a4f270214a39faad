"""Pairs as one HTML page, with no script and nothing to fetch."""

from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files
from itertools import accumulate

from aligner.inspection.pair import LEGEND, Cell, Pair, Verdict
from aligner.inspection.typography import is_right_to_left, label, visible, width

# In pixels. The letter, and the digit of a position, are those of the monospace font in page.css.
_LETTER = 8
_DIGIT = 6
_POSITION_LINE = 12
_CELL = 18
_GAP = 12
_LINE = 20
_LINK_HEIGHT = 90
_SWITCHES = """
<label><input type="checkbox" id="grids" checked> grids</label>
<label><input type="checkbox" id="diagrams" checked> diagrams</label>"""


def _text(token: str) -> str:
    return escape(label(token))


def _room(token: str) -> int:
    return _LETTER * width(label(token))


def _tooltip(pair: Pair, cell: Cell) -> str:
    words = f"{_text(pair.source[cell.source])} – {_text(pair.target[cell.target])}"
    return f"<title>{cell.source}-{cell.target} {words} {escape(visible(cell.label))}</title>"


def _direction(tokens: list[str]) -> str:
    return "rtl" if is_right_to_left(tokens) else "ltr"


def _sentence(tokens: list[str]) -> str:
    return f'<p dir="{_direction(tokens)}">{escape(visible(" ".join(tokens))) or "<em>(empty)</em>"}</p>'


def _grid(pair: Pair) -> Iterator[str]:
    digits = _DIGIT * len(str(len(pair.source) - 1)) + 4
    left = max(map(_room, pair.source)) + _GAP + digits
    # Column labels rise at 60 degrees, so half their length lies sideways.
    longest = max(map(_room, pair.target))
    top, across, down = longest * 7 // 8 + _LINE + _POSITION_LINE, _CELL * len(pair.target), _CELL * len(pair.source)
    yield f'<svg class="grid" width="{left + across + longest // 2 + _GAP}" height="{top + down + 1}">'
    yield f'<g transform="translate({left} {top})">'
    rules = [f"M0 {y}h{across}" for y in range(0, down + 1, _CELL)] + [
        f"M{x} 0v{down}" for x in range(0, across + 1, _CELL)
    ]
    yield f'<path class="rules" d="{"".join(rules)}"/>'
    for i, token in enumerate(pair.source):
        yield f'<text class="row" x="{-6 - digits}" y="{_CELL * i + 13}">{_text(token)}</text>'
        yield f'<text class="row position" x="-4" y="{_CELL * i + 13}">{i}</text>'
    for j, token in enumerate(pair.target):
        yield f'<text transform="translate({_CELL * j + 12} {-5 - _POSITION_LINE}) rotate(-60)">{_text(token)}</text>'
        yield f'<text class="column position" x="{_CELL * j + _CELL // 2}" y="-4">{j}</text>'
    for cell in pair.cells:
        place = f'x="{_CELL * cell.target + 3}" y="{_CELL * cell.source + 3}" width="{_CELL - 6}" height="{_CELL - 6}"'
        yield f'<rect class="{cell.verdict.value}" {place}>{_tooltip(pair, cell)}</rect>'
    yield "</g></svg>"


def _centres(tokens: list[str], total: int, from_right: bool) -> list[int]:
    """Where each token stands when the sentence is spread over `total` pixels."""
    borders = [0, *accumulate(_room(token) + _GAP for token in tokens)]
    centres = [(borders[k] + borders[k + 1]) * total // (2 * borders[-1]) for k in range(len(tokens))]
    return [total - centre for centre in centres] if from_right else centres


def _diagram(pair: Pair) -> Iterator[str]:
    total = max(sum(_room(token) + _GAP for token in tokens) for tokens in (pair.source, pair.target))
    # Both sentences run the same way, or the links of words in the same order would all cross at one point.
    from_right = is_right_to_left(pair.source) and is_right_to_left(pair.target)
    upper, lower = _centres(pair.source, total, from_right), _centres(pair.target, total, from_right)
    bottom = _LINE + _LINK_HEIGHT
    yield f'<svg class="diagram" width="{total}" height="{bottom + _LINE + 2}">'
    for tokens, centres, y in (pair.source, upper, _LINE - 6), (pair.target, lower, bottom + _LINE - 4):
        yield f'<g direction="{_direction(tokens)}">'
        yield from (f'<text x="{x}" y="{y}">{_text(token)}</text>' for token, x in zip(tokens, centres, strict=True))
        yield "</g>"
    for cell in pair.cells:
        ends = f'x1="{upper[cell.source]}" y1="{_LINE}" x2="{lower[cell.target]}" y2="{bottom}"'
        yield f'<line class="{cell.verdict.value}" {ends}>{_tooltip(pair, cell)}</line>'
    for number, cell in enumerate(cell for cell in pair.cells if cell.label):
        along = (2 + number % 5) / 8  # Staggered, so that neighbours do not cover each other.
        x = (1 - along) * upper[cell.source] + along * lower[cell.target]
        yield f'<text class="type" x="{x:.0f}" y="{_LINE + along * _LINK_HEIGHT + 3:.0f}">{_text(cell.label)}</text>'
    yield "</svg>"


def section(pair: Pair, heading: str, controls: str = "") -> str:
    parts = [f'<section id="line-{pair.line}"><h2><a href="#line-{pair.line}">{heading}</a>{controls}</h2>']
    parts += map(_sentence, (pair.source, pair.target))
    if pair.source and pair.target:
        parts += '<div class="pictures">', *_grid(pair), *_diagram(pair), "</div>"
    return "\n".join([*parts, "</section>\n"])


def asset(name: str) -> str:
    return files("aligner.inspection").joinpath(name).read_text("utf-8")


def document(
    title: str, header: str, body: Iterable[str], style: str = "", policy: str = "", has_pictures: bool = True
) -> Iterator[str]:
    """`style` and `policy` are added to the page's own."""
    heading = escape(visible(title))
    yield f"""<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{heading}</title>
<style>
{asset("page.css")}{style}</style>
</head>
<body>
<header><h1>{heading}</h1>{header}{_SWITCHES if has_pictures else ""}</header>
"""
    yield from body
    yield "</body>\n</html>\n"


def page(pairs: Iterable[Pair], has_gold: bool, title: str) -> Iterator[str]:
    legend: dict[Verdict, str] = LEGEND if has_gold else {}
    keys = "".join(f'<span class="key {verdict.value}">{meaning}</span>' for verdict, meaning in legend.items())
    shown = map(Pair.among_annotated, pairs) if has_gold else pairs
    return document(title, keys, (section(pair, pair.heading) for pair in shown))
