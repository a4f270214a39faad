"""Notations for inline formatting other than XML's, and the signs of one that the user has not named."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from aligner.errors import UsageError


class Role(Enum):
    OPENS = auto()
    CLOSES = auto()
    EITHER = auto()  # closes its like, or else opens
    SINGLE = auto()
    TEXT = auto()  # no marker, and no part of one


class Marker(NamedTuple):
    """Two markers are a pair if they have the same `name`, and the same text in their patterns' first groups."""

    pattern: re.Pattern[str]
    role: Role
    name: str = ""
    needs_partner: bool = False  # without one, it is text
    leaning: int = 0  # 1 for a single one that belongs with the text after it, -1 for the text before it
    is_verbatim: bool = False  # no markers stand between it and its partner


def _pair(name: str, opening: str, closing: str, needs_partner: bool = False) -> list[Marker]:
    return [
        Marker(re.compile(closing), Role.CLOSES, name, needs_partner),
        Marker(re.compile(opening), Role.OPENS, name, needs_partner),
    ]


def _single(pattern: str, leaning: int = 0) -> Marker:
    return Marker(re.compile(pattern), Role.SINGLE, leaning=leaning)


def _emphasis(mark: str, barred_outside: str) -> list[Marker]:
    """Emphasis hugs its text. Of several marks that begin at one place, the longest that has work to do is taken."""
    before, after = (f"(?<!{barred_outside})", f"(?!{barred_outside})") if barred_outside else ("", "")
    mark, character = re.escape(mark), re.escape(mark[0])
    opening = rf"{before}{mark}(?=[^\s{character}])"
    return _pair(mark, opening, rf"(?<=\S){mark}{after}", needs_partner=True)


def _outer_of_three(mark: str) -> Marker:
    """In ***a* b** and ***a** b*, what closes first tells which mark is the inner one."""
    outer, inner = re.escape(mark), re.escape("*" * (3 - len(mark)))
    return Marker(re.compile(rf"{outer}(?={inner}[^\s*][^*]*{inner}(?!\*))"), Role.OPENS, outer, needs_partner=True)


_ADDRESS = r"\((?:[^()]|\([^()]*\))*\)"
_MARKDOWN = [
    Marker(re.compile(r"\\[!-/:-@\[-`{-~]"), Role.TEXT),
    Marker(re.compile(r"(?<!`)(`+)(?!`)"), Role.EITHER, "code", needs_partner=True, is_verbatim=True),
    _single(r"\[\^[^\[\]\s]+\]", leaning=-1),
    *_pair("link", r"!?\[", rf"\](?:{_ADDRESS}|\[[^\[\]]*\])", needs_partner=True),
    *map(_outer_of_three, ("**", "*")),
    *(marker for mark in ("***", "**", "*", "~~") for marker in _emphasis(mark, "")),
    *(marker for mark in ("___", "__", "_") for marker in _emphasis(mark, r"[^\W_]")),
]
_USFM_PARAGRAPHS = "p|m|po|pr|pc|pm[ocr]?|mi|nb|b|cls|[dr]|sp|q[rca]|(?:pi|ph|q|qm|li|s|ms|mt)[1-4]?"
_USFM = [
    # A note or a figure is no part of the verse.
    _single(r"\\(f|fe|ef|x|ex|fig|va|vp|ca) (?:(?!\\\1[ *]).)*\\\1\*", leaning=-1),
    _single(r"\\[\w-]+ ?(?:\|[^\\]*)?\\\*"),
    _single(rf"\\[vc] +\d[\w,-]* ?|\\(?:{_USFM_PARAGRAPHS})(?: |$)", leaning=1),
    *_pair("usfm", r"\\(\+?[a-z]+\d?) ", r"(?:\|[^\\|]*)?\\(\+?[a-z]+\d?)\*"),
]
_TRADOS = [*_pair("trados", r"\{([\w^]{1,8})(?:>|&gt;)", r"(?:<|&lt;)([\w^]{1,8})\}"), _single(r"\{(?:\d+|j)\}")]
_ESCAPED_INSIDE = r"(?:\s(?:(?!&[lg]t;)[^<>])*)?"
_ESCAPED = [
    _single(rf"&lt;\w[\w:.-]*{_ESCAPED_INSIDE}/(?:&gt;|>)"),
    *_pair("escaped", rf"&lt;(\w[\w:.-]*){_ESCAPED_INSIDE}(?:&gt;|>)", r"&lt;/(\w[\w:.-]*)\s*(?:&gt;|>)"),
]
NOTATIONS = {"markdown": _MARKDOWN, "usfm": _USFM, "trados": _TRADOS, "escaped": _ESCAPED}
_BETWEEN = " ... "

_SIGNS = {
    "trados": re.compile(r"\{\w{1,8}(?:>|&gt;)"),
    "usfm": re.compile(r"\\\+?[a-z]+\d?\*|\\v \d"),
    "markdown": re.compile(r"\*\*|\]\(|~~|`|(?<![\w*])[*_](?=\w[^*_]{0,80}\w[*_](?!\w))"),
    "escaped": re.compile(r"&lt;/\w"),
    "": re.compile(r"[{}⟦⟧⟪⟫❮❯\ue000-\uf8ff\ufff9-\ufffc]|\\[A-Za-z]|\[[/\[]|</|/>|==|@@|##|%%|\$\$|\^\^|\|\||''"),
}


def _compiled(pattern: str) -> re.Pattern[str]:
    try:
        compiled = re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        raise UsageError(f"--markers: {pattern!r:.60} is no regular expression: {error}") from None
    if compiled.match(""):
        raise UsageError(f"--markers: {pattern!r:.60} matches where there is nothing")
    return compiled


def markers_of(choices: Iterable[str]) -> tuple[Marker, ...]:
    """Each choice is names of notations, a pattern for a single marker, or `OPENING ... CLOSING`."""
    markers: list[Marker] = []
    for choice in choices:
        opening, _, closing = choice.partition(_BETWEEN)
        if re.fullmatch(r"[A-Za-z, ]*", choice):
            for name in choice.lower().replace(" ", "").split(","):
                if name not in NOTATIONS:
                    raise UsageError(f"--markers takes {', '.join(NOTATIONS)} or a pattern, not {name!r:.40}")
                markers += NOTATIONS[name]
        elif not closing:
            markers.append(Marker(_compiled(choice), Role.SINGLE))
        elif opening == closing:
            markers.append(Marker(_compiled(opening), Role.EITHER, choice))
        else:
            markers += [Marker(_compiled(closing), Role.CLOSES, choice), Marker(_compiled(opening), Role.OPENS, choice)]
    return tuple(markers)


def unknown_notation(source: str, target: str) -> str | None:
    """If the source's text has markers that the target lacks: their notation, or "" if that is none of ours."""
    for name, sign in _SIGNS.items():
        if any(found not in target for found in set(sign.findall(source))):
            return name
    return None
