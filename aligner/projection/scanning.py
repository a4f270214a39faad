"""Finding the tags of a line: those of XML, HTML, XLIFF and TMX, and the markers of other notations."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from aligner.projection.markers import Marker, Role

_NAME = r"(?:[^\W\d]|:)[^\s<>/=\"'&!?,;()\[\]{}|\\*+]*"
_ATTRIBUTE = r"""[^\s<>"'=/]+(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s<>"']+))?"""
_XML = re.compile(
    rf"<(?P<opens>{_NAME})(?:(?:\s+|(?<=[\"'])){_ATTRIBUTE})*\s*/?>|<(?P<number>\d+)\s*/?>"
    rf"|</(?P<closes>{_NAME}|\d+)\s*>|<!(?i:doctype)[^<>]*>|(?P<section><!--|<\?(?=[A-Za-z])|<!\[CDATA\[)"
)
_VALUES = re.compile(r"""\s([\w:.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s/>]+))""")
CDATA = "<![CDATA["
_SECTION_ENDS = {"<!--": "-->", "<?": "?>", CDATA: "]]>"}
# What these hold is not even XML. HTML lets ruby text end without its end tag.
_RAW_ENDS = {name: re.compile(rf"</{name}\s*>", re.IGNORECASE) for name in ("script", "style")} | {
    name: re.compile(rf"</{name}\s*>|(?=<r[tpb][\s>]|</ruby\s*>)", re.IGNORECASE) for name in ("rt", "rp")
}
_VOID = frozenset({"br", "hr", "img", "input", "wbr"})


@dataclass(slots=True)
class Found:
    """A tag where it stands in its line."""

    start: int
    end: int
    role: Role
    name: str  # in lower case, for XML
    marker: Marker | None = None
    partner: "Found | None" = None

    @property
    def local_name(self) -> str:
        return "" if self.marker else self.name.rpartition(":")[2]

    @property
    def is_void(self) -> bool:
        return self.local_name in _VOID


def attributes_of(tag: str) -> dict[str, str]:
    return {name: "".join(value) for name, *value in _VALUES.findall(tag)}


class _Scanner:
    """Each pattern's next match is kept until it is passed, so that a line is searched once for each."""

    def __init__(self, line: str, markers: Sequence[Marker]) -> None:
        self._line, self._markers = line, markers
        self._ahead: dict[re.Pattern[str], re.Match[str] | None] = {}
        self._open: list[Found] = []
        self._open_names: Counter[str] = Counter()

    def _next(self, pattern: re.Pattern[str], start: int) -> re.Match[str] | None:
        found = self._ahead.get(pattern)
        if pattern not in self._ahead or (found is not None and found.start() < start):
            found = self._ahead[pattern] = pattern.search(self._line, start)
        return found

    def tags(self) -> list[Found]:
        tags: list[Found] = []
        patterns = [marker.pattern for marker in self._markers] + [_XML]
        done = 0
        while done < len(self._line) and (ahead := [found for each in patterns if (found := self._next(each, done))]):
            start = min(found.start() for found in ahead)
            new = self._marker_at(start) or list(self._xml_at(start))
            done = max(new[-1].end if new else 0, start + 1)
            for tag in new:
                self._pair_up(tag)
            tags += new
        return [tag for tag in tags if self._is_tag(tag)]

    @staticmethod
    def _is_tag(tag: Found) -> bool:
        lacks_partner = tag.marker is not None and tag.marker.needs_partner and tag.partner is None
        return tag.role is not Role.TEXT and not lacks_partner

    def _pair_up(self, tag: Found) -> None:
        """A tag that is still open when the pair around it closes stays single."""
        if tag.role is Role.OPENS:
            self._open.append(tag)
            self._open_names[tag.name] += 1
        elif tag.role is Role.CLOSES and self._open_names[tag.name]:
            while tag.partner is None:
                opening = self._open.pop()
                self._open_names[opening.name] -= 1
                if opening.name == tag.name:
                    opening.partner, tag.partner = tag, opening

    def _urgency(self, tag: Found, marker: Marker) -> int:
        """Which of the markers that begin at one place is meant: the most urgent, and none with 0."""
        if tag.role is not Role.CLOSES:
            return 3
        innermost = self._open[-1] if self._open else None
        # The marks of ***a** all open.
        if innermost and innermost.end == tag.start and self._line[tag.start - 1 : tag.start + 1] in ("**", "__"):
            return 0
        if innermost and innermost.name == tag.name:
            return 5
        if self._open_names[tag.name]:
            return 2 if marker.needs_partner else 4
        return 0 if marker.needs_partner else 1

    def _marker_at(self, start: int) -> list[Found]:
        best: list[Found] = []
        highest = 0
        for marker in self._markers:
            found = self._ahead[marker.pattern]
            if found is None or found.start() != start or found.end() == start:
                continue
            name = f"{marker.name} {found[1] if marker.pattern.groups else ''}"
            role = marker.role
            if role is Role.EITHER:
                role = Role.CLOSES if self._open_names[name] else Role.OPENS
            tag = Found(start, found.end(), role, name, marker)
            if marker.is_verbatim:
                return self._verbatim(tag, found[0])
            if (urgency := self._urgency(tag, marker)) > highest:
                best, highest = [tag], urgency
        return best

    def _verbatim(self, opening: Found, text: str) -> list[Found]:
        first = re.escape(text[0])
        closing = self._next(re.compile(f"(?<!{first}){re.escape(text)}(?!{first})"), opening.end)
        if closing is None:
            return [Found(opening.start, opening.end, Role.TEXT, "")]
        return [opening, Found(*closing.span(), Role.CLOSES, opening.name, opening.marker)]

    def _xml_at(self, start: int) -> Iterator[Found]:
        found = self._ahead[_XML]
        if found is None or found.start() != start:
            return
        name = (found["opens"] or found["number"] or found["closes"] or "").lower()
        if section := found["section"]:
            yield from self._section(section, start)
        elif found["closes"]:
            yield Found(start, found.end(), Role.CLOSES, name)
        elif not name or found[0].endswith("/>"):
            yield Found(start, found.end(), Role.SINGLE, name)
        elif name in _RAW_ENDS and (closing := self._next(_RAW_ENDS[name], found.end())):
            yield Found(start, closing.end(), Role.SINGLE, name)
        else:
            yield Found(start, found.end(), Role.OPENS, name)

    def _section(self, opening: str, start: int) -> Iterator[Found]:
        closing = self._next(re.compile(re.escape(_SECTION_ENDS[opening])), start + len(opening))
        if closing and opening == CDATA:
            yield Found(start, start + len(opening), Role.OPENS, CDATA)
            yield Found(*closing.span(), Role.CLOSES, CDATA)
        elif closing:
            yield Found(start, closing.end(), Role.SINGLE, "")


def found_tags(line: str, markers: Sequence[Marker] = ()) -> list[Found]:
    """In order. The pairs among them nest."""
    return _Scanner(line, markers).tags() if markers or "<" in line else []
