"""Spans of characters in raw text, which may overlap and nest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import token_spans_of
from aligner.corpus.origin import Span
from aligner.formats.spans import Place, Record, offsets_in, text_in, with_places
from aligner.projection.cuts import cut_tokens, tokens_in
from aligner.projection.grid import Grid
from aligner.projection.pair import Kind, Projected, raw_side, require_within_limits
from aligner.projection.placing import Choice, Run, choices_for

# JSON can spell half a character, which no model can read.
_UNREADABLE = re.compile("[\ud800-\udc7f\udd00-\udfff]")
_NEIGHBOURS = 20  # how many spans on each side have a say in the place of one
_CLASH = 0.1
_LEAST_CONFIDENCE = 0.05  # of a span without links, which its neighbours may still place


def _line(record: Record) -> str:
    return _UNREADABLE.sub("\ufffd", text_in(record)).replace("\n", " ")


def _clashes(span: Run, run: Run, other_span: Run, other_run: Run) -> bool:
    """Spans that are apart should stay apart, and one that lies in another should stay in it."""
    if span[1] <= other_span[0] or other_span[1] <= span[0]:
        return run[0] < other_run[1] and other_run[0] < run[1]
    if other_span[0] <= span[0] and span[1] <= other_span[1]:
        return run[0] < other_run[0] or other_run[1] < run[1]
    if span[0] <= other_span[0] and other_span[1] <= span[1]:
        return other_run[0] < run[0] or run[1] < other_run[1]
    return False


def _chosen(choices: dict[Run, list[Choice]]) -> dict[Run, Choice]:
    """The surest span chooses first, and the others would rather not clash with it."""
    spans = sorted(span for span in choices if choices[span])
    chosen: dict[Run, Choice] = {}
    for number in sorted(range(len(spans)), key=lambda number: -choices[spans[number]][0].confidence):
        span = spans[number]
        near = [other for other in spans[max(number - _NEIGHBOURS, 0) : number + _NEIGHBOURS] if other in chosen]
        best, best_score = choices[span][0], 0.0
        for choice in choices[span]:
            if choice.confidence <= best_score:
                break
            clashes = any(_clashes(span, choice[:2], other, chosen[other][:2]) for other in near)
            score = choice.confidence * (_CLASH if clashes else 1)
            if score > best_score:
                best, best_score = choice, score
        if best.is_linked or best.confidence >= _LEAST_CONFIDENCE:
            chosen[span] = best
    return chosen


@dataclass(frozen=True)
class CharacterSpans(Kind[tuple[Record, Record], Record]):
    noun, failure = "span", "with no place in the target"

    min_confidence: float = 0

    def sides(
        self, pairs: Sequence[tuple[Record, Record]], first_pair: int, tokenize: bool, placeholders: int
    ) -> tuple[Side, Side]:
        sources, targets = [_line(source) for source, _ in pairs], [_line(target) for _, target in pairs]
        tokens: list[tuple[list[Span], list[Span]]] = []
        for number, (record, _) in enumerate(pairs):
            spans = offsets_in(record)
            require_within_limits(len(spans), "spans", spans, first_pair + number)
            borders = (border for span in spans for border in span)
            tokens.append(cut_tokens(sources[number], targets[number], borders, placeholders))
        return raw_side(sources, [own for own, _ in tokens]), raw_side(targets, [own for _, own in tokens])

    def projected(self, pairs: Sequence[Any], text: Chunk, grid: Grid) -> list[Projected[Record]]:
        spans = [
            [tokens_in(tokens, span) for span in offsets_in(source)]
            for (source, _), tokens in zip(pairs, token_spans_of(text.source), strict=True)
        ]
        has_links = grid.has_links
        choices = choices_for(grid, [own if has_links[number] else [] for number, own in enumerate(spans)])
        return list(map(self._one, pairs, spans, map(_chosen, choices), token_spans_of(text.target)))

    def _one(
        self, pair: Sequence[Record], spans: list[Run], chosen: dict[Run, Choice], tokens: list[Span]
    ) -> Projected[Record]:
        places: list[Place | None] = []
        for choice in map(chosen.get, spans):
            if choice is None or round(choice.confidence, 3) < self.min_confidence:
                places.append(None)
            else:
                places.append(Place(tokens[choice.start][0], tokens[choice.end - 1][1], round(choice.confidence, 3)))
        unplaced = sum(span not in chosen for span in spans)
        return Projected(with_places(pair[0], pair[1], places), len(spans), unplaced, places.count(None) - unplaced)
