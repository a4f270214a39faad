"""JSON Lines: an object a line. A nested key is written `translation.en`, or just `en` where that is unambiguous."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from aligner.corpus.words import to_bytes
from aligner.errors import InputError, error_at
from aligner.formats.tables.table import Entry, LineTable, asking_for_columns, first_content, listed
from aligner.util.reporting import Reporter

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


def _is_json(line: str) -> bool:
    return line.lstrip().startswith('{"') or bool(fields_of(line))


def _assign(value: Any, path: str, text: str) -> None:
    """`path` is one of the keys of `_fields`."""
    if isinstance(value, list):
        number, _, rest = path.partition(".")
        if rest:
            _assign(value[int(number) - 1], rest, text)
        else:
            value[int(number) - 1] = text
    elif path in value:
        value[path] = text
    else:
        key = next(key for key in value if path.startswith(f"{key}."))
        _assign(value[key], path.removeprefix(f"{key}."), text)


class JsonLines(LineTable):
    kind = "JSON Lines"

    @classmethod
    def recognises(cls, head: str) -> bool:
        first = first_content(head)
        # JSON under a comment is still JSON, so that the message names the line at fault.
        is_comment = first.startswith(("#", "//", "```"))
        return _is_json(first) or (is_comment and any(map(_is_json, head.split("\n", 3)[:3])))

    @classmethod
    def refusal(cls, head: str, name: str, reporter: Reporter) -> str | None:
        fields = fields_of(first_content(head))
        return asking_for_columns(cls.kind, "Its keys are", fields) if fields else None

    def entries(self) -> Iterator[Entry]:
        name, columns = self.file.name, self.columns
        missing, seen = list(columns), dict[str, None]()
        while (line := self.lines.peek()) is not None:
            number = self.lines.number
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
            yield Entry(self.lines.take(), [(source, target)])
        if missing:
            raise InputError(f"{name}: no line has the key {missing[0]!r}; give --columns two of {listed(seen)}")

    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        if (key := _key(fields_of(record) or {}, self.columns[1])) is None:
            return record
        value = json.loads(record, strict=False)
        _assign(value, key, targets[0])
        return json.dumps(value, ensure_ascii=False) + "\n"
