"""Beads side by side, in the terminal or as a page, with the doubtful ones marked."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import groupby, zip_longest

from aligner.formats.beads import Bead
from aligner.inspection.page import asset, document
from aligner.inspection.typography import visible, width

SURE = 0.9
_MARGIN = 14  # the columns of a bead's line, mark and probability

Numbered = tuple[int, Bead]  # with its line in the file, from 1


def _kind(bead: Bead) -> str:
    if bead.probability < SURE:
        return "doubtful"
    return "sure" if bead.is_pair else "alone"


def _wrapped(text: str, columns: int) -> list[str]:
    """At spaces where there are any. `textwrap` would take an ideograph for one column."""
    lines, used = [""], 0
    for word in visible(text).split(" "):
        for part in [word] if width(word) <= columns else word:
            if used + width(part) > columns:
                lines.append("")
                used = 0
            lines[-1] += part
            used += width(part)
        lines[-1] += " "
        used += 1
    return [line.rstrip() for line in lines]


def as_text(beads: Iterable[Numbered], columns: int) -> Iterator[str]:
    room = max((columns - _MARGIN - 3) // 2, 10)
    yield f"? marks a bead with a probability under {SURE}.\n"
    for number, own in groupby(beads, lambda each: each[1].document):
        yield f"\ndocument {number}\n"
        for line, bead in own:
            margin = f"{line:>6} {'?' if _kind(bead) == 'doubtful' else ' '} {bead.probability:.2f}"
            for source, target in zip_longest(_wrapped(bead.source, room), _wrapped(bead.target, room), fillvalue=""):
                yield f"{margin:{_MARGIN}}{source}{' ' * (room - width(source))} | {target}".rstrip() + "\n"
                margin = ""


def _cell(text: str, sentences: list[int]) -> str:
    numbers = ", ".join(map(str, sentences))
    return f'<td class="numbers">{numbers}</td><td dir="auto">{escape(visible(text))}</td>'


def _tables(beads: Iterable[Numbered]) -> Iterator[str]:
    for number, own in groupby(beads, lambda each: each[1].document):
        yield f"<section><h2>document {number}</h2><table>\n"
        for line, bead in own:
            kind = _kind(bead)
            cells = _cell(bead.source, bead.source_sentences) + _cell(bead.target, bead.target_sentences)
            probability = f"{bead.probability:.2f}{'&nbsp;?' * (kind == 'doubtful')}"
            yield f'<tr id="line-{line}" class="{kind}">{cells}<td class="numbers">{probability}</td></tr>\n'
        yield "</table></section>\n"


def as_page(beads: Iterable[Numbered], title: str) -> Iterator[str]:
    header = (
        f'<span class="key doubtful">probability under {SURE}</span><span class="key alone">no partner</span>'
        '<label><input type="checkbox" id="sure" checked> sure pairs</label>'
    )
    return document(title, header, _tables(beads), asset("beads.css"), has_pictures=False)
