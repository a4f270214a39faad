"""Checks of a caller's arguments. On the command line, click makes them."""

import numbers
import os
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from aligner.errors import UsageError
from aligner.limits import MOST_THREADS
from aligner.util.threads import usable_cores

Item = TypeVar("Item")
FilePath = str | os.PathLike[str]


def file_name(path: FilePath) -> str:
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or not name or "\0" in name:
        raise UsageError(f"expected a file name, found {path!r:.60}")
    return name


def whole_number(name: str, value: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not 1 <= value <= most:
        raise UsageError(f"{name} must be a whole number from 1 to {most:,}, not {value!r:.60}")
    return int(value)


def thread_count(threads: int | None) -> int:
    return usable_cores() if threads is None else whole_number("threads", threads, MOST_THREADS)


def batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    rest = iter(items)
    return iter(lambda: list(islice(rest, size)), [])
