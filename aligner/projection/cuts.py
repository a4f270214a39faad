"""The tokens of a pair of raw lines, cut more finely where a tag or a span ends inside a source token."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import pairwise

from aligner.corpus.origin import Span
from aligner.corpus.placeholders import REVISION
from aligner.corpus.tokenizer import ENTITY, is_attached, token_spans

_ENTITY_OR_CHARACTER = re.compile(f"{ENTITY.pattern}|.", re.DOTALL)
_RUN_TOGETHER = re.compile("[a-zß-ÿа-я]{3}[.:]?[A-ZÀ-ÞА-Я][a-zß-ÿа-я]{2}")


def _joints(token: str) -> Iterator[int]:
    """Where two words may have met when a tag was taken from between them, as in FileSave, m2 or end.Next."""
    for at, (left, right) in enumerate(pairwise(token), 1):
        changes_kind = (left.isalpha() and right.isdigit()) or (left.isdigit() and right.isalpha())
        if changes_kind or (left.islower() and right.isupper()):
            yield at
        elif (left in ".:" and right.isupper()) or left == "_":
            yield from (at - 1, at)


def _may_part(left: str, right: str) -> bool:
    """Not inside an emoji, a Korean syllable or a letter with its marks."""
    continues_syllable = "\u1160" <= right <= "\u11ff"
    if is_attached(right) or continues_syllable or not right.isprintable():
        return False
    return left.isalnum() or (left + right).isascii()


def _cut(text: str, span: Span, places: Iterable[int]) -> list[Span]:
    start, end = span
    token = text[start:end]
    outside_entities = {found.start() for found in _ENTITY_OR_CHARACTER.finditer(token)} - {0}
    inner = sorted(outside_entities.intersection(places))
    borders = [start + at for at in inner if _may_part(token[at - 1], token[at])]
    return list(pairwise([start, *borders, end]))


def _parted(source: str, target: str, tokens: list[Span]) -> list[Span]:
    """A translation that has lost its tags may run two words together, where the source has a space beside the tag."""
    if not _RUN_TOGETHER.search(target):
        return tokens
    names = set(_RUN_TOGETHER.findall(source))
    parts: list[Span] = []
    for start, end in tokens:
        token = target[start:end]
        is_joined = not names.issuperset(_RUN_TOGETHER.findall(token))
        parts += _cut(target, (start, end), _joints(token)) if is_joined else [(start, end)]
    return parts


def cut_tokens(
    source: str, target: str, places: Iterable[int], revision: int = REVISION
) -> tuple[list[Span], list[Span]]:
    """No source token has one of the `places` inside it. A copy of such a token in the target is cut like it."""
    source_tokens, target_tokens = token_spans(source, revision), token_spans(target, revision)
    ordered = sorted(set(places))
    inside = [ordered[bisect_right(ordered, start) : bisect_left(ordered, end)] for start, end in source_tokens]
    if not any(inside):
        return source_tokens, _parted(source, target, target_tokens) if ordered else target_tokens

    cuts: dict[str, set[int]] = {}
    finer_source: list[Span] = []
    for (start, end), own in zip(source_tokens, inside, strict=True):
        token = source[start:end]
        cuts.setdefault(token, set()).update(place - start for place in own)
        starts = {part[0] for part in _cut(source, (start, end), _joints(token))}
        finer_source += pairwise(sorted({*own, *starts, end}))
    finer_target: list[Span] = []
    for start, end in target_tokens:
        token = target[start:end]
        finer_target += _cut(target, (start, end), [*_joints(token), *cuts.get(token, ())])
    return finer_source, finer_target


def tokens_in(tokens: list[Span], span: Span) -> tuple[int, int]:
    """The first token that starts in a span of characters, and the first that starts after it."""
    return bisect_left(tokens, (span[0], 0)), bisect_left(tokens, (span[1], 0))
