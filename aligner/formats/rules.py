"""Words as they are spelt in rule tables and in Moses's files, and the lines of a rule table read back."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from urllib.parse import quote, unquote

from aligner.corpus.chunk import Side
from aligner.corpus.words import Words, to_bytes, to_text
from aligner.errors import error_at
from aligner.formats.input import display_name, read_lines

SEPARATOR = b" ||| "

# The format's own marks, bytes that are not UTF-8, and what may be read as a space, line end or byte-order mark.
_UNSAFE_IN_RULES = re.compile(r"(?!\n)[%|\[\s\x00-\x1f\x7f\ufeff\udc80-\udcff]")
_SOURCE_WORD = re.compile(r"(?:\[x(\d+)\])?([^\[]+)/(\d+)")
_VARIABLE = re.compile(r"\[x(\d+)\]")
MOSES_ESCAPES = {b"|||": b"&#124;&#124;&#124;", b" ": b"&#32;"}
# The chart decoder also reads a bar as the start of a factor, brackets as a variable, and <s> as a sentence's start.
CHART_ESCAPES = {b"|": b"&#124;", b"[": b"&#91;", b"]": b"&#93;", b"<": b"&lt;", b">": b"&gt;", b" ": b"&#32;"}
VARIABLE, LABEL = "[X][X]", b" [X]"


def _respelt(side: Side, words: Words) -> Side:
    return side if words is side.words.own else replace(side, words=replace(side.words, own=words))


def spelt_for_rules(side: Side) -> Side:
    """Percent-encoding, as in a URL."""
    text = _UNSAFE_IN_RULES.sub(lambda found: quote(to_bytes(found[0])), to_text(side.words.own.text.tobytes()))
    return _respelt(side, Words.from_lines(to_bytes(text)))


def moses_words(words: Words, escapes: Mapping[bytes, bytes] = MOSES_ESCAPES) -> Words:
    """`words` itself, unless one of them would break a line's fields, or (from CoNLL) count as two."""
    text = original = words.text.tobytes()
    for unsafe, escape in escapes.items():
        text = text.replace(unsafe, escape)
    return words if text == original else Words.from_lines(text)


def spelt_for_moses(side: Side, escapes: Mapping[bytes, bytes] = MOSES_ESCAPES) -> Side:
    return _respelt(side, moses_words(side.words.own, escapes))


@dataclass(frozen=True)
class SourceWord:
    """A word on a rule's source side."""

    form: str
    head: int  # a 1-based place in the rule's source side, or 0 if the head is outside it
    variable: int | None  # the variable that this word is a root of


@dataclass(frozen=True)
class Rule:
    """One line of the table that `aligner extract-rules` writes."""

    source: tuple[SourceWord, ...]
    target: tuple[str | int, ...]  # words, and the numbers of variables
    count: float
    target_given_source: float
    source_given_target: float


def _form(spelt: str) -> str:
    return unquote(spelt, errors="surrogateescape")


def _source_word(token: str) -> SourceWord:
    found = _SOURCE_WORD.fullmatch(token)
    if found is None:
        raise ValueError(f"expected a source word such as house/2 or [x1]house/2, found {token!r}")
    return SourceWord(_form(found[2]), int(found[3]), int(found[1]) if found[1] else None)


def parse_rule(line: str) -> Rule:
    fields = [field.split() for field in line.split(SEPARATOR.decode())]
    if not all(fields) or [len(field) for field in fields[2:]] != [1, 2]:
        raise ValueError("expected a rule: source ||| target ||| count ||| two frequencies")
    source, target, count, frequencies = fields
    symbols = (int(found[1]) if (found := _VARIABLE.fullmatch(token)) else _form(token) for token in target)
    return Rule(tuple(map(_source_word, source)), tuple(symbols), *map(float, count + frequencies))


def read_rules(path: str | os.PathLike[str]) -> Iterator[Rule]:
    """The rules in a file from `aligner extract-rules`, one at a time, with their words as they were in the corpus."""
    path = os.fspath(path)
    lines = (line for block in read_lines(path) for line in block.split(b"\n")[:-1])
    for number, line in enumerate(lines, 1):
        try:
            yield parse_rule(to_text(line))
        except ValueError as error:
            raise error_at(display_name(path), number, str(error)) from None
