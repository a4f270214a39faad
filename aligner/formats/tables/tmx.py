"""Translation memories in TMX."""

import contextlib
import re
from collections.abc import Iterator, Sequence

from aligner.corpus.words import to_bytes
from aligner.errors import InputError
from aligner.formats.sniffed import SniffedFile
from aligner.formats.tables.table import Entry, asking_for_columns, listed, normal_language
from aligner.formats.tables.xml import Segment, XmlTable, text_of_code
from aligner.formats.tables.xml_units import Element, UnitParser

# These hold the original document's formatting codes. The text of <hi> is part of the sentence.
_CODES = frozenset({"bpt", "ept", "it", "ph", "ut"})
_MOST_LANGUAGES = 100
_SOURCE_LANGUAGE = re.compile(r"""<header\s[^>]*?\bsrclang\s*=\s*["']([^"']*)""")


def _by_language(unit: Element) -> dict[str, Element]:
    segments: dict[str, Element] = {}
    for variant in unit.named("tuv"):
        for segment in variant.named("seg"):
            segments.setdefault(variant.attributes.get("xml:lang") or variant.attributes.get("lang", ""), segment)
    return segments


def _side(segments: dict[str, Element], wanted: str, other: str) -> Element | None:
    """`en` takes `en` itself, or else a variety such as `en-US`, unless the other side asks for that one."""
    if wanted in segments:
        return segments[wanted]
    for language, segment in segments.items():
        is_taken = other.startswith(f"{wanted}-") and f"{language}-".startswith(f"{other}-")
        if language.startswith(f"{wanted}-") and not is_taken:
            return segment
    return None


def _own_languages(file: SniffedFile) -> list[str]:
    """The two of the first units, with the source that the header names first."""
    languages: dict[str, str] = {}
    with contextlib.suppress(InputError):
        for _, unit in UnitParser(Tmx.units).feed(to_bytes(file.head.lstrip())):
            for language in _by_language(unit) if unit else ():
                languages.setdefault(normal_language(language), language)
    if len(languages) != 2:
        raise InputError(f"{file.name}: {asking_for_columns(Tmx.kind, 'Its languages are', languages.values())}")
    source = normal_language(found[1]) if (found := _SOURCE_LANGUAGE.search(file.head)) else ""
    ranked = sorted(languages, key=lambda language: (language != source, not language.startswith(f"{source}-")))
    return [languages[language] for language in ranked]


class Tmx(XmlTable):
    kind, root, units = "TMX", "tmx", frozenset({"tu"})

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns or _own_languages(file))
        self._was_chosen = bool(columns)
        self._languages = [normal_language(column) for column in self.columns]
        self._missing, self._seen = dict(enumerate(self.columns)), dict[str, str]()

    def segments(self, unit: Element) -> list[Segment]:
        found, (source, target) = _by_language(unit), self._languages
        normal = {normal_language(language): segment for language, segment in found.items()}
        sides = _side(normal, source, target), _side(normal, target, source)
        if self._missing:
            self._missing = {side: column for side, column in self._missing.items() if sides[side] is None}
        if len(self._seen) < _MOST_LANGUAGES and not normal.keys() <= self._seen.keys():
            self._seen = self._seen | {normal_language(language): language for language in found}
        return [Segment(*sides)]

    def text_of(self, element: Element) -> str | None:
        if element.name not in _CODES:
            return None
        native = "".join(child for child in element.children if isinstance(child, str))
        return text_of_code([element.attributes.get("type", "")], native)

    def entries(self) -> Iterator[Entry]:
        yield from super().entries()
        name, languages = self.file.name, listed(self._seen.values())
        for column in self._missing.values():
            raise InputError(f"{name}: no unit has the language {column!r}; give --columns two of {languages}")
        if not self._was_chosen and len(self._seen) > 2:
            chosen = ",".join(self.columns)
            self.file.reporter.warn(f"{name}: read as --columns {chosen}, but its languages are {languages}")
