"""An input that is cut into several files, and named by a pattern such as `crawl.*.en.zst`."""

import glob
import os
import re

from aligner.errors import InputError
from aligner.formats.input import Relocated
from aligner.util.reporting import counted

_WILDCARD = re.compile(r"[*?[]")


class Expanded(Relocated):
    """A pattern whose files are settled, so that other machines need not look for them."""

    files: list[str]


def settled(path: str) -> Expanded:
    """An input as a process in another folder can find it."""
    pattern = Expanded(os.path.join(os.getcwd(), path))
    pattern.name, pattern.files = path, []
    for shard in shards_of(path):
        pattern.files.append(file := Relocated(os.path.join(os.getcwd(), shard)))
        file.name = shard
    return pattern


def shards_of(path: str) -> list[str]:
    """The files in sorted order. A name that exists is no pattern, whatever its characters."""
    if isinstance(path, Expanded):
        return path.files
    if not _WILDCARD.search(path) or os.path.lexists(path):
        return [path]
    if files := sorted(glob.glob(path)):
        return files
    raise InputError(f"{path}: no such file, and no file matches it as a pattern")


def surplus(longer: str, shorter: str, records: int, longer_noun: str = "line", noun: str = "line") -> InputError:
    cause = f"expected the end, since {shorter} has only {counted(records, noun)}"
    return InputError(f"{longer}, {longer_noun} {records + 1}: {cause}")


def require_as_many_shards(first: str, first_files: list[str], second: str, second_files: list[str]) -> None:
    """A side that is one file goes with any number of shards."""
    counts = len(first_files), len(second_files)
    if min(counts) > 1 and counts[0] != counts[1]:
        raise InputError(f"{first} names {counts[0]} files, but {second} names {counts[1]}; expected as many")
