"""The file of `align --jsonl`, read as links. They count its own tokens, which may be finer than the fields."""

import json
from dataclasses import dataclass, replace
from operator import index
from typing import Any

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import between_fields, counted_in_fields, located_tokens
from aligner.corpus.links import Links
from aligner.corpus.origin import Span
from aligner.corpus.raw_text import tokenized
from aligner.corpus.words import to_bytes, to_text
from aligner.errors import LineFault, error_at
from aligner.util.arrays import Longs, offsets_of, owners_of

_SIDES = "source", "target"
_KEYS = "links", *(side + part for side in _SIDES for part in ("", "_text", "_spans"))
_EXPECTED = "expected a line of 'align --jsonl'"


def _is_split(side: Side) -> bool:
    """Whether any of its tokens is other than a field."""
    assert side.origin is not None and side.origin.fields is not None
    positions = np.arange(side.offsets[-1]) - side.offsets[owners_of(side.offsets)]
    return bool((side.origin.fields != positions[:, None]).any())


def _borders(side: Side) -> Longs:
    """Where its tokens begin and end, counted through all the sentences and without the spaces."""
    lengths = [len(word) - word.count(" ") - word.count("\t") for word in side.words.own.strings()]
    return offsets_of(np.array(lengths, np.int64)[side.words.ids])


@dataclass(frozen=True)
class JsonLinks:
    text: Chunk
    links: Links  # between the tokens of `text`

    def part(self, start: int, stop: int) -> "JsonLinks":
        return JsonLinks(self.text.part(start, stop), self.links.part(start, stop))

    @property
    def is_split(self) -> bool:
        return _is_split(self.text.source) or _is_split(self.text.target)

    def in_fields(self) -> Links:
        """The links that `align -o` writes."""
        return between_fields(self.links, self.text)

    def split_alike(self, corpus: Chunk) -> Chunk:
        """The same pairs of the corpus, with a side of plain text tokenised if it is so here."""

        def split(own: Side, side: Side) -> Side:
            is_plain = side.tags is None and side.labels is None and not side.is_raw
            return tokenized(side) if is_plain and _is_split(own) else side

        return replace(
            corpus, source=split(self.text.source, corpus.source), target=split(self.text.target, corpus.target)
        )

    def require_same_fields(self, corpus: Chunk, name: str) -> None:
        own, other = counted_in_fields(self.text), counted_in_fields(corpus)
        self._require_same(own.source.offsets, other.source.offsets, corpus, name)
        self._require_same(own.target.offsets, other.target.offsets, corpus, name)

    def _require_same(self, own_ends: Longs, other_ends: Longs, corpus: Chunk, name: str) -> None:
        for pair in np.flatnonzero(own_ends != other_ends)[:1].tolist():
            cause = (
                "its text is not that of the corpus; expected links for the same pairs, with the sides in this order"
            )
            raise error_at(name, corpus.first_pair + pair, cause)

    def in_tokens_of(self, corpus: Chunk, name: str) -> Links:
        """Two tokens of the corpus are linked if they overlap two that are linked here."""

        def overlaid(own: Side, side: Side) -> Side:
            if not side.is_raw:
                return own
            borders, others = _borders(own), _borders(side)
            self._require_same(borders[own.offsets], others[side.offsets], corpus, name)
            first, last = np.searchsorted(others, [borders[:-1], borders[1:] - 1], "right") - 1
            overlapped = np.stack([first, last], axis=1) - side.offsets[owners_of(own.offsets), None]
            return own.with_origin(fields=overlapped)

        sides = overlaid(self.text.source, corpus.source), overlaid(self.text.target, corpus.target)
        return between_fields(self.links, Chunk(*sides))


def _number_pairs(record: dict[str, Any], key: str) -> list[tuple[int, int]]:
    try:
        return [(index(first), index(second)) for first, second in record[key]]
    except (TypeError, ValueError):
        raise ValueError(f"whose {key!r} are pairs of whole numbers") from None


def _sentence(record: dict[str, Any], side: str) -> tuple[str, list[Span]]:
    line, spans, before = record[f"{side}_text"], _number_pairs(record, f"{side}_spans"), 0
    fault = ValueError(f"whose '{side}_spans' are the places of its tokens in '{side}_text'")
    if not isinstance(line, str) or [line[start:end] for start, end in spans] != record[side]:
        raise fault
    for start, end in spans:
        if not before <= start < end <= len(line) or line[start] in " \t\n" or line[end - 1] in " \t\n":
            raise fault
        before = end
    try:
        to_bytes(line)
    except UnicodeEncodeError:
        raise ValueError(f"whose '{side}_text' is Unicode") from None
    return line.replace("\n", " "), spans


def _probabilities(record: dict[str, Any], links: int) -> list[float]:
    """A link without one is certain."""
    given = record.get("probabilities", [None] * links)
    if isinstance(given, list) and len(given) == links:
        numbers = [1.0 if each is None else each for each in given]
        if all(isinstance(number, int | float) and 0 <= number <= 1 for number in numbers):
            return numbers
    raise ValueError("with one of its 'probabilities', from 0 to 1, for each link")


@dataclass(frozen=True)
class _Line:
    source: tuple[str, list[Span]]
    target: tuple[str, list[Span]]
    links: list[tuple[int, int]]
    probabilities: list[float]


def _parse_line(line: str) -> _Line:
    """A ValueError completes the sentence that says what was expected."""
    if not line.strip():
        return _Line(("", []), ("", []), [], [])
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise ValueError("which is one JSON object")
    if missing := [key for key in _KEYS if key not in record]:
        raise ValueError(f"which has the key {missing[0]!r}")
    source, target, links = _sentence(record, "source"), _sentence(record, "target"), _number_pairs(record, "links")
    if not all(0 <= i < len(source[1]) and 0 <= j < len(target[1]) for i, j in links):
        raise ValueError("whose 'links' are between its tokens")
    return _Line(source, target, links, _probabilities(record, len(links)))


def parse_json_links(data: bytes) -> JsonLinks:
    lines = []
    for number, line in enumerate(to_text(data).split("\n")[:-1]):
        try:
            lines.append(_parse_line(line))
        except ValueError as error:
            raise LineFault(number, f"{_EXPECTED}, {error}") from None
    source, target = (
        located_tokens([text for text, _ in side], [spans for _, spans in side])
        for side in ([line.source for line in lines], [line.target for line in lines])
    )
    scores = np.array([probability for line in lines for probability in line.probabilities], np.float32)
    return JsonLinks(Chunk(source, target), replace(Links.of(line.links for line in lines), scores=scores))
