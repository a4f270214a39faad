"""What the table formats in XML have in common."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import ClassVar, NamedTuple

from aligner.formats.tables.table import Entry, Table
from aligner.formats.tables.xml_units import Element, UnitParser

_ROOT = re.compile(r"\s*(?:<\?[^>]*>\s*|<!--(?:(?!-->).)*-->\s*)*<(?:!DOCTYPE\s+|\w+:)?(\w+)[\s>\[]", re.DOTALL)
NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BREAK_TYPE = re.compile(r"(?:x-|xlf:)?(?:html-)?(?:[lcp]b|br|tab|nbsp|space|(?:line|page|column)-?break)", re.I)
_BREAK_CODE = re.compile(
    r"</?(?:\w+:)?(?:br|cr|hr|tab|p|para|div|li|t[dhr]|d[dt]|h[1-6]|line-?break|(?:soft|hard)-?return)\b|<text:s\b"
    r"|&(?:nbsp|ensp|emsp|thinsp|#(?:9|10|13|32|160)|#x0*(?:9|a|d|20|a0));"
    r"|\\(?:line|par|tab|page|column|cell|e[mn]space)\b|^\s*(?:\\[nrt~]\s*)+$|^\s+$",
    re.I,
)


class Segment(NamedTuple):
    """The elements that hold the two sides of a pair."""

    source: Element | None
    target: Element | None
    left_out: str | None = None  # why it is no pair after all


def text_of_code(kinds: Sequence[str], native: str) -> str:
    """A code stands for no text, but one for a break or a space parts words. `kinds` are the names of its type."""
    is_break = any(map(_BREAK_TYPE.fullmatch, kinds)) or _BREAK_CODE.search(native)
    return " " if is_break else ""


class XmlTable(Table):
    root: ClassVar[str]
    units: ClassVar[frozenset[str]]  # the names of the elements that are records
    names_its_sides = True

    @classmethod
    def recognises(cls, head: str) -> bool:
        found = _ROOT.match(head)
        return found is not None and found[1] == cls.root

    @abstractmethod
    def segments(self, unit: Element) -> Sequence[Segment]: ...

    @abstractmethod
    def text_of(self, element: Element) -> str | None:
        """What an inline element stands for, or None if that is its content."""

    def entries(self) -> Iterator[Entry]:
        parser = UnitParser(self.units, self.file.name)
        for piece in self.file.utf8():
            yield from (self._entry(*part) for part in parser.feed(piece))
        yield from (self._entry(*part) for part in parser.feed(b"", is_last=True))
        if parser.first_mended is not None:
            self.file.reporter.warn(
                f"{self.file.name}, line {parser.first_mended}: a control character, or another that XML forbids; "
                "all such are read as spaces"
            )

    def _entry(self, text: bytes, unit: Element | None) -> Entry:
        if unit is None:
            return Entry(text.decode(), is_frame=True)
        segments = self.segments(unit)
        pairs = [(self.plain(source), self.plain(target)) for source, target, left_out in segments if not left_out]
        return Entry(text.decode(), pairs, left_out=[segment.left_out for segment in segments if segment.left_out])

    def plain(self, side: Element | None) -> str:
        return "" if side is None else side.text(self.text_of)

    def _pairs_in(self, record: bytes) -> list[Segment]:
        # With a DTD that is not read, the parser passes the entities that it may declare.
        _, (_, unit) = UnitParser(self.units).feed(b'<!DOCTYPE unit SYSTEM "">' + record, is_last=True)
        assert unit is not None
        return [segment for segment in self.segments(unit) if not segment.left_out]

    def markup_in(self, record: str) -> list[tuple[str, str]]:
        """The pairs of one of this file's records, as the XML that stands in it."""
        data = record.encode()

        def markup(side: Element | None) -> str:
            return "" if side is None else side.content(data).decode()

        return [(markup(segment.source), markup(segment.target)) for segment in self._pairs_in(data)]

    def with_markup(self, record: str, targets: Sequence[str]) -> str:
        """`with_targets` for targets that are XML already."""
        data = record.encode()
        elements = [segment.target for segment in self._pairs_in(data)]
        changes = [(element, target) for element, target in zip(elements, targets, strict=True) if element]
        # From the end, so that the offsets of the others still hold.
        for element, target in sorted(changes, key=lambda change: -change[0].start):
            data = element.with_content(data, target.encode())
        return data.decode()

    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        return self.with_markup(record, [escaped(target) for target in targets])


def escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
