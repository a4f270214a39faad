"""Raw text with spans of characters, as JSON Lines: our own records, and those of doccano, spaCy and Prodigy."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any, NamedTuple

from aligner.corpus.origin import Span
from aligner.errors import error_at
from aligner.formats.bio import text_lines
from aligner.formats.input import display_name
from aligner.util.reporting import Reporter, counted

# An object with `text`, or spaCy's [text, {"entities": ...}].
Record = Any

_SPAN_KEYS = "spans", "entities", "ents", "label", "labels"
_OFFSET_KEYS = ("start", "end"), ("start_offset", "end_offset")
# These count the source's tokens, or are left from another projection, so they would be wrong for the target.
_STALE_KEYS = frozenset({"tokens", "sents", "token_start", "token_end", "unplaced", "confidences"})
_SURROGATE = re.compile("[\ud800-\udfff]")


class Place(NamedTuple):
    start: int
    end: int
    confidence: float


def _as_object(record: Record) -> dict[str, Any]:
    if isinstance(record, str):
        return {"text": record}
    if isinstance(record, list | tuple) and len(record) == 2 and isinstance(record[1], dict):
        record = record[1] | {"text": record[0]}
    if not isinstance(record, dict) or not isinstance(record.get("text"), str):
        raise ValueError('expected an object with "text"')
    return record


def text_in(record: Record) -> str:
    return _as_object(record)["text"]


def _span_key(fields: dict[str, Any]) -> str:
    """`label` may also be the class of the whole text, or a list of those."""
    lists = [key for key in _SPAN_KEYS if isinstance(fields.get(key), list | tuple)]
    with_spans = [key for key in lists if fields[key] and isinstance(fields[key][0], dict | list | tuple)]
    empty = [key for key in lists if not fields[key]]
    return (*with_spans, *empty, "spans")[0]


def _offset_keys(span: Any) -> tuple[Any, Any]:
    if isinstance(span, list | tuple) and len(span) >= 2:
        return 0, 1
    for keys in _OFFSET_KEYS:
        if isinstance(span, dict) and span.keys() >= set(keys):
            return keys
    raise ValueError('expected {"start": ..., "end": ...} or [start, end, label]')


def _offsets(span: Any, text: str) -> Span:
    start, end = (span[key] for key in _offset_keys(span))
    if type(start) is not int or type(end) is not int or not 0 <= start <= end <= len(text):
        raise ValueError(f"expected whole numbers from 0 to {len(text)}, the length of the text, with the start first")
    if isinstance(span, dict) and isinstance(span.get("text"), str) and span["text"] != text[start:end]:
        raise ValueError(f"its offsets, counted in code points, give {text[start:end]!r:.60} and not its own text")
    return start, end


def offsets_in(record: Record) -> list[Span]:
    """Raises ValueError unless it is a record whose spans fit its text."""
    fields = _as_object(record)
    spans = fields.get(_span_key(fields)) or []
    if not isinstance(spans, list | tuple):
        raise ValueError('expected a list as "spans"')
    offsets = []
    for number, span in enumerate(spans, 1):
        try:
            offsets.append(_offsets(span, fields["text"]))
        except ValueError as error:
            raise ValueError(f"span {number}, {span!r:.120}: {error}") from None
    return offsets


def _fresh(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key not in _STALE_KEYS}


def _moved(span: Any, place: Place, text: str) -> Any:
    if not isinstance(span, dict):
        return [place.start, place.end, *span[2:]]
    moved = _fresh(span) | dict(zip(_offset_keys(span), place[:2], strict=True))
    if isinstance(span.get("text"), str):
        moved["text"] = text[place.start : place.end]
    return moved | {"confidence": place.confidence}


def with_places(source: Record, target: Record, places: Sequence[Place | None]) -> Record:
    """The target in the source's form, with the keys of both. `places` has one for each of the source's spans."""
    own, text = _as_object(source), text_in(target)
    key = _span_key(own)
    spans = list(zip(own.get(key) or [], places, strict=True))
    result = _fresh(own) | _as_object(target)
    result[key] = [_moved(span, place, text) for span, place in spans if place]
    # A list has no room for its confidence, since its readers take exactly three values.
    if any(not isinstance(span, dict) for span, _ in spans):
        result["confidences"] = [place.confidence for place in places if place]
    result["unplaced"] = [span for span, place in spans if place is None]
    return [result.pop("text"), result] if isinstance(source, list | tuple) else result


def record_line(record: Record) -> str:
    line = json.dumps(record, ensure_ascii=False)
    return f"{json.dumps(record) if _SURROGATE.search(line) else line}\n"


def _parsed(line: str) -> Record:
    try:
        return json.loads(line) if line.strip() else {"text": ""}
    except (ValueError, RecursionError):
        raise ValueError('expected a line of JSON, such as {"text": "...", "spans": []}') from None


def _records(lines: Iterator[str], name: str, has_spans: bool) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        try:
            record = _parsed(line)
            text_in(record)
            if has_spans:
                offsets_in(record)
        except ValueError as error:
            raise error_at(name, number, str(error)) from None
        yield record


def _is_json(line: str) -> bool:
    """A raw line may begin with a brace or a bracket too."""
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        return bool(re.match(r'\s*\{\s*"\w+"\s*:', line))
    return isinstance(record, dict) or (isinstance(record, list) and len(record) == 2 and isinstance(record[1], dict))


def _targets(lines: Iterator[str], name: str) -> Iterator[Record]:
    """Raw lines or records, as the first line with anything on it tells."""
    head = []
    for line in lines:
        head.append(line)
        if line.strip():
            break
    if head and _is_json(head[-1]):
        return _records(chain(head, lines), name, has_spans=False)
    return chain(head, lines)


def span_pairs(source: str, target: str, encoding: str | None, reporter: Reporter) -> Iterator[tuple[Record, Record]]:
    names = display_name(source), display_name(target)
    sources = _records(text_lines(source, encoding, reporter), names[0], has_spans=True)
    targets = _targets(text_lines(target, encoding, reporter), names[1])
    has_warned = False
    for number, (own, other) in enumerate(zip_longest(sources, targets), 1):
        if own is None or other is None:
            ended, longer = names if own is None else names[::-1]
            if text_in(other if own is None else own):
                raise error_at(
                    longer, number, f"expected the end, since {ended} has only {counted(number - 1, 'line')}"
                )
            continue
        if not has_warned and _as_object(other).get(_span_key(_as_object(own))):
            has_warned = True
            reporter.warn(f"{names[1]}, line {number}: the target has spans of its own, which are replaced")
        yield own, other
