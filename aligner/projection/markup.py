"""Inline tags, put into a translation that has none."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import located_tokens, token_spans_of
from aligner.corpus.origin import Records, Span
from aligner.corpus.tokenizer import ENTITY, is_attached, token_spans
from aligner.projection.pair import Pair, Projected, records_of
from aligner.projection.spans import Grid, Run, is_linked, place_point, place_tagged
from aligner.projection.tags import Element, Tag, leaning, parse_tags

# A place in the target is given by the number of tokens before it.
Placed = tuple[Tag, int]

_ENTITY_OR_PLACE = re.compile(f"{ENTITY.pattern}|.", re.DOTALL)


def _joints(token: str) -> Iterator[int]:
    """Where two words may have met when a tag was taken from between them, as in FileSave, m2 or end.Next."""
    for at, (left, right) in enumerate(pairwise(token), 1):
        changes_kind = (left.isalpha() and right.isdigit()) or (left.isdigit() and right.isalpha())
        if changes_kind or (left.islower() and right.isupper()):
            yield at
        elif left in ".:" and right.isupper():
            yield from (at - 1, at)


def _cut(text: str, span: Span, places: Iterable[int]) -> list[Span]:
    """A token in pieces, but never inside an entity, an emoji or a letter with its marks."""
    token = text[span[0] : span[1]]
    allowed = {found.start() for found in _ENTITY_OR_PLACE.finditer(token)} - {0}
    borders = [
        span[0] + at
        for at in sorted(allowed.intersection(places))
        if not is_attached(token[at]) and (token[at - 1].isalnum() or token[at - 1 : at + 1].isascii())
        if not "\u1160" <= token[at] <= "\u11ff" and token[at].isprintable()
    ]
    return list(pairwise([span[0], *borders, span[1]]))


def _tokens(source: str, target: str, tags: Sequence[Tag]) -> tuple[list[Span], list[Span]]:
    """Where a tag stands inside a source token, both sides are split more finely."""
    source_spans, target_spans = token_spans(source), token_spans(target)
    places = [tag.at for tag in tags]
    inside = [places[bisect_right(places, start) : bisect_left(places, end)] for start, end in source_spans]
    if not any(inside):
        return source_spans, target_spans
    cuts: dict[str, list[int]] = {}
    finer: list[Span] = []
    for (start, end), own in zip(source_spans, inside, strict=True):
        cuts.setdefault(source[start:end], []).extend(place - start for place in own)
        pieces = _cut(source, (start, end), _joints(source[start:end]))
        finer += pairwise(sorted({*own, *(border for piece in pieces for border in piece)}))
    return finer, [
        piece
        for start, end in target_spans
        for piece in _cut(target, (start, end), [*_joints(target[start:end]), *cuts.get(target[start:end], ())])
    ]


class TaggedPair(Pair[str]):
    counts_fields = False

    def __init__(self, source: str, target: str, spans: tuple[list[Span], list[Span]] | None = None) -> None:
        """`spans` are those of the tokens, if the pair was tokenised before."""
        self._lines = source, target
        text, self._elements, tags = parse_tags(source)
        self.texts = text.replace("\n", " "), target.replace("\n", " ")
        self._spans = spans or _tokens(*self.texts, tags)
        self.source = [self.texts[0][start:end] for start, end in self._spans[0]]
        self.target = [self.texts[1][start:end] for start, end in self._spans[1]]

    @classmethod
    def chunk_of(cls, pairs: Sequence["TaggedPair"], tokenize: bool) -> Chunk:
        """Its fields are those of the lines without tags."""

        def side(number: int) -> Side:
            tokens = located_tokens([pair.texts[number] for pair in pairs], [pair._spans[number] for pair in pairs])
            return tokens.with_origin(records=Records.of([pair._lines[number] for pair in pairs]))

        return Chunk(side(0), side(1))

    @classmethod
    def pairs_in(cls, chunk: Chunk) -> list["TaggedPair"]:
        spans = zip(token_spans_of(chunk.source), token_spans_of(chunk.target), strict=True)
        return list(map(cls, records_of(chunk.source), records_of(chunk.target), spans))

    def projected(self, grid: Grid) -> Projected[str]:
        placed: list[Placed] = []
        spans = unplaced = 0
        # A stack, since tags may nest deeper than Python's calls. An end tag waits here for its element's children.
        waiting: list[tuple[Element | Tag, Run]] = []
        waiting += self._arranged(grid, self._elements, (0, len(self.source)), (0, len(self.target)))[::-1]
        while waiting:
            item, place = waiting.pop()
            if isinstance(item, Tag):
                placed.append((item, place[1]))
                continue
            placed.append((item.start, place[0]))
            if item.end is not None:
                span = self._span(item)
                spans += span[0] < span[1]
                is_all = span == (0, len(self.source)) and place[0] < place[1]
                unplaced += span[0] < span[1] and not is_all and not is_linked(grid, span, place)
                waiting.append((item.end, place))
                waiting += self._arranged(grid, item.children, span, place)[::-1]
        return Projected(self._written(placed), spans, unplaced)

    def _tokens_before(self, tag: Tag) -> int:
        return bisect_left(self._spans[0], (tag.at, 0))

    def _span(self, element: Element) -> Run:
        return self._tokens_before(element.start), self._tokens_before(element.end or element.start)

    def _arranged(self, grid: Grid, siblings: list[Element], whole: Run, window: Run) -> list[tuple[Element, Run]]:
        """In the target's order, with runs that lie in `window` and do not overlap."""
        if not siblings:
            return []
        spans = list(map(self._span, siblings))
        runs = place_tagged(grid, spans, whole, window)
        taken = [run for run in runs if run is not None]
        arranged = []
        earliest = window[0]
        for element, span, run in zip(siblings, spans, runs, strict=True):
            if run is None:
                # Halves of pairs keep their order, or they would pair up in another way.
                is_half = element.end is None and leaning(element.start) != 0
                lowest = earliest if is_half else window[0]
                at = place_point(grid, span[0], self._leaning(element), whole, (lowest, window[1]), taken)
                earliest, run = at if is_half else earliest, (at, at)
            arranged.append((element, run))
        return sorted(arranged, key=lambda each: each[1])

    def _spaces(self, tag: Tag) -> tuple[int, int]:
        """How much lies between a tag and the source tokens before and after it."""
        start, end = _gap(self._spans[0], self._tokens_before(tag), len(self.texts[0]))
        return tag.at - start, end - tag.at

    def _leaning(self, element: Element) -> int:
        before, after = self._spaces(element.start)
        return (0 if element.end else leaning(element.start)) or (before > 0) - (after > 0)

    def _written(self, placed: Sequence[Placed]) -> str:
        """A tag stays on the same side of a space as in the source."""
        line, pieces, done = self._lines[1], [], 0
        for tag, place in placed:
            start, end = _gap(self._spans[1], place, len(line))
            before, after = self._spaces(tag)
            if before and after:
                at = min(start + before, max(end - 1, start + 1), end)
            elif before or after:
                at = end if before else start
            elif place == 0 == tag.at or (place == len(self.target) and tag.at == len(self.texts[0])):
                at = end if tag.at else start
            else:
                at = end if leaning(tag) > 0 else start
            at = max(at, done)
            while 0 < at < len(line) and is_attached(line[at]):
                at += 1
            pieces += [line[done:at], tag.text]
            done = at
        return "".join(pieces) + line[done:]


def _gap(tokens: Sequence[Span], place: int, length: int) -> Span:
    return tokens[place - 1][1] if place else 0, tokens[place][0] if place < len(tokens) else length
