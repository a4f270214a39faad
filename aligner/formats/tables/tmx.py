"""Translation memories in TMX, read as a stream. Nothing is fetched, and no declared entity is expanded."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NoReturn
from xml.parsers import expat

from aligner.errors import InputError, error_at
from aligner.formats.tables.names import listed
from aligner.limits import MAX_LINE_BYTES

Unit = dict[str, str]  # the text in each language

# These hold the original document's formatting codes. The text of <hi> is part of the sentence.
_CODES = frozenset({"bpt", "ept", "it", "ph", "ut"})
_START = re.compile(r"\s*(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*)*<(?:!DOCTYPE\s+|\w+:)?tmx[\s>\[]", re.DOTALL)
_MOST_LANGUAGES = 100


def is_tmx(head: str) -> bool:
    return bool(_START.match(head))


class _Parser:
    def __init__(self, name: str) -> None:
        self._name = name
        self._finished: list[Unit] = []
        self._unit: Unit = {}
        self._language = ""
        self._segment: list[str] | None = None
        self._size = self._open_codes = 0
        parser = self._parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = lambda entity, _: self._text(f"&{entity};")

    def feed(self, data: bytes, is_last: bool = False) -> list[Unit]:
        try:
            self._parser.Parse(data, is_last)
        except expat.ExpatError as error:
            raise error_at(self._name, error.lineno, f"malformed XML: {expat.ErrorString(error.code)}") from None
        finished, self._finished = self._finished, []
        return finished

    def _fail(self, cause: str) -> NoReturn:
        raise error_at(self._name, self._parser.CurrentLineNumber, cause)

    def _refuse_entity(self, entity: str, *_: object) -> None:
        self._fail(f"the entity {entity!r:.40} is declared, but entities are never expanded; write out its text")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self._segment is not None:
            self._open_codes += tag in _CODES
        elif tag == "tuv":
            self._language = attributes.get("xml:lang") or attributes.get("lang", "")
        elif tag == "seg":
            self._segment, self._size = [], 0

    def _end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._segment is None:
            if tag == "tu":
                self._finished.append(self._unit)
                self._unit = {}
        elif tag == "seg":
            self._unit.setdefault(self._language, "".join(self._segment))
            self._segment, self._open_codes = None, 0
        else:
            self._open_codes -= tag in _CODES

    def _text(self, text: str) -> None:
        if self._segment is not None and not self._open_codes:
            self._segment.append(text)
            self._size += len(text)
            if self._size > MAX_LINE_BYTES:
                self._fail(f"a segment of over {MAX_LINE_BYTES >> 20} MB")


def languages_in(head: bytes) -> list[str]:
    """Those of the first units."""
    with contextlib.suppress(InputError):
        return list({language: None for unit in _Parser("").feed(head.lstrip()) for language in unit})
    return []


def _normal(language: str) -> str:
    return language.strip().lower().replace("_", "-")


def _side(unit: Unit, wanted: str, other: str) -> str | None:
    """`en` takes `en` itself, or else a variety such as `en-US`, unless the other side asks for that one."""
    if wanted in unit:
        return unit[wanted]
    taken = f"{other}-" if other.startswith(f"{wanted}-") else "\0"
    varieties = (text for key, text in unit.items() if key.startswith(f"{wanted}-") and not f"{key}-".startswith(taken))
    return next(varieties, None)


def tmx_pairs(pieces: Iterable[bytes], columns: Sequence[str], name: str) -> Iterator[list[tuple[str, str]]]:
    """The pairs that each piece of UTF-8 completes."""
    parser, (source, target) = _Parser(name), map(_normal, columns)
    missing, seen = dict(enumerate(columns)), dict[str, None]()
    for piece in chain(filter(None, pieces), [b""]):
        pairs = []
        for unit in parser.feed(piece, is_last=not piece):
            normal = {_normal(language): text for language, text in unit.items()}
            sides = _side(normal, source, target), _side(normal, target, source)
            if missing:
                missing = {side: column for side, column in missing.items() if sides[side] is None}
                seen |= dict.fromkeys(unit) if len(seen) < _MOST_LANGUAGES else {}
            pairs.append((sides[0] or "", sides[1] or ""))
        yield pairs
    if missing:
        column = next(iter(missing.values()))
        raise InputError(f"{name}: no unit has the language {column!r}; give --columns two of {listed(seen)}")
