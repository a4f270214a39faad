"""A line's inline tags as a tree, and its text without them."""

import re
from collections import Counter
from dataclasses import dataclass, field

from aligner.corpus.tokenizer import TAG

_VOID = frozenset({"br", "hr", "img", "input", "wbr"})
# XLIFF writes a pair as two empty tags where it may overlap another.
_STARTS, _ENDS = ("bx", "sc"), ("ex", "ec")
_PAIR_ID = re.compile(r"""\s(rid|startRef|id)\s*=\s*["']?([^"'\s/>]+)""")


@dataclass(frozen=True)
class Tag:
    text: str
    at: int  # in the text without tags
    name: str
    role: str  # opens, closes, or empty


@dataclass
class Element:
    """A pair of tags with what lies between them, or a single tag."""

    start: Tag
    end: Tag | None = None
    children: list["Element"] = field(default_factory=list)


def _tags(line: str) -> tuple[str, list[Tag]]:
    pieces, tags = [], []
    done = size = 0
    for found in TAG.finditer(line.replace("\n", " ")):
        pieces.append(line[done : found.start()])
        size += len(pieces[-1])
        name = (found["opens"] or found["closes"] or "").lower()
        role = "closes" if found["closes"] else "opens" if name and not found[0].endswith("/>") else "empty"
        tags.append(Tag(line[found.start() : found.end()], size, name, role))
        done = found.end()
    return "".join(pieces) + line[done:], tags


def _pair_id(tag: Tag) -> str | None:
    ids = dict(_PAIR_ID.findall(tag.text))
    return ids.get("rid") or ids.get("startRef") or ids.get("id")


def _with_split_pairs(siblings: list[Element]) -> list[Element]:
    joined: list[Element] = []
    starts: dict[str | None, int] = {}
    for element in siblings:
        tag = element.start
        if tag.role == "empty" and tag.name in _ENDS and (first := starts.get(_pair_id(tag))) is not None:
            joined[first:] = [Element(joined[first].start, tag, joined[first + 1 :])]
            starts = {key: place for key, place in starts.items() if place < first}
            continue
        if tag.role == "empty" and tag.name in _STARTS:
            starts[_pair_id(tag)] = len(joined)
        joined.append(element)
    return joined


def leaning(tag: Tag) -> int:
    """1 if it belongs with the text after it, -1 if with the text before it, and otherwise 0."""
    if tag.role == "empty":
        return (tag.name in _STARTS) - (tag.name in _ENDS)
    return 0 if tag.name in _VOID else 1 if tag.role == "opens" else -1


def parse_tags(line: str) -> tuple[str, list[Element], list[Tag]]:
    """The text, the outermost elements, and all tags. A tag whose partner is missing, or out of turn, is single."""
    text, tags = _tags(line)
    elements: list[Element] = []
    unclosed: list[int] = []  # places in `elements`
    names: Counter[str] = Counter()
    for tag in tags:
        if tag.role == "closes" and names[tag.name]:
            while (start := elements[first := unclosed.pop()].start).name != tag.name:
                names[start.name] -= 1
            names[tag.name] -= 1
            elements[first:] = [Element(start, tag, _with_split_pairs(elements[first + 1 :]))]
            continue
        if tag.role == "opens":
            unclosed.append(len(elements))
            names[tag.name] += 1
        elements.append(Element(tag))
    return text, _with_split_pairs(elements), tags
