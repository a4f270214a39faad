"""JSON Lines: an object a line. A nested key is written `translation.en`, or just `en` where that is unambiguous."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from aligner.corpus.words import to_bytes
from aligner.errors import InputError, error_at
from aligner.formats.tables.names import listed

_MOST_KEYS = 100


def _fields(value: Any, prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
        found |= _fields(item, f"{prefix}{key}.") if isinstance(item, dict) else {f"{prefix}{key}": item}
    return found


def fields_of(line: str) -> dict[str, Any] | None:
    """None unless the line is a JSON object, or an array, whose items count from 1."""
    try:
        value = json.loads(line, strict=False, parse_int=str, parse_float=str)
        return _fields(value) if isinstance(value, dict | list) else None
    except (ValueError, RecursionError):
        return None


def _key(fields: dict[str, Any], column: str) -> str | None:
    if column in fields:
        return column
    nested = [key for key in fields if key.endswith(f".{column}")]
    return nested[0] if len(nested) == 1 else None


def _text(value: Any) -> str:
    """A list of strings is a sentence's tokens."""
    text = " ".join(value) if isinstance(value, list) else "" if value is None else value
    if not isinstance(text, str):
        raise TypeError
    to_bytes(text)
    return text


def json_pairs(lines: Iterable[str], columns: Sequence[str], name: str) -> Iterator[tuple[str, str]]:
    missing, seen = list(columns), dict[str, None]()
    for number, line in enumerate(lines, 1):
        fields = fields_of(line) if line.strip() else {}
        if fields is None:
            raise error_at(name, number, "expected one whole JSON object on each line")
        keys = [_key(fields, column) for column in columns]
        if missing:
            missing = [column for column in missing if keys[columns.index(column)] is None]
            seen |= dict.fromkeys(fields) if len(seen) < _MOST_KEYS else {}
        try:
            source, target = ("" if key is None else _text(fields[key]) for key in keys)
        except TypeError:
            raise error_at(name, number, f"expected strings, or lists of tokens, under {listed(columns)}") from None
        except UnicodeEncodeError:
            raise error_at(name, number, "a \\u escape holds half of a surrogate pair") from None
        yield source, target
    if missing:
        raise InputError(f"{name}: no line has the key {missing[0]!r}; give --columns two of {listed(seen)}")
