"""XLIFF 1.2 and 2.x. A pair is a segment, or a whole unit where that is not segmented."""

import re
from collections.abc import Sequence

from aligner.formats.sniffed import SniffedFile
from aligner.formats.tables.table import is_swapped
from aligner.formats.tables.xml import Segment, XmlTable, text_of_code
from aligner.formats.tables.xml_units import Element

# These stand for the original document's codes. The text of <g>, <pc> and <mrk> is part of the sentence.
_CODES = frozenset({"x", "bx", "ex", "ph", "bpt", "ept", "it", "sc", "ec", "sm", "em"})
_UNTRANSLATED = frozenset({"new", "needs-translation"})
_FINISHED = frozenset({"translated", "signed-off", "final"})


def _language(head: str, *attributes: str) -> str:
    found = re.search(rf"""\s(?:{"|".join(attributes)})\s*=\s*["']([^"']*)""", head)
    return found[1] if found else ""


def _marked_segments(side: Element | None) -> dict[str, Element]:
    """Version 1.2 marks the segments of a unit within its text."""
    elements = (each for each in side.descendants() if isinstance(each, Element)) if side else ()
    return {mark.attributes.get("mid", ""): mark for mark in elements if mark.attributes.get("mtype") == "seg"}


def _draft(unit: Element, target: Element) -> str | None:
    """Version 1.2 says why a target is no translation yet. In version 2, the first state is also the default one."""
    state = target.attributes.get("state", "")
    if state in _UNTRANSLATED:
        return "untranslated"
    if state in _FINISHED or unit.attributes.get("approved") == "yes":
        return None
    # This is how gettext's fuzzy entries are converted.
    is_unapproved = state == "needs-review-translation" and unit.attributes.get("approved") == "no"
    return "fuzzy" if is_unapproved or target.attributes.get("state-qualifier") == "fuzzy-match" else None


def _with_original_data(unit: Element) -> None:
    """Version 2 keeps the native codes apart. Each code gets its own as an attribute."""
    data: dict[str | None, str] = {}
    for part in unit.named("originalData"):
        data |= {code.attributes.get("id"): code.text() for code in part.named("data")}
    for element in unit.descendants() if data else ():
        if isinstance(element, Element) and element.attributes.get("dataRef") in data:
            element.attributes["data"] = data[element.attributes["dataRef"]]


def _character(code_point: Element) -> str:
    """<cp> is for what XML forbids, which is no part of a word."""
    digits = code_point.attributes.get("hex", "")
    code = int(digits, 16) if re.fullmatch("[0-9a-fA-F]{1,6}", digits) else 0
    return chr(code) if code < 0x110000 and chr(code).isprintable() else " "


class Xliff(XmlTable):
    kind, root, units = "XLIFF", "xliff", frozenset({"trans-unit", "unit"})

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns)
        sources = ["source", _language(file.head, "source-language", "srcLang")]
        targets = ["target", _language(file.head, "target-language", "trgLang")]
        self._is_swapped = is_swapped(self, sources, targets)

    def segments(self, unit: Element) -> list[Segment]:
        draft = None
        if unit.name == "unit":
            _with_original_data(unit)
            sides = [(segment.first("source"), segment.first("target")) for segment in unit.named("segment")]
        else:
            target = unit.first("target")
            sources, targets = _marked_segments(unit.first("seg-source")), _marked_segments(target)
            sides = [(source, targets.get(name)) for name, source in sources.items()]
            if not targets:
                sides = [(unit.first("source") or unit.first("seg-source"), target)]
            elif not sources:
                sides = [(unit.first("source"), target)]
            if target and not self.takes_drafts:
                draft = _draft(unit, target)
        return [self._segment(unit, source, target, draft) for source, target in sides]

    def _segment(self, unit: Element, source: Element | None, target: Element | None, draft: str | None) -> Segment:
        left_out = draft
        if unit.attributes.get("translate") == "no":
            left_out = "untranslatable"
        elif not self.plain(target).strip():
            left_out = "untranslated"
        return Segment(target, source, left_out) if self._is_swapped else Segment(source, target, left_out)

    def text_of(self, element: Element) -> str | None:
        attributes = element.attributes
        if element.name == "cp":
            return _character(element)
        if attributes.get("mtype") == "x-sdl-deleted":  # a tracked change
            return ""
        if element.name not in _CODES:
            return None
        native = "".join(child for child in element.children if isinstance(child, str))
        native = native or attributes.get("data") or attributes.get("equiv-text") or attributes.get("equiv", "")
        return text_of_code([attributes.get("ctype", ""), attributes.get("subType", "")], native)
