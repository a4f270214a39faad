"""Translation memories in TMX."""

import contextlib
from collections.abc import Iterator, Sequence

from aligner.corpus.words import to_bytes
from aligner.errors import InputError
from aligner.formats.input import SniffedFile
from aligner.formats.tables.table import Entry, asking_for_columns, listed
from aligner.formats.tables.xml import Element, UnitParser, XmlTable
from aligner.util.reporting import Reporter

# These hold the original document's formatting codes. The text of <hi> is part of the sentence.
_CODES = frozenset({"bpt", "ept", "it", "ph", "ut"})
_MOST_LANGUAGES = 100


def _by_language(unit: Element) -> dict[str, Element]:
    segments: dict[str, Element] = {}
    for variant in unit.named("tuv"):
        for segment in variant.named("seg"):
            segments.setdefault(variant.attributes.get("xml:lang") or variant.attributes.get("lang", ""), segment)
    return segments


def _normal(language: str) -> str:
    return language.strip().lower().replace("_", "-")


def _side(segments: dict[str, Element], wanted: str, other: str) -> Element | None:
    """`en` takes `en` itself, or else a variety such as `en-US`, unless the other side asks for that one."""
    if wanted in segments:
        return segments[wanted]
    for language, segment in segments.items():
        is_taken = other.startswith(f"{wanted}-") and f"{language}-".startswith(f"{other}-")
        if language.startswith(f"{wanted}-") and not is_taken:
            return segment
    return None


class Tmx(XmlTable):
    kind, root, units = "TMX", "tmx", frozenset({"tu"})

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns)
        self._languages = [_normal(column) for column in columns]
        self._missing, self._seen = dict(enumerate(columns)), dict[str, Element]()

    @classmethod
    def refusal(cls, head: str, name: str, reporter: Reporter) -> str | None:
        if not cls.recognises(head):
            return None
        languages: dict[str, Element] = {}
        with contextlib.suppress(InputError):
            for _, unit in UnitParser(cls.units).feed(to_bytes(head.lstrip())):
                languages |= _by_language(unit) if unit else {}
        return asking_for_columns(cls.kind, "Its languages are", languages)

    def segments(self, unit: Element) -> list[tuple[Element | None, Element | None]]:
        found, (source, target) = _by_language(unit), self._languages
        normal = {_normal(language): segment for language, segment in found.items()}
        sides = _side(normal, source, target), _side(normal, target, source)
        if self._missing:
            self._missing = {side: column for side, column in self._missing.items() if sides[side] is None}
            if len(self._seen) < _MOST_LANGUAGES:
                self._seen |= found
        return [sides]

    def text_of(self, element: Element) -> str | None:
        return "" if element.name in _CODES else None

    def entries(self) -> Iterator[Entry]:
        yield from super().entries()
        for column in self._missing.values():
            advice = f"give --columns two of {listed(self._seen)}"
            raise InputError(f"{self.file.name}: no unit has the language {column!r}; {advice}")
