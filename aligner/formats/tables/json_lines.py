"""JSON Lines: an object a line. A nested key is written `translation.en`, or just `en` where that is unambiguous."""

import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from aligner.corpus.words import to_bytes
from aligner.errors import InputError, error_at
from aligner.formats.sniffed import SniffedFile, first_content
from aligner.formats.tables.table import Entry, LineTable, asking_for_columns, lines_of, listed
from aligner.limits import MAX_JSON_DEPTH
from aligner.util.reporting import Reporter

Keys = tuple[str, ...]  # from the outermost in

_MOST_KEYS = 100
_LONGEST_NAME = 200


class _Fault(Exception):
    """What is wrong with a line."""


class _Members(tuple[tuple[str, Any], ...]):
    """An object as it is written, so that a key that occurs twice is seen twice."""


_DECODER = json.JSONDecoder(strict=False, parse_int=str, parse_float=str, object_pairs_hook=_Members)


def _is_too_deep(line: str, value: Any) -> bool:
    if line.count("{") + line.count("[") <= MAX_JSON_DEPTH:
        return False
    level = [value]
    for _ in range(MAX_JSON_DEPTH):
        items = (item for each in level for item in _values(each))
        level = [item for item in items if isinstance(item, _Members | list)]
    return bool(level)


def _values(container: _Members | list[Any]) -> list[Any]:
    return container if isinstance(container, list) else [item for _, item in container]


def _parsed(line: str) -> _Members:
    """The items of an array count from 1."""
    too_deep = _Fault(f"objects and arrays nest more than {MAX_JSON_DEPTH} deep")
    try:
        value = _DECODER.decode(line)
    except RecursionError:
        raise too_deep from None
    except ValueError:
        value = None
    if not isinstance(value, _Members | list):
        raise _Fault("expected one whole JSON object on each line")
    if _is_too_deep(line, value):
        raise too_deep
    if isinstance(value, list):
        return _Members((str(number), item) for number, item in enumerate(value, 1))
    return value


def _leaves(members: _Members, outer: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key, item in members:
        if isinstance(item, _Members):
            yield from _leaves(item, (*outer, key))
        else:
            yield (*outer, key), item


def _name(keys: Keys) -> str:
    """For a message."""
    return ".".join(key[:_LONGEST_NAME] for key in keys)


def _names_in(line: str) -> list[str]:
    """Empty unless the line is JSON."""
    try:
        return [_name(keys) for keys, _ in islice(_leaves(_parsed(line)), _MOST_KEYS)]
    except _Fault:
        return []


def _keys_left(keys: Keys, column: str) -> int | None:
    """How many of the outer keys the column leaves unsaid, or None if it does not name these."""
    for left in reversed(range(len(keys))):
        if column == keys[left]:
            return left
        if not column.endswith(f".{keys[left]}"):
            break
        column = column[: -len(keys[left]) - 1]
    # A key may itself hold a full stop.
    return left + 1 if keys[left].endswith(f".{column}") else None


def _ambiguity(column: str, one: Keys, other: Keys) -> _Fault:
    if one == other:
        return _Fault(f"the key {_name(one)!r} occurs twice")
    names = [_name(one), _name(other)]
    if names[0] == names[1]:
        names = ["' > '".join(one), "' > '".join(other)]
    return _Fault(f"{column!r} could mean '{names[0]}' or '{names[1]}'; give --columns the whole name of one")


def _find(members: _Members, column: str, is_whole: bool) -> tuple[Keys, Any] | None:
    """A whole name outranks the end of a longer one, which counts only unless the column `is_whole`."""
    whole: list[tuple[Keys, Any]] = []
    ends: list[tuple[Keys, Any]] = []
    for leaf in _leaves(members):
        left = _keys_left(leaf[0], column)
        found = whole if left == 0 else ends
        if left is not None and len(found) < 2:
            found.append(leaf)
    found = whole if whole or is_whole else ends
    if len(found) > 1:
        raise _ambiguity(column, found[0][0], found[1][0])
    return found[0] if found else None


def _text(value: Any, column: str) -> str:
    """A list of strings is a sentence's tokens."""
    if value is None:
        return ""
    tokens = value if isinstance(value, list) else [value]
    if not all(isinstance(token, str) for token in tokens):
        raise _Fault(f"expected strings, or lists of tokens, under {column!r}")
    text = " ".join(tokens)
    try:
        to_bytes(text)
    except UnicodeEncodeError:
        raise _Fault("a \\u escape holds half of a surrogate pair") from None
    return text


def _is_json(line: str) -> bool:
    return line.lstrip().startswith('{"') or bool(_names_in(line))


class JsonLines(LineTable):
    kind = "JSON Lines"

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns)
        self._meanings: dict[str, Keys] = {}  # what each column stood for in the first line that had it

    @classmethod
    def recognises(cls, head: str) -> bool:
        first = first_content(head)
        # JSON under a comment is still JSON, so that the message names the line at fault.
        is_comment = first.startswith(("#", "//", "```"))
        return _is_json(first) or (is_comment and any(map(_is_json, head.split("\n", 3)[:3])))

    @classmethod
    def refusal(cls, head: str, name: str, reporter: Reporter) -> str | None:
        names = _names_in(first_content(head))
        return asking_for_columns(cls.kind, "Its keys are", names) if names else None

    def entries(self) -> Iterator[Entry]:
        name, seen = self.file.name, dict[str, None]()
        while (line := self.lines.peek()) is not None:
            try:
                members = _parsed(line) if line.strip() else _Members()
                source, target = (self._side(members, column) for column in self.columns)
            except _Fault as fault:
                raise error_at(name, self.lines.number, str(fault)) from None
            if len(self._meanings) < len(self.columns) and len(seen) < _MOST_KEYS:
                seen |= dict.fromkeys(_names_in(line))
            yield Entry(self.lines.take(), [(source, target)])
        for column in self.columns:
            if column not in self._meanings:
                raise InputError(f"{name}: no line has the key {column!r}; give --columns two of {listed(seen)}")

    def _side(self, members: _Members, column: str) -> str:
        earlier = self._meanings.get(column)
        found = _find(members, column, is_whole=earlier is not None and _keys_left(earlier, column) == 0)
        if found is None:
            return ""
        keys, value = found
        if self._meanings.setdefault(column, keys) != keys:
            raise _ambiguity(column, self._meanings[column], keys)
        return _text(value, column)

    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        keys = self._meanings.get(self.columns[1])
        if keys is None or not record.strip() or keys not in dict(_leaves(_parsed(record))):
            return record
        value = container = json.loads(record, strict=False)
        path: list[str | int] = [*keys]
        if isinstance(value, list):
            path[0] = int(keys[0]) - 1
        for key in path[:-1]:
            container = container[key]
        container[path[-1]] = targets[0]
        return json.dumps(value, ensure_ascii=False) + lines_of(record)[1]
