"""Formats in XML, read as a stream of units. Nothing is fetched, and no declared entity is expanded."""

import re
from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NoReturn
from xml.parsers import expat

from aligner.errors import error_at
from aligner.formats.tables.table import Entry, Table
from aligner.limits import MAX_LINE_BYTES

_ROOT = re.compile(r"\s*(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*)*<(?:!DOCTYPE\s+|\w+:)?(\w+)[\s>\[]", re.DOTALL)
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")


@dataclass(slots=True)
class Element:
    name: str  # without a prefix
    attributes: dict[str, str]
    start: int  # in bytes, within its unit
    closing: int = 0  # where its end tag begins, if it has one
    children: list["Element | str"] = field(default_factory=list)

    def named(self, name: str) -> list["Element"]:
        return [child for child in self.children if isinstance(child, Element) and child.name == name]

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
        parser = self._parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.EntityDeclHandler = self._refuse_entity
        parser.SkippedEntityHandler = lambda entity, _: self._text(f"&{entity};")

    def feed(self, data: bytes, is_last: bool = False) -> list[tuple[bytes, Element | None]]:
        """What is complete so far: each unit with its element, and each text between units with None."""
        self._held += data
        try:
            self._parser.Parse(data, is_last)
        except expat.ExpatError as error:
            raise error_at(self._name, error.lineno, f"malformed XML: {expat.ErrorString(error.code)}") from None
        if len(self._held) > MAX_LINE_BYTES:
            self._fail(f"a unit, or a stretch between units, of over {MAX_LINE_BYTES >> 20} MB")
        if is_last:
            self._give(len(self._held), None)
        finished, self._finished = self._finished, []
        return finished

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
            self._give(self._parser.CurrentByteIndex - self._given, None)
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


class XmlTable(Table):
    root: ClassVar[str]
    units: ClassVar[frozenset[str]]  # the names of the elements that are records

    @classmethod
    def recognises(cls, head: str) -> bool:
        found = _ROOT.match(head)
        return found is not None and found[1] == cls.root

    @abstractmethod
    def segments(self, unit: Element) -> Sequence[tuple[Element | None, Element | None]]:
        """The elements that hold the source and the target of each of its pairs."""

    @abstractmethod
    def text_of(self, element: Element) -> str | None:
        """What an inline element stands for, or None if that is its content."""

    def entries(self) -> Iterator[Entry]:
        parser = UnitParser(self.units, self.file.name)
        for piece in self.file.utf8():
            yield from (self._entry(*part) for part in parser.feed(piece))
        yield from (self._entry(*part) for part in parser.feed(b"", is_last=True))

    def _entry(self, text: bytes, unit: Element | None) -> Entry:
        if unit is None:
            return Entry(text.decode(), is_frame=True)
        return Entry(
            text.decode(), [(self._plain(source), self._plain(target)) for source, target in self.segments(unit)]
        )

    def _plain(self, segment: Element | None) -> str:
        texts = []
        # A stack, since elements may nest deeper than Python's calls.
        waiting = segment.children[::-1] if segment else []
        while waiting:
            child = waiting.pop()
            if isinstance(child, str):
                texts.append(child)
            elif (text := self.text_of(child)) is not None:
                texts.append(text)
            else:
                waiting += child.children[::-1]
        return "".join(texts)

    def _segments_in(self, record: bytes) -> Sequence[tuple[Element | None, Element | None]]:
        # With a DTD that is not read, the parser passes the entities that it may declare.
        _, (_, unit) = UnitParser(self.units).feed(b'<!DOCTYPE unit SYSTEM "">' + record, is_last=True)
        assert unit is not None
        return self.segments(unit)

    def with_markup(self, record: str, targets: Sequence[str]) -> str:
        """`with_targets` for targets that are XML already."""
        data = record.encode()
        for (_, element), target in reversed(list(zip(self._segments_in(data), targets, strict=True))):
            if element is not None:
                data = element.with_content(data, target.encode())
        return data.decode()

    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        return self.with_markup(record, [escaped(target) for target in targets])


def escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
