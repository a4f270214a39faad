"""Data sets: folders with `src`, `tgt` and, optionally, `gold` and further files, plain or compressed."""

from __future__ import annotations

import bz2
import gzip
import lzma
import shutil
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import DATA, HarnessError

_OPENERS: dict[str, Callable[..., Any]] = {"": open, ".xz": lzma.open, ".gz": gzip.open, ".bz2": bz2.open}


@dataclass(frozen=True)
class Dataset:
    """Plain-text copies of a set's files. Line k of `gold` belongs to pair k; it may stop early."""

    name: str
    source: Path
    target: Path
    gold: Path | None
    pairs: int


def find(folder: Path, name: str) -> Path | None:
    """Return the file `name` of `folder`, with or without a compression suffix."""
    candidates = (folder / f"{name}{suffix}" for suffix in _OPENERS)
    return next((path for path in candidates if path.is_file()), None)


def unpack(folder: Path, name: str, work: Path) -> Path | None:
    """Write a plain copy of one file, such as `src.conllu`, into `work`; None if the set lacks it."""
    packed = find(folder, name)
    if packed is None:
        return None
    work.mkdir(parents=True, exist_ok=True)
    plain = work / name
    if plain.resolve() == packed.resolve():
        return plain
    try:
        with _OPENERS[packed.name[len(name) :]](packed, "rb") as reader, plain.open("wb") as writer:
            shutil.copyfileobj(reader, writer)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise HarnessError(f"{packed}: cannot unpack: {error}") from error
    return plain


def check(folder: Path) -> None:
    """Raise unless `folder` holds a data set, so that a typo shows before any long run starts."""
    if not folder.is_dir() and folder.absolute().parent.resolve() == DATA:
        raise HarnessError(
            f"no set `{folder.name}` in {DATA}; set ALIGNER_DATA to the folder of your sets (see data/README.md)"
        )
    if not folder.is_dir():
        raise HarnessError(f"{folder}: no such folder")
    for name in ("src", "tgt"):
        if find(folder, name) is None:
            raise HarnessError(f"{folder}: no file `{name}` (plain, .xz, .gz or .bz2)")


def load(folder: Path, work: Path) -> Dataset:
    """Unpack a set into `work`, so that decompression counts towards no aligner's time."""
    check(folder)
    source, target, gold = (unpack(folder, name, work) for name in ("src", "tgt", "gold"))
    assert source is not None and target is not None
    pairs, target_lines = count_lines(source), count_lines(target)
    if pairs != target_lines:
        raise HarnessError(f"{folder}: src has {pairs} lines but tgt has {target_lines}")
    if pairs == 0:
        raise HarnessError(f"{folder}: src and tgt are empty")
    return Dataset(folder.resolve().name, source, target, gold, pairs)


def load_with_gold(folder: Path, work: Path) -> Dataset:
    data = load(folder, work)
    if data.gold is None:
        raise HarnessError(f"{folder}: no file `gold` (plain, .xz, .gz or .bz2)")
    return data


def count_lines(path: Path) -> int:
    with path.open("rb") as lines:
        return sum(1 for _ in lines)
