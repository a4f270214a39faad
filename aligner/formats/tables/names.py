"""The names of a file's columns, in messages."""

from collections.abc import Iterable

_MOST_NAMES = 12
_LONGEST_NAME = 24


def listed(names: Iterable[str]) -> str:
    shown = [repr(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}...") for name in names]
    return ", ".join(shown[:_MOST_NAMES] + ["..."] * (len(shown) > _MOST_NAMES)) or "none"
