"""What GIZA++'s files are made of: records of three lines, lines of fields, and rows of numbers."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.words import Words
from aligner.errors import LineFault
from aligner.formats.records import Block, RecordReader, in_step
from aligner.kernels.io.giza import format_numbers, parse_numbers
from aligner.kernels.io.text import line_ends
from aligner.util.arrays import Doubles, Longs
from aligner.util.reporting import Reporter

# Stands in for the lines that a last record lacks, so that its parser refuses it and says what it found.
_MISSING = b"<end-of-file>\n"
_FIELD = re.compile(rb"[^ \t]+")
_ROWS_AT_ONCE = 1 << 16


def _triple_ends(data: bytes) -> Longs:
    """Blank lines at the end of a file are no record."""
    ends = line_ends(data)[2::3]
    last = data[ends[-2] if len(ends) > 1 else 0 : ends[-1]] if len(ends) else b""
    return ends if last.replace(_MISSING, b"").strip() else ends[:-1]


def frame_triples(reader: RecordReader) -> RecordReader:
    reader.frame("record", _triple_ends, closing=2 * _MISSING)
    return reader


def blocks_of(reader: RecordReader) -> Iterator[Block]:
    return (block for (block,) in in_step([reader]))


def fields_of(reader: RecordReader) -> Iterator[tuple[int, list[bytes]]]:
    """The lines that are not blank, with their numbers."""
    for block in blocks_of(reader):
        for number, line in enumerate(block.data.split(b"\n"), block.first_line):
            if fields := _FIELD.findall(line):
                yield number, fields


def read_rows(path: str, layout: str, reporter: Reporter, width: int | None = None) -> Iterator[Doubles]:
    """Runs of rows of numbers that are not negative. `layout` names the columns; `width` counts them."""
    columns = width or len(layout.split())

    def parse(data: bytes) -> Doubles:
        offsets, numbers = parse_numbers(data)
        lengths = np.diff(offsets)
        if len(wrong := np.flatnonzero((lengths > 0) & (lengths != columns))):
            raise LineFault(int(wrong[0]), f"expected {columns} numbers, '{layout}', but found {lengths[wrong[0]]}")
        if len(negative := np.flatnonzero(numbers < 0)):
            raise LineFault(int(np.searchsorted(offsets, negative[0], "right")) - 1, f"a negative number in '{layout}'")
        return numbers.reshape(-1, columns)

    return (block.parse(parse) for block in blocks_of(RecordReader(path, reporter=reporter)))


def format_rows(*columns: NDArray[Any], ends_in_space: bool = False) -> Iterator[bytes]:
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        rows = np.column_stack([column[start : start + _ROWS_AT_ONCE] for column in columns])
        yield format_numbers(np.ascontiguousarray(rows, np.float64), ends_in_space)


def spaced_lines(words: Words, tokens: NDArray[Any], offsets: Longs) -> bytes:
    """Line k has the words of tokens offsets[k] to offsets[k + 1], each followed by a space."""
    spelled = words.take(tokens)
    text = spelled.text.copy()
    text[spelled.offsets[1:] - 1] = ord(" ")
    return np.insert(text, spelled.offsets[offsets[1:]], ord("\n")).tobytes()
