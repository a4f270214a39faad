"""Finding a corpus's lines by their numbers, so that its parts can be read on different machines."""

import codecs
import os
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise

from aligner.formats.input import lines_from, read_lines
from aligner.formats.records import BLOCK_RECORDS, RecordReader
from aligner.kernels.io.scanning import count_line_feeds
from aligner.util.reporting import Reporter

STRETCH_BYTES = 64 << 20
_MARK_BYTES = 1 << 19
PART_LINES = 16 * BLOCK_RECORDS
# A file that can be read only from its start is decompressed again for each of its parts, so these are large.
_SEQUENTIAL_PART_LINES = 128 * BLOCK_RECORDS


@dataclass(frozen=True)
class Stretch:
    """The lines that begin in these bytes of a file. Without `stop` they are all its lines, read from the start."""

    shard: int
    path: str
    start: int = 0
    stop: int | None = None


@dataclass(frozen=True)
class Mark:
    """Where a line begins."""

    shard: int
    offset: int
    line: int  # 0-based: within its stretch at first, and through all shards in a `LineIndex`


def _is_plain(path: str) -> bool:
    """Neither compressed nor in another encoding, and with line feeds."""
    with open(path, "rb") as file:
        first = file.readline(_MARK_BYTES)
    line = first.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    return line.endswith(b"\n") and next(read_lines(path), b"").startswith(line)


def stretches_of(shards: Sequence[str], encoding: str | None) -> Iterator[Stretch]:
    for shard, path in enumerate(shards):
        size = os.path.getsize(path)
        if size > _MARK_BYTES and encoding is None and _is_plain(path):
            yield from (Stretch(shard, path, *span) for span in pairwise([*range(0, size, STRETCH_BYTES), size]))
        else:
            yield Stretch(shard, path)


def count_lines(stretch: Stretch, encoding: str | None) -> tuple[int, list[Mark]]:
    if stretch.stop is None:
        return sum(map(count_line_feeds, read_lines(stretch.path, encoding))), [Mark(stretch.shard, 0, 0)]
    count, marks = 0, []
    with open(stretch.path, "rb") as file:
        if stretch.start:
            file.seek(stretch.start - 1)
            file.readline()
        while (offset := file.tell()) < stretch.stop:
            marks.append(Mark(stretch.shard, offset, count))
            # The line that holds the last of these bytes is the last one that begins among them.
            count += count_line_feeds(file.read(min(_MARK_BYTES, stretch.stop - offset) - 1)) + 1
            if not file.readline():
                raise OSError(f"{stretch.path} has become shorter")
    return count, marks


@dataclass(frozen=True)
class Position:
    """A line of an input, and the way there."""

    line: int
    mark: Mark
    lines_before: Sequence[int]  # each shard, up to the mark's

    def move(self, reader: RecordReader, encoding: str | None, reporter: Reporter) -> None:
        path, line = reader.shards[self.mark.shard], self.mark.line - self.lines_before[-1] + 1
        offset = self.mark.offset
        lines = lines_from(path, offset, line, reporter) if offset else read_lines(path, encoding, reporter)
        reader.go_to(self.lines_before, self.mark.line, lines)
        while reader.taken < self.line and reader.take(min(self.line - reader.taken, BLOCK_RECORDS)).records:
            pass


@dataclass
class LineIndex:
    """Of one input, from the counts of its stretches in their order."""

    shard_lines: list[int] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    lines: int = 0

    def add(self, stretch: Stretch, lines: int, marks: Sequence[Mark]) -> None:
        self.shard_lines += [0] * (stretch.shard + 1 - len(self.shard_lines))
        self.shard_lines[-1] += lines
        self.marks += [replace(mark, line=self.lines + mark.line) for mark in marks if lines]
        self.lines += lines

    def position(self, line: int) -> Position:
        # Inside a file, reading starts a line early: only a line feed tells that a carriage return ends no line.
        number = bisect_left(self.marks, line, key=lambda mark: mark.line)
        if number == len(self.marks) or self.marks[number].line > line or self.marks[number].offset:
            number -= 1
        mark = self.marks[number]
        return Position(line, mark, [0, *accumulate(self.shard_lines[: mark.shard])])


def part_borders(indexes: Sequence[LineIndex]) -> list[int]:
    """Line numbers at which blocks begin, unless lines are very long, and that are soon reached in every input."""
    borders, lines = [0], indexes[0].lines
    mark_lines = [[0, *(mark.line for mark in index.marks)] for index in indexes]
    for line in range(BLOCK_RECORDS, lines, BLOCK_RECORDS):
        skipped = max(line - marks[bisect_left(marks, line + 1) - 1] for marks in mark_lines)
        if line - borders[-1] >= (PART_LINES if skipped <= PART_LINES else _SEQUENTIAL_PART_LINES):
            borders.append(line)
    return [*borders, lines]
