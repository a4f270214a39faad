"""XML as a stream of units that keep their bytes. Nothing is fetched, and no declared entity is expanded."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from aligner.errors import error_at
from aligner.limits import MAX_LINE_BYTES

_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_FORBIDDEN_BYTES = re.compile(rb"[\0-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_NUMBER = rb"&#(?:x[0-9a-fA-F]{1,8}|[0-9]{1,10});"
# A first half of a surrogate pair, or a number near those, takes the next reference with it.
_REFERENCE = re.compile(rb"(?:&#(?:x[dD][89abAB][0-9a-fA-F]{2}|5[56]\d\d\d);)?" + _NUMBER)


def _is_allowed(code: int) -> bool:
    return code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code < 0xFFFE or 0x10000 <= code < 0x110000


def _allowed_reference(found: re.Match[bytes]) -> bytes:
    """As many bytes, with a tab for what XML forbids. The two halves of a surrogate pair become its character."""
    numbers = re.findall(rb"[^&#;]+", found[0])
    code, *low = (int(number[1:], 16) if number.startswith(b"x") else int(number) for number in numbers)
    if low and 0xD800 <= code < 0xDC00 <= low[0] < 0xE000:
        code = 0x10000 + ((code - 0xD800) << 10) + (low[0] - 0xDC00)
    elif low:
        first, second = found[0].split(b";", 1)
        return b"".join(_REFERENCE.sub(_allowed_reference, each) for each in (first + b";", second))
    elif _is_allowed(code):
        return found[0]
    else:
        code = ord("\t")
    return b"&#%0*d;" % (len(found[0]) - len("&#;"), code)


def _well_formed(data: bytes) -> bytes:
    """Exports hold control characters, which XML forbids. White space of the same size keeps every offset."""
    return _REFERENCE.sub(_allowed_reference, _FORBIDDEN_BYTES.sub(lambda found: b" " * len(found[0]), data))


@dataclass(slots=True)
class Element:
    name: str  # without a prefix
    attributes: dict[str, str]
    start: int  # in bytes, within its unit
    closing: int = 0  # where its end tag begins, if it has one
    children: list["Element | str"] = field(default_factory=list)

    def named(self, name: str) -> list["Element"]:
        return [child for child in self.children if isinstance(child, Element) and child.name == name]

    def first(self, name: str) -> "Element | None":
        return next(iter(self.named(name)), None)

    def descendants(self, text_of: "TextOf" = lambda element: None) -> Iterator["Element | str"]:
        """In the order of the text. An element for which `text_of` has a text is replaced by that."""
        # A stack, since elements may nest deeper than Python's calls.
        waiting = self.children[::-1]
        while waiting:
            child = waiting.pop()
            if isinstance(child, Element):
                if (text := text_of(child)) is None:
                    waiting += child.children[::-1]
                else:
                    child = text
            yield child

    def text(self, text_of: "TextOf" = lambda element: None) -> str:
        return "".join([each for each in self.descendants(text_of) if isinstance(each, str)])

    def content(self, unit: bytes) -> bytes:
        start, end, _ = self.extent(unit)
        return unit[start:end]

    def extent(self, unit: bytes | bytearray, at: int = 0) -> tuple[int, int, int]:
        """Where its content starts and ends, and where it ends itself. Its unit begins `at` that place."""
        opened = _tag_end(unit, at + self.start)
        if unit[opened - 2 : opened] == b"/>":
            return opened, opened, opened
        return opened, at + self.closing, _tag_end(unit, at + self.closing)

    def with_content(self, unit: bytes, content: bytes) -> bytes:
        start, end, after = self.extent(unit)
        if end < after:
            return unit[:start] + content + unit[end:]
        name = re.split(rb"[\s/]", unit[self.start + 1 : start])[0]
        return b"%s>%s</%s>%s" % (unit[: start - 2], content, name, unit[after:])


TextOf = Callable[[Element], str | None]


def _tag_end(data: bytes | bytearray, start: int) -> int:
    tag = _TAG.match(data, start)
    assert tag is not None
    return tag.end()


class UnitParser:
    """Cuts UTF-8 into the elements of these names, and the text between them."""

    def __init__(self, units: Collection[str], name: str = "") -> None:
        self._units, self._name = units, name
        self._finished: list[tuple[bytes, Element | None]] = []
        self._open: list[Element] = []
        self._held = bytearray()
        self._given = 0  # how many bytes came before those held
        self._parsed = 0  # how many the parser has had
        self.first_mended: int | None = None  # the first line with a character that XML forbids
        self._lines = 1
        parser = self._parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = lambda entity, _: self._text(f"&{entity};")

    def feed(self, data: bytes, is_last: bool = False) -> list[tuple[bytes, Element | None]]:
        """What is complete so far: each unit with its element, and each text between units with None."""
        self._held += data
        # No reference to a character reaches across the end of a tag.
        start = self._parsed - self._given
        whole = bytes(self._held[start : len(self._held) if is_last else self._held.rfind(b">") + 1])
        self._parsed += len(whole)
        try:
            self._parser.Parse(self._mended(whole), is_last)
        except expat.ExpatError as error:
            raise error_at(self._name, error.lineno, f"malformed XML: {expat.ErrorString(error.code)}") from None
        if len(self._held) > MAX_LINE_BYTES:
            self._fail(f"a unit, or a stretch between units, of over {MAX_LINE_BYTES >> 20} MB")
        if is_last:
            self._give(len(self._held), None)
        finished, self._finished = self._finished, []
        return finished

    def _mended(self, data: bytes) -> bytes:
        mended = _well_formed(data)
        if self.first_mended is None:
            if mended != data:
                place = next(place for place, byte in enumerate(data) if byte != mended[place])
                self.first_mended = self._lines + data.count(b"\n", 0, place)
            self._lines += data.count(b"\n")
        return mended

    def _give(self, size: int, unit: Element | None) -> None:
        if size:
            self._finished.append((bytes(self._held[:size]), unit))
            del self._held[:size]
            self._given += size

    def _fail(self, cause: str) -> NoReturn:
        raise error_at(self._name, self._parser.CurrentLineNumber, cause)

    def _refuse_entity(self, entity: str, *_: object) -> None:
        self._fail(f"the entity {entity!r:.40} is declared, but entities are never expanded; write out its text")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if not self._open:
            if name not in self._units:
                return
            # The white space before a unit goes with it, so that leaving units out leaves no blank lines.
            self._give(len(self._held[: self._parser.CurrentByteIndex - self._given].rstrip()), None)
        element = Element(name, attributes, self._parser.CurrentByteIndex - self._given)
        if self._open:
            self._open[-1].children.append(element)
        self._open.append(element)

    def _end(self, tag: str) -> None:
        if self._open:
            element = self._open.pop()
            element.closing = self._parser.CurrentByteIndex - self._given
            if not self._open:
                self._give(element.extent(self._held)[-1], element)

    def _text(self, text: str) -> None:
        if self._open:
            self._open[-1].children.append(text)
