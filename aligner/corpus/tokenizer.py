"""Raw text to tokens: ICU's word boundaries, but with tags, addresses and placeholders kept whole."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from aligner.corpus.origin import Span
from aligner.corpus.placeholders import BY_REVISION, REVISION
from aligner.errors import UsageError
from aligner.extras import needs_extra

_NAME = r"[A-Za-z_][\w:.-]*"
_ATTRIBUTE = r"""[^\s<>"'=/]+(?:[ \t]*=[ \t]*(?:"[^"]*"|'[^']*'|[^\s<>"']+))?"""
TAG = re.compile(
    rf"<(?P<opens>{_NAME})(?:(?:[ \t]+|(?<=[\"'])){_ATTRIBUTE})*[ \t]*/?>"
    rf"|</(?P<closes>{_NAME})[ \t]*>"
    # The bounds keep a line of many unclosed comments from taking quadratic time.
    r"|<!--.{0,2000}?-->|<\?[A-Za-z].{0,2000}?\?>|<!(?i:doctype)[^<>]*>"
)
ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]*|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});")
# Scripts from Thai on may put no space after an address. Such letters continue one only as a whole part of its path.
_URL_LETTER = r"(?:[A-Za-z0-9/_=#%&+~@$*\u0300-\u036f-]|(?=\w)[\u00c0-\u0dff])"
_URL_PART = rf"(?:{ENTITY.pattern}|{_URL_LETTER}|\({_URL_LETTER}*\)|(?<=[/=#])(?:(?=\w)[\u30a0-\ud7a3])+)"
_URL = (
    r"(?<![A-Za-z0-9])(?:[A-Za-z][A-Za-z0-9+]{1,15}://|www\.|mailto:)"
    rf"(?:[.,:;!?]*(?!&(?:lt|gt|quot|apos|nbsp);){_URL_PART})+"
)
_MAIL_LETTER = r"[A-Za-z0-9_\u00c0-\u024f+-]"
_EMAIL = rf"(?<!{_MAIL_LETTER}){_MAIL_LETTER}(?:{_MAIL_LETTER}|[.%]){{0,63}}@{_MAIL_LETTER}+(?:\.{_MAIL_LETTER}+)+"

# Direction marks, joiners and the like belong to a token only between its letters.
_INVISIBLE = "\u00ad\u061c\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
_UNSPACED = re.compile(r"[^\s\u200b]+")
_SURROGATE = re.compile("[\ud800-\udfff]")
_APOSTROPHE = re.compile(r"(?<=[^\W\d_])['’](?=[^\W\d_])")
_LONGEST_CACHED = 40


class Patterns(NamedTuple):
    whole: re.Pattern[str]  # what stays one token
    # The tokens that may hold spaces. No other does, so the rest of a line can be split field by field.
    spaced: re.Pattern[str]
    stretch: re.Pattern[str]


@cache
def patterns_of(revision: int) -> Patterns:
    placeholders = BY_REVISION[revision]
    spaced = f"{TAG.pattern}|{placeholders.spaced}"
    whole = "|".join([TAG.pattern, _URL, _EMAIL, placeholders.spaced, placeholders.solid, ENTITY.pattern])
    return Patterns(re.compile(whole), re.compile(spaced), re.compile(rf"(?:{spaced}|[^ \t])+"))


@cache
def word_breaker() -> Callable[[str, str], Iterable[str]]:
    try:
        from icu4py.breakers import WordBreaker
    except ImportError:
        raise UsageError(needs_extra("tokenising raw text", "tokenize")) from None
    return WordBreaker


def is_attached(character: str) -> bool:
    """Whether it is drawn as a part of the character before it."""
    return unicodedata.category(character)[0] == "M" or character in "\u200c\u200d" or "🏻" <= character <= "🏿"


def _as_letters(entity: re.Match[str]) -> str:
    import html

    character = html.unescape(entity[0])
    return "x" * len(entity[0]) if len(character) == 1 and unicodedata.category(character)[0] in "LM" else entity[0]


def _at_apostrophes(word: str, start: int) -> Iterator[Span]:
    """ICU keeps l'homme and John's whole. The apostrophe goes with the clitic, which is usually the shorter part."""
    done = 0
    for found in _APOSTROPHE.finditer(word):
        at = found.start()
        is_proclitic = at - done <= len(word) - at - 1 or word[at + 1].isupper() > word[done:at].isupper()
        if at + is_proclitic > done:
            yield start + done, start + at + is_proclitic
            done = at + is_proclitic
    yield start + done, start + len(word)


def _by_icu(text: str, start: int, end: int) -> Iterator[Span]:
    for run in _UNSPACED.finditer(text, start, end):
        at = run.start()
        # The pieces are measured here, since ICU's own offsets count UTF-16 units.
        for piece in word_breaker()(run[0], "root"):
            if word := piece.strip(_INVISIBLE):
                yield from _at_apostrophes(word, at + piece.index(word))
            at += len(piece)


def _stretch_spans(text: str, revision: int) -> tuple[Span, ...]:
    # Stand-ins of the same length: a letter that is written as an entity or as a stray byte stays in its word.
    text = _SURROGATE.sub("x", ENTITY.sub(_as_letters, text))
    spans: list[Span] = []
    done = 0
    while whole := patterns_of(revision).whole.search(text, done):
        spans += _by_icu(text, done, whole.start())
        done = whole.end()
        while done < len(text) and text[done - 1] != ">" and is_attached(text[done]):
            done += 1
        spans.append((whole.start(), done))
    return (*spans, *_by_icu(text, done, len(text)))


_cached_spans = lru_cache(1 << 15)(_stretch_spans)


def field_tokens(field: str, revision: int = REVISION) -> tuple[Span, ...]:
    """The tokens of one field, or of the fields that a tag holds together."""
    if field.isascii() and field.isalnum():
        return ((0, len(field)),)
    return _cached_spans(field, revision) if len(field) <= _LONGEST_CACHED else _stretch_spans(field, revision)


def token_spans(line: str, revision: int = REVISION) -> list[Span]:
    """In order. What lies between them is spaces of any kind, or invisible."""
    return [
        (found.start() + start, found.start() + end)
        for found in patterns_of(revision).stretch.finditer(line)
        for start, end in field_tokens(found[0], revision)
    ]
