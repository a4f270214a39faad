"""Writing tags into a line, once each has its gap between two tokens: on which side of the spaces each stands."""

import re
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from aligner.corpus.origin import Span
from aligner.corpus.tokenizer import is_attached
from aligner.projection.cuts import tokens_in
from aligner.projection.tags import Tag, TaggedLine
from aligner.projection.tokens import is_unspaced

_AS_IN_SOURCE, _BY_LEANING, _NO_TEXT_THERE = 4, 1, 1000
_WORD_TEXT = re.compile(r"<w:t\s*>")


class Placed(NamedTuple):
    tag: Tag
    gap: int  # the number of target tokens before it
    bars_text: bool  # the element that goes on after it has no text of its own in the source, not even a space


class Tokenized(NamedTuple):
    line: TaggedLine
    tokens: list[Span]

    def gap(self, number: int) -> Span:
        start = self.tokens[number - 1][1] if number else 0
        return start, self.tokens[number][0] if number < len(self.tokens) else len(self.line.text)

    def is_unspaced_at(self, gap: Span) -> bool:
        """Whether a space there would be a matter of the script, such as one between Japanese and a Latin name."""
        text = self.line.text
        return any(map(is_unspaced, text[max(gap[0] - 1, 0) : gap[0]] + text[gap[1] : gap[1] + 1]))


def _spaces_beside(tag: Tag, source: Tokenized) -> tuple[int, int, Span]:
    gap = source.gap(tokens_in(source.tokens, (tag.at, tag.at))[0])
    return tag.at - gap[0], gap[1] - tag.at, gap


def leaning_by_spaces(tag: Tag, source: Tokenized) -> int:
    before, after, _ = _spaces_beside(tag, source)
    return (before > 0) - (after > 0)


def _wish(placed: Placed, source: Tokenized, target: Tokenized) -> int:
    """How much a tag would rather stand after the spaces of its gap than before them."""
    tag = placed.tag
    before, after, gap = _spaces_beside(tag, source)
    if before == after == 0 and not tag.partner:
        # At an end of the line, it stays at the very end.
        if placed.gap == 0 == tag.at:
            return -_AS_IN_SOURCE
        if placed.gap == len(target.tokens) and tag.at == len(source.line.text):
            return _AS_IN_SOURCE
    differ_in_script = source.is_unspaced_at(gap) != target.is_unspaced_at(target.gap(placed.gap))
    if bool(before) != bool(after) and not (differ_in_script and tag.partner):
        return _AS_IN_SOURCE if before else -_AS_IN_SOURCE
    goes_with_next = tag.leaning > 0 or (tag.leaning == 0 and before)
    return _BY_LEANING if goes_with_next else -_BY_LEANING


def _places_in_gap(tags: Sequence[Placed], bars_text: bool, source: Tokenized, target: Tokenized) -> list[int]:
    """The spaces stay together, unless a tag has some on both sides in the source.

    `bars_text` is for the place before the first tag.
    """
    start, end = target.gap(tags[0].gap)
    if start == end:
        return [start] * len(tags)
    is_barred = [bars_text, *(placed.bars_text for placed in tags)]
    losses = accumulate((_wish(placed, source, target) for placed in tags), initial=0)
    costs = [loss + _NO_TEXT_THERE * barred for loss, barred in zip(losses, is_barred, strict=True)]
    first_after = costs.index(min(costs))
    places = [start] * first_after + [end] * (len(tags) - first_after)
    if end - start > 1 and not any(is_barred):
        for number, placed in enumerate(tags):
            before, after, _ = _spaces_beside(placed.tag, source)
            if before and after:
                places[number] = min(start + before, end - 1)
    return places


def written(placed: Sequence[Placed], bars_text: bool, source: Tokenized, target: Tokenized) -> str:
    """`bars_text` says that the source has no text outside its tags."""
    text, line = target.line.text, target.line.line
    places: list[int] = []
    for _, group in groupby(placed, key=lambda each: each.gap):
        tags = list(group)
        for at in _places_in_gap(tags, bars_text, source, target):
            while 0 < at < len(text) and is_attached(text[at]):
                at += 1
            places.append(max(at, places[-1] if places else 0))
        bars_text = tags[-1].bars_text

    borders = [0, *map(target.line.in_line, places), len(line)]
    parts = [line[: borders[1]]]
    for each, start, end in zip(placed, borders[1:], borders[2:], strict=False):
        content = line[start:end]
        # Word drops the spaces at the ends of a text unless it is told not to.
        needs_telling = content != content.strip(" ") and _WORD_TEXT.fullmatch(each.tag.text)
        parts += ['<w:t xml:space="preserve">' if needs_telling else each.tag.text, content]
    return "".join(parts)
