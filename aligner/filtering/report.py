"""Verdicts for people and programs to read: JSON Lines, a page of the worst pairs, and a summary."""

import json
from collections.abc import Iterable, Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from aligner.corpus.chunk import SPACE, Chunk, Side
from aligner.decoding.scoring import Sentences
from aligner.filtering.risks import Evidence
from aligner.filtering.verdicts import REASONS, Verdict, Verdicts
from aligner.inspection.page import document
from aligner.inspection.typography import visible
from aligner.util.arrays import Mask
from aligner.util.reporting import counted

_SHOWN = 50  # for each reason
_STYLE = """header label { display: none; }
mark { color: inherit; background: #f0803c55; text-decoration: underline wavy #d9480f; }
h1 ~ a, body > h2 { color: inherit; }
body > h2 { margin: 24px 0 6px; font-size: 16px; }
section h2 { color: var(--muted); }
"""


def json_lines(chunk: Chunk, verdicts: Verdicts) -> bytes:
    rows = zip(chunk.lines(), verdicts.verdicts.tolist(), verdicts.scores.round(4).tolist(), strict=True)
    objects = (
        {
            "pair": chunk.first_pair + pair + 1,
            "verdict": Verdict(verdict).name.lower(),
            "reasons": verdicts.reasons(pair),
            "score": score,
            "source": source,
            "target": target,
        }
        for pair, ((source, target), verdict, score) in enumerate(rows)
    )
    # A stray byte becomes the JSON escape of its stand-in.
    return "".join(json.dumps(each, ensure_ascii=False) + "\n" for each in objects).encode("utf-8", "backslashreplace")


class Shown(NamedTuple):
    """A pair on the page. The worst sort first."""

    rank: tuple[int, float, int]
    reason: int
    html: str


def _marked(line: str, side: Side, sentences: Sentences, is_linked: Mask, pair: int) -> str:
    """With its unlinked words marked. A skipped pair has none."""
    assert side.origin and side.origin.spans is not None
    spans = side.origin.spans[side.origin.offsets[pair] : side.origin.offsets[pair + 1]].tolist()
    aligned = [(span, form) for span, form in zip(spans, side.forms(pair), strict=True) if form != SPACE[0]]
    parts, done = list[str](), 0
    for ((start, end), form), has_link in zip(aligned, is_linked[sentences.side.tokens(pair)], strict=False):
        if not has_link and any(map(str.isalnum, form)):
            parts += escape(visible(line[done:start])), f"<mark>{escape(visible(line[start:end]))}</mark>"
            done = end
    parts.append(escape(visible(line[done:])))
    return f'<p dir="auto">{"".join(parts).strip() or "<em>(empty)</em>"}</p>'


def worst_of(chunk: Chunk, evidence: Evidence, verdicts: Verdicts) -> list[Shown]:
    scored, lines, grades = evidence.scored, chunk.lines(), verdicts.verdicts.astype(int)
    order = np.lexsort((-verdicts.margins, -grades))
    order, reasons, shown = order[grades[order] > Verdict.KEEP], verdicts.by_reason.argmax(axis=1), []
    for reason in range(len(REASONS)):
        for pair in order[reasons[order] == reason][:_SHOWN].tolist():
            number, verdict = chunk.first_pair + pair + 1, Verdict(grades[pair])
            heading = f"pair {number}, {verdict.name.lower()}: {'; '.join(verdicts.reasons(pair))}"
            sides = lines[pair], (chunk.source, chunk.target), (scored.source, scored.target), scored.is_linked
            text = "".join(_marked(*side, pair) for side in zip(*sides, strict=True))
            html = f'<section id="pair-{number}"><h2>{heading}</h2>{text}</section>\n'
            shown.append(Shown((-verdict, -verdicts.margins[pair], number), reason, html))
    return shown


class Report:
    """It holds the counts, and a few pairs for each reason."""

    def __init__(self) -> None:
        self.counts = np.zeros(len(Verdict), np.int64)
        self._by_reason = np.zeros((len(Verdict), len(REASONS)), np.int64)
        self._worst: list[list[Shown]] = [[] for _ in REASONS]

    def add(self, verdicts: Verdicts, shown: Iterable[Shown] = ()) -> None:
        grades, deciding = verdicts.verdicts, verdicts.deciding
        self.counts += np.bincount(grades, minlength=len(Verdict))
        for verdict in Verdict:
            self._by_reason[verdict] += deciding[grades == verdict].sum(axis=0, dtype=np.int64)
        for each in shown:
            self._worst[each.reason].append(each)
        self._worst = [sorted(own)[:_SHOWN] for own in self._worst]

    def dropped_for(self, name: str) -> int:
        return int(self._by_reason[Verdict.DROP, list(REASONS).index(name)])

    @property
    def too_long(self) -> int:
        return int(self._by_reason[Verdict.UNSURE, list(REASONS).index("long")])

    def reasons(self) -> list[str]:
        return [f"{self.dropped_for(name):,} dropped: {REASONS[name]}" for name in REASONS if self.dropped_for(name)]

    def summary(self) -> str:
        kept, unsure, dropped = self.counts.tolist()
        return f"{counted(kept + unsure + dropped, 'pair')}: {kept:,} kept, {unsure:,} unsure, {dropped:,} dropped"

    def page(self, title: str) -> Iterator[str]:
        body, links = [], []
        for name, (unsure, dropped), shown in zip(REASONS, self._by_reason[1:].T.tolist(), self._worst, strict=True):
            if shown:
                links.append(f'<a href="#{name}">{REASONS[name]}</a>')
                counts = f"{dropped:,} dropped, {unsure:,} unsure; the worst {len(shown)} follow"
                body += [f'<h2 id="{name}">{REASONS[name].capitalize()} ({counts})</h2>\n', *(s.html for s in shown)]
        legend = f"<span>{self.summary()}. <mark>Marked</mark> words have no link.</span>"
        return document(title, "".join([legend, *links]), body, _STYLE)
