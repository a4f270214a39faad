"""Data sets whose source side has trees, with links, for `extract-rules`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from . import HarnessError, datasets, measure, ours
from .datasets import Dataset
from .measure import Usage


@dataclass(frozen=True)
class LinkedFiles:
    source: Path
    target: Path
    links: Path

    def extract(self, *arguments: str | Path, stdout: Path | None = None) -> Usage:
        corpus: list[str | Path] = ["-s", self.source, "-t", self.target, "-a", self.links]
        return measure.run([*ours.COMMAND, "extract-rules", *corpus, *arguments], stdout=stdout)


def load(folder: Path, work: Path, threads: int) -> tuple[Dataset, LinkedFiles]:
    """The set, and its source trees with the default model's links."""
    data, trees = datasets.load(folder, work), datasets.unpack(folder, "src.conllu", work)
    if trees is None:
        raise HarnessError(f"{folder}: no file `src.conllu` (plain, .xz, .gz or .bz2)")
    ours.align(data, work / "links", threads)
    return data, LinkedFiles(trees, data.target, work / "links")


def sentences(trees: Path) -> Iterator[list[tuple[bytes, int]]]:
    """Each word's form and 1-based head."""
    with trees.open("rb") as lines:
        for is_blank, block in groupby(lines, bytes.isspace):
            if not is_blank:
                rows = (line.split(b"\t") for line in block)
                yield [(row[1], int(row[6])) for row in rows if row[0].isdigit()]
