"""Records (lines, or CoNLL sentences) taken from inputs in blocks, and from several inputs in step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from aligner.errors import InputError, LineFault, error_at
from aligner.formats.input import display_name, read_lines
from aligner.kernels.io.text import line_ends
from aligner.limits import MAX_LINE_BYTES
from aligner.util.arrays import Longs
from aligner.util.reporting import SILENT, Reporter, counted

Parsed = TypeVar("Parsed")

BLOCK_RECORDS = 4096
_BLOCK_BYTES = 4 << 20


class MalformedLine(InputError):
    block: "Block"
    line: int  # 0-based within the block


@dataclass(frozen=True)
class Block:
    """Whole records, and where they came from."""

    data: bytes
    name: str
    first_line: int
    first_record: int  # 0-based
    records: int

    def parse(self, parser: Callable[[bytes], Parsed]) -> Parsed:
        try:
            return parser(self.data)
        except LineFault as fault:
            error = MalformedLine(*error_at(self.name, self.first_line + fault.line, fault.cause).args)
            error.block, error.line = self, fault.line
            raise error from None


class RecordReader:
    """Reads lines, unless `frame` gives it another kind of record."""

    def __init__(
        self, path: str, encoding: str | None = None, reporter: Reporter = SILENT, lines: Iterator[bytes] | None = None
    ) -> None:
        """`lines` are runs of whole lines that stand for the file's own, such as two columns of a table."""
        self.name = display_name(path)
        self.noun = "line"
        self.taken = 0
        self.next_line = 1
        self._pieces = read_lines(path, encoding, reporter) if lines is None else lines
        self._find_ends: Callable[[bytes], Longs] = line_ends
        self._closing = b""
        self._buffer = b""
        self._start = 0  # of the first record not yet taken
        self._ends = np.zeros(0, np.int64)

    def peek(self, is_enough: Callable[[bytes], object]) -> bytes:
        """The beginning of the input, extended until it is enough to tell the format by."""
        while not is_enough(self._buffer) and len(self._buffer) < _BLOCK_BYTES and self._read_more():
            pass
        return self._buffer

    def frame(self, noun: str, find_ends: Callable[[bytes], Longs], closing: bytes = b"") -> None:
        """Set how records end, before any is taken. `closing` completes a last record that is left open."""
        self.noun, self._find_ends, self._closing = noun, find_ends, closing
        self._ends = find_ends(self._buffer)

    def _read_more(self) -> bool:
        piece = next(self._pieces, None)
        if piece is None:
            piece, self._closing = self._closing, b""
            if not piece:
                return False
        self._ends = self._ends - self._start
        self._buffer, self._start = self._buffer[self._start :] + piece, 0
        scanned = int(self._ends[-1]) if len(self._ends) else 0
        self._ends = np.concatenate([self._ends, scanned + self._find_ends(self._buffer[scanned:])])
        if not len(self._ends) and len(self._buffer) > 2 * MAX_LINE_BYTES:
            raise error_at(self.name, self.next_line, f"a {self.noun} of over {MAX_LINE_BYTES >> 19} MB")
        return True

    def ready(self, wanted: int = BLOCK_RECORDS, eager: bool = False) -> int:
        """How many records the next block can have; 0 at the end. If `eager`, wait for no more than one."""
        while True:
            fitting = int(np.searchsorted(self._ends, self._start + _BLOCK_BYTES)) + 1
            has_enough = len(self._ends) >= (1 if eager else min(wanted, fitting))
            if has_enough or not self._read_more():
                return min(wanted, fitting, len(self._ends))

    def take(self, records: int) -> Block:
        """The next records; fewer only at the end of the input."""
        while len(self._ends) < records and self._read_more():
            pass
        records = min(records, len(self._ends))
        end = int(self._ends[records - 1]) if records else self._start
        block = Block(self._buffer[self._start : end], self.name, self.next_line, self.taken, records)
        self._start, self._ends = end, self._ends[records:]
        self.taken += records
        self.next_line += records if self.noun == "line" else block.data.count(b"\n")
        return block


def in_step(readers: Sequence[RecordReader], eager: bool = False) -> Iterator[list[Block]]:
    """Blocks of equally many records from each reader. Unless `eager`, borders depend on the content alone."""
    while True:
        ready = [reader.ready(eager=eager) for reader in readers]
        if not any(ready):
            return
        if not all(ready):
            raise unequal_lengths(readers[ready.index(0)], readers[ready.index(max(ready))])
        yield [reader.take(min(ready)) for reader in readers]


def unequal_lengths(ended: RecordReader, longer: RecordReader) -> InputError:
    return error_at(
        longer.name,
        longer.next_line,
        f"expected the end, since {ended.name} has only {counted(ended.taken, ended.noun)}",
    )
