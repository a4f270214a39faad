"""Inline tags, put into a translation that has none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import token_spans_of
from aligner.corpus.origin import Span
from aligner.projection.arranging import PairView, arranged, covering
from aligner.projection.cuts import cut_tokens, tokens_in
from aligner.projection.grid import Grid
from aligner.projection.markers import unknown_notation
from aligner.projection.pair import Kind, Projected, raw_side, require_within_limits
from aligner.projection.placing import Run, choices_for
from aligner.projection.spacing import Placed, Tokenized, leaning_by_spaces, written
from aligner.projection.tags import Element, Syntax, Tag, TaggedLine, tree_of, without_cdata
from aligner.projection.tokens import is_unspaced

# Japanese and Chinese put these around the name of a button or a title, as a part of setting it off.
_BRACKETS_OF_EMPHASIS = "[［「『【《"
_FIXED_ORDER = 'canReorder="no"', 'canReorder="firstNo"', "canReorder='no'", "canReorder='firstNo'"

HAS_OWN_TAGS = "whose target has its tags already, left as it was"
HAS_FEWER_TAGS = "whose target has tags of its own, though fewer than the source, left as it was"


def _pairs_among(tags: Sequence[Tag]) -> Iterator[Span]:
    return ((tag.at, tag.partner.at) for tag in tags if tag.partner and tag.leaning > 0)


@dataclass(frozen=True)
class Markup(Kind[tuple[str, str], str]):
    noun, failure = "tag pair", "without linked words and placed by position"
    may_lose_spans = False

    syntax: Syntax
    keeps_order: bool = False

    def _parsed(self, source: str, target: str) -> tuple[TaggedLine, TaggedLine]:
        if self.syntax.is_xml:
            source, target = without_cdata(source), without_cdata(target)
        # A character that XML forbids is text in the target, whatever the source has.
        return TaggedLine(source, self.syntax, target), TaggedLine(target, self.syntax, f"{source}<cp")

    def sides(
        self, pairs: Sequence[tuple[str, str]], first_pair: int, tokenize: bool, placeholders: int
    ) -> tuple[Side, Side]:
        sources, targets, source_tokens, target_tokens = [], [], [], []
        for number, pair in enumerate(pairs, first_pair):
            source, target = self._parsed(*pair)
            require_within_limits(len(source.tags), "tags", _pairs_among(source.tags), number)
            tokens, other = cut_tokens(source.text, target.text, (tag.at for tag in source.tags), placeholders)
            if target.tags:
                other, _ = cut_tokens(target.text, "", (tag.at for tag in target.tags), placeholders)
            sources.append(source.text)
            targets.append(target.text)
            source_tokens.append(tokens)
            target_tokens.append(other)
        return raw_side(sources, source_tokens), raw_side(targets, target_tokens)

    def projected(self, pairs: Sequence[Any], text: Chunk, grid: Grid) -> list[Projected[str]]:
        lines = [self._parsed(*pair) for pair in pairs]
        sources = list(map(Tokenized, (source for source, _ in lines), token_spans_of(text.source)))
        targets = list(map(Tokenized, (target for _, target in lines), token_spans_of(text.target)))
        spans: list[list[Run]] = []
        for source, target, is_linked in zip(sources, targets, grid.has_links, strict=True):
            wanted = _pairs_among(source.line.tags) if is_linked and not target.line.tags else ()
            spans.append(sorted({tokens_in(source.tokens, span) for span in wanted} - {(0, len(source.tokens))}))
        return [
            self._one(sources[number], targets[number], pairs[number][1], PairView(grid, number, choices))
            for number, choices in enumerate(choices_for(grid, spans))
        ]

    def _one(self, source: Tokenized, target: Tokenized, given: str, view: PairView) -> Projected[str]:
        tags, own_tags = source.line.tags, target.line.tags
        if own_tags:
            return Projected(given, remarks=(HAS_FEWER_TAGS if len(own_tags) < len(tags) else HAS_OWN_TAGS,))
        # A unit with an empty target is yet to be translated.
        if self.syntax.is_xml and source.tokens and not target.tokens:
            return Projected(given)
        remarks: tuple[str, ...] = ()
        if (notation := unknown_notation(source.line.text, target.line.text)) is not None:
            advice = f"--markers {notation} would place them" if notation else "--markers takes their pattern"
            remarks = (f"whose source seems to have markers that were taken for text and not carried over; {advice}",)
        if not tags:
            return Projected(given, remarks=remarks)
        keeps_order = self.keeps_order or any(fixed in source.line.line for fixed in _FIXED_ORDER)
        layout = _Layout(source, target, view, keeps_order)
        return Projected(layout.line(), layout.counts["spans"], layout.counts["unplaced"], remarks=remarks)


class _Layout:
    """The places of one pair's tags."""

    def __init__(self, source: Tokenized, target: Tokenized, view: PairView, keeps_order: bool) -> None:
        self._source, self._target, self._view, self._keeps_order = source, target, view, keeps_order
        self.counts: Counter[str] = Counter()

    def line(self) -> str:
        tags = self._source.line.tags
        elements, crossing = tree_of(tags)
        if crossing and self._keeps_order:
            # As single tags, their halves keep their turns among the others.
            for element in crossing:
                assert element.end is not None
                element.start.partner = element.end.partner = None
            elements, crossing = tree_of(tags)
        bars_text = _has_no_own_text(elements, (0, len(self._source.line.text)))
        placed = self._nested(elements, bars_text)
        if crossing:
            placed = self._with_crossing(placed, crossing)
        return written(placed, bars_text and not crossing, self._source, self._target)

    def _span(self, element: Element) -> Run:
        return tokens_in(self._source.tokens, (element.start.at, (element.end or element.start).at))

    def _nested(self, elements: list[Element], bars_text: bool) -> list[Placed]:
        placed: list[Placed] = []
        # A stack, since tags may nest deeper than Python's calls. An end tag waits here for its element's children.
        waiting: list[tuple[Element | Tag, Run, bool]] = []
        waiting += [(*each, bars_text) for each in self._siblings(elements, self._view.whole, self._view.window)[::-1]]
        while waiting:
            item, run, parent_bars_text = waiting.pop()
            if isinstance(item, Tag):
                placed.append(Placed(item, run[1], parent_bars_text))
            elif item.end is None:
                placed.append(Placed(item.start, run[0], parent_bars_text))
            else:
                bars_text = _has_no_own_text(item.children, (item.start.at, item.end.at))
                placed.append(Placed(item.start, run[0], bars_text))
                waiting.append((item.end, run, parent_bars_text))
                waiting += [(*each, bars_text) for each in self._siblings(item.children, self._span(item), run)[::-1]]
        return placed

    def _with_crossing(self, placed: list[Placed], crossing: list[Element]) -> list[Placed]:
        """Each such pair is placed alone. In a gap that has other tags, its start comes last and its end first."""
        apart: list[Placed] = []
        ranks: dict[Tag, int] = {}
        for element in crossing:
            assert element.end is not None
            ((_, run),) = self._siblings([element], self._view.whole, self._view.window)
            apart += [Placed(element.start, run[0], False), Placed(element.end, run[1], False)]
            ranks[element.start], ranks[element.end] = 1, -1 if run[0] < run[1] else 1
        everything = [each._replace(bars_text=False) for each in placed] + apart
        return sorted(everything, key=lambda each: (each.gap, ranks.get(each.tag, 0)))

    def _runs(self, spans: list[Run], whole: Run, window: Run) -> list[Run | None]:
        """A run for each span with tokens, as far as there are any."""
        sizes = [end - start for start, end in spans]
        self.counts["spans"] += sum(map(bool, sizes))
        if whole in spans and whole[0] < whole[1]:
            self.counts["unplaced"] += window[0] == window[1]
            return [window if span == whole and window[0] < window[1] else None for span in spans]
        choices = arranged(self._view, spans, whole, window, self._keeps_order, places_all=True)
        self.counts["unplaced"] += sum(map(bool, sizes)) - sum(choice.is_linked for choice in choices if choice)
        runs = [choice and choice[:2] for choice in choices]
        if not any(sizes) or sum(sizes) < whole[1] - whole[0]:
            return self._with_brackets_of_emphasis(spans, runs, window)
        if not any(runs) and window[0] < window[1]:
            runs[sizes.index(max(sizes))] = window
        return covering(self._view, spans, runs, window)

    def _with_brackets_of_emphasis(self, spans: list[Run], runs: list[Run | None], window: Run) -> list[Run | None]:
        """Those that the translation has added just around a run belong to it."""
        text, tokens = self._target.line.text, self._target.tokens
        starts, ends = {run[0] for run in runs if run}, {run[1] for run in runs if run}
        wider = list(runs)
        for number, run in enumerate(runs):
            if run is None or run[0] == window[0] or run[1] == window[1] or run[0] in ends or run[1] in starts:
                continue
            opening, closing = tokens[run[0] - 1][0], tokens[run[1]][1]
            if text[opening] not in _BRACKETS_OF_EMPHASIS or not self._view.is_bracketed(run):
                continue
            is_added = not self._view.is_bracketed(spans[number], in_source=True)
            if is_added and any(map(is_unspaced, text[max(opening - 2, 0) : closing + 2])):
                wider[number] = run[0] - 1, run[1] + 1
        return wider

    def _siblings(self, siblings: list[Element], whole: Run, window: Run) -> list[tuple[Element, Run]]:
        """In the target's order, with runs that lie in `window` and do not overlap."""
        if not siblings:
            return []
        spans = list(map(self._span, siblings))
        runs = self._runs(spans, whole, window)
        if all(runs):
            return sorted(((element, run) for element, run in zip(siblings, runs, strict=True) if run), key=_run_of)

        is_inside_run = bytearray(window[1] - window[0] + 1)
        for start, end in filter(None, runs):
            is_inside_run[start + 1 - window[0] : end - window[0]] = b"\1" * (end - start - 1)
        # For each sibling, where the next run in the source's order begins.
        latest = list(accumulate((run[0] if run else window[1] for run in runs[::-1]), min))[::-1]
        earliest = window[0]
        placed: list[tuple[Element, Run]] = []
        for number, (element, run) in enumerate(zip(siblings, runs, strict=True)):
            # Halves of pairs keep their order, or they would pair up in another way.
            is_half = element.end is None and element.start.leaning != 0
            if run is None:
                leaning = element.start.leaning if is_half else leaning_by_spaces(element.start, self._source)
                gap = self._view.place_point(spans[number][0], leaning, whole, window, is_inside_run)
                if is_half or self._keeps_order:
                    gap = max(gap, earliest)
                if self._keeps_order:
                    gap = min(gap, latest[number])
                run = gap, gap
            if is_half or self._keeps_order:
                earliest = run[1]
            placed.append((element, run))
        return sorted(placed, key=_run_of)


def _run_of(placed: tuple[Element, Run]) -> Run:
    return placed[1]


def _has_no_own_text(children: list[Element], extent: Span) -> bool:
    return sum(child.end.at - child.start.at for child in children if child.end) == extent[1] - extent[0]
