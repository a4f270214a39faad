"""Dictionaries: lines `source target [weight]`, or the TSV of a glossary, as a chunk of weighted pairs."""

import math
import re

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import FIELD
from aligner.corpus.words import to_text
from aligner.errors import InputError, error_at
from aligner.formats.glossary import is_header, unguarded
from aligner.formats.joined import BARS
from aligner.formats.records import RecordReader, in_step
from aligner.util.reporting import SILENT, Reporter

MAX_WEIGHT = 1e6


def _columns(line: str) -> list[list[str]]:
    """Only bars or tabs can separate sides of several words."""
    line = line.strip(" \t")
    if BARS.search(line):
        return [FIELD.findall(column) for column in BARS.split(line)]
    return [FIELD.findall(column) for column in re.split(r" *\t[ \t]*" if "\t" in line else " +", line)]


def _glossary_columns(header: str, line: str) -> list[list[str]]:
    """A translation's share is its weight, since its count would outweigh a smaller corpus."""
    cells = dict(zip(header.split("\t"), map(unguarded, line.split("\t")), strict=False))
    columns = [FIELD.findall(cells.get(name, "")) for name in ("source", "target", "share")]
    return list(filter(None, columns)) if all(columns[:2]) else [[]]


def _weight(column: list[str]) -> float:
    try:
        return float(" ".join(column))
    except ValueError:
        return math.nan


def read_dictionary(path: str, encoding: str | None = None, reporter: Reporter = SILENT) -> Chunk:
    reader = RecordReader(path, encoding, reporter)
    sources, targets, weights = [], [], []
    header = ""
    for (block,) in in_step([reader]):
        for number, line in enumerate(to_text(block.data).split("\n"), block.first_line):
            if number == 1 and is_header(line):
                header = line
                continue
            columns = _glossary_columns(header, line) if header else _columns(line)
            if columns == [[]]:
                continue
            if len(columns) not in (2, 3) or not all(columns):
                raise error_at(reader.name, number, "expected 'source target' and an optional weight")
            weight = _weight(columns[2]) if len(columns) == 3 else 1.0
            if not 0 <= weight <= MAX_WEIGHT:
                raise error_at(
                    reader.name,
                    number,
                    f"expected a weight from 0 to {MAX_WEIGHT:,.0f}, found {' '.join(columns[2])[:40]!r}; "
                    "separate sides of several words with a tab",
                )
            sources.append(columns[0])
            targets.append(columns[1])
            weights.append(weight)
    if not weights:
        raise InputError(f"{reader.name}: the dictionary is empty")
    return Chunk(Side.of(sources), Side.of(targets), weights=np.array(weights, np.float32))
