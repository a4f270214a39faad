"""A line as its text and its tags, and those tags as a tree."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from aligner.corpus.tokenizer import ENTITY
from aligner.formats.tables.xml import escaped, text_of_code
from aligner.projection.markers import Marker, Role
from aligner.projection.scanning import CDATA, Found, attributes_of, found_tags

# What these hold is carried whole: native code, ruby text and the instructions of fields.
_NOT_TEXT = frozenset({"bpt", "ept", "it", "ph", "ut", "rt", "rtc", "rp", "ruby-text", "instrtext", "deltext"})
# XLIFF and TMX write a pair as two elements where it may cross another. Each start has its end.
_ENDS = {"bx": "ex", "sc": "ec", "sm": "em", "bpt": "ept"}
_PAIR_IDS = "i", "rid", "startRef", "id"
_POSITIONS = {"open": 1, "begin": 1, "close": -1, "end": -1}
_CODES = frozenset({"x", "ph", "it", "ut", *_ENDS, *_ENDS.values()}) - {"sm", "em"}
_SECTION = re.compile(r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(.*?)\]\]>", re.DOTALL)
_LINE_END = re.compile("[\n\r]")


@dataclass(eq=False, slots=True)
class Tag:
    text: str
    at: int  # in the text without tags
    leaning: int  # 1 if it belongs with the text after it, -1 if with the text before it, and otherwise 0
    partner: "Tag | None" = None
    may_cross: bool = False


@dataclass(eq=False, slots=True)
class Element:
    """A pair of tags with what lies between them, or a single tag."""

    start: Tag
    end: Tag | None = None
    children: list["Element"] = field(default_factory=list)


@dataclass(frozen=True)
class Syntax:
    markers: tuple[Marker, ...] = ()
    # Whether lines are the segments of an XML file. There, entities, comments and CDATA are only ways to write text.
    is_xml: bool = False


def without_cdata(segment: str) -> str:
    """The same XML, written so that a tag may stand between any two of its characters."""
    if CDATA not in segment:
        return segment
    return _SECTION.sub(lambda found: found[0] if found[1] is None else escaped(found[1]), segment)


class TaggedLine:
    """`other` is the line's translation. A code that stands in that too is a placeholder, and so a part of the text."""

    def __init__(self, line: str, syntax: Syntax, other: str = "") -> None:
        self.line, self._syntax, self._other = line, syntax, other
        self.tags: list[Tag] = []
        self._parts: list[str] = []
        self._size = 0
        # Where the text and the line are in step again, after something that differs in length between them.
        self._in_text, self._in_line = [0], [0]
        self._read()
        self.text = _LINE_END.sub(" ", "".join(self._parts))

    def in_line(self, at: int) -> int:
        """Where a place of the text stands in a line that has no tags."""
        step = bisect_right(self._in_text, at) - 1
        return self._in_line[step] + at - self._in_text[step]

    def _add(self, text: str, end: int) -> None:
        """`text` stands for the line up to `end`."""
        self._parts.append(text)
        self._size += len(text)
        self._in_text.append(self._size)
        self._in_line.append(end)

    def _add_text_before(self, end: int) -> None:
        for entity in ENTITY.finditer(self.line, self._in_line[-1], end) if self._syntax.is_xml else ():
            character = html.unescape(entity[0])
            if len(character) <= 1:
                self._add(self.line[self._in_line[-1] : entity.start()], entity.start())
                self._add(character or " ", entity.end())
        self._add(self.line[self._in_line[-1] : end], end)

    def _read(self) -> None:
        opened: dict[int, Tag] = {}  # by where their partners start
        halves: dict[tuple[str, str | None], Tag] = {}
        for found in found_tags(self.line, self._syntax.markers):
            if found.start < self._in_line[-1] or self._is_placeholder(found):
                continue
            self._add_text_before(found.start)
            name, written = found.local_name, self.line[found.start : found.end]
            attributes = (
                attributes_of(written) if name in _NOT_TEXT or name in _CODES | {"sm", "em", "mrk", "cp"} else {}
            )
            end, content = found.end, ""
            if found.role is Role.OPENS and found.partner and self._holds_no_text(found, attributes):
                end, content = found.partner.end, self.line[found.end : found.partner.start]
            stands_for = self._text_of(name, attributes, content)
            if not self._is_spelling(found, attributes):
                tag = Tag(self.line[found.start : end], self._size, _leaning(found, attributes, end > found.end))
                self.tags.append(tag)
                if end > found.end or found.role is Role.SINGLE:
                    _pair_halves(tag, name, attributes, halves)
                elif found.partner and found.role is Role.OPENS:
                    opened[found.partner.start] = tag
                elif start := opened.pop(found.start, None):
                    start.partner, tag.partner = tag, start
            self._add(stands_for, end)
        self._add_text_before(len(self.line))

    def _is_placeholder(self, found: Found) -> bool:
        is_single_marker = found.marker is not None and found.role is Role.SINGLE
        return is_single_marker and self.line[found.start : found.end] in self._other

    def _holds_no_text(self, found: Found, attributes: dict[str, str]) -> bool:
        """Outside XLIFF and TMX, <ph> may be DITA's phrase and <it> italics."""
        assert found.partner is not None
        name = found.local_name
        if name in ("ph", "it") and not self._syntax.is_xml:
            content = self.line[found.end : found.partner.start]
            is_numbered = attributes.get("id", "").isdigit() or bool(attributes.keys() & {"x", "ctype", "assoc", "pos"})
            return (is_numbered or content.startswith(("&lt;", "{", "\\", CDATA))) and content not in self._other
        return name in _NOT_TEXT or attributes.get("mtype") == "x-sdl-deleted"

    def _is_spelling(self, found: Found, attributes: dict[str, str]) -> bool:
        """Whether it is no code, but a comment, a tracked deletion, or a character that the translation has too."""
        if not self._syntax.is_xml:
            return False
        if found.local_name == "cp":
            return "<cp" in self._other
        return not found.name or attributes.get("mtype") == "x-sdl-deleted"

    def _text_of(self, name: str, attributes: dict[str, str], content: str) -> str:
        """A space for a code that parts words, as in the text that other commands read from the same file."""
        if not self._syntax.is_xml:
            return ""
        if name not in _CODES:
            return " " if name == "cp" else ""
        kinds = [attributes.get(key, "") for key in ("type", "ctype", "subType")]
        return text_of_code(
            kinds, html.unescape(content or attributes.get("equiv-text") or attributes.get("equiv", ""))
        )


def _leaning(found: Found, attributes: dict[str, str], is_whole: bool) -> int:
    name = found.local_name
    if found.role is Role.CLOSES:
        return -1
    if found.role is Role.OPENS and not is_whole:
        return 0 if found.is_void and not found.partner else 1
    if found.marker:
        return found.marker.leaning
    if name in _ENDS:
        return 1
    if name in _ENDS.values() or name in ("rt", "rtc", "rp"):
        return -1
    return _POSITIONS.get(attributes.get("pos", ""), 0)


def _pair_halves(tag: Tag, name: str, attributes: dict[str, str], starts: dict[tuple[str, str | None], Tag]) -> None:
    """`starts` are those that wait for their ends, by the end's name and the pair's id."""
    pair_id = next((attributes[key] for key in _PAIR_IDS if key in attributes), None)
    if name in _ENDS:
        starts[_ENDS[name], pair_id] = tag
    elif start := starts.pop((name, pair_id), None):
        start.partner, tag.partner = tag, start
        start.may_cross = tag.may_cross = True


def _crossing(tags: Sequence[Tag]) -> Iterator[Tag]:
    """The starts of the pairs that have to be left out for the others to nest."""
    unclosed: list[Tag] = []
    crossed: set[Tag] = set()
    for tag in tags:
        start = tag.partner
        if start is None or start in crossed:
            continue
        if tag.leaning > 0:
            unclosed.append(tag)
            continue
        while unclosed[-1] is not start and (unclosed[-1] in crossed or not tag.may_cross):
            crossed.add(unclosed.pop())
        if unclosed[-1] is start:
            unclosed.pop()
        else:
            crossed.add(start)
    return (tag for tag in tags if tag in crossed)


def tree_of(tags: Sequence[Tag]) -> tuple[list[Element], list[Element]]:
    """The outermost elements, and apart from them the pairs that cross others."""
    crossing = [Element(start, start.partner) for start in _crossing(tags)]
    apart = {tag for element in crossing for tag in (element.start, element.end)}
    levels: list[list[Element]] = [[]]
    for tag in tags:
        if tag in apart:
            continue
        if tag.partner and tag.leaning < 0:
            levels.pop()
            continue
        element = Element(tag, tag.partner)
        levels[-1].append(element)
        if tag.partner:
            levels.append(element.children)
    return levels[0], crossing
