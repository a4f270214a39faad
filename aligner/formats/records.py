"""Records (lines, or CoNLL sentences) taken from inputs in blocks, and from several inputs in step."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, permutations
from typing import TypeVar

import numpy as np

from aligner.corpus.origin import Records
from aligner.corpus.store import Store
from aligner.corpus.words import to_text
from aligner.errors import InputError, LineFault, error_at
from aligner.formats.input import display_name, is_regular_file, read_lines
from aligner.formats.read_ahead import in_background
from aligner.formats.shards import require_as_many_shards, shards_of, surplus
from aligner.kernels.io.text import line_ends
from aligner.limits import MAX_LINE_BYTES
from aligner.util.arrays import Longs
from aligner.util.reporting import SILENT, Reporter, counted

Parsed = TypeVar("Parsed")

IF_DOCUMENTS = "; if these are documents, 'aligner align-sentences' finds their pairs"
BLOCK_RECORDS = 4096
_BLOCK_BYTES = 4 << 20


class MalformedLine(InputError):
    block: "Block"
    line_in_block: int  # 0-based


@dataclass(frozen=True)
class Block:
    """Whole records, and where they came from. Lines and records are counted through all of an input's shards."""

    data: bytes
    name: str
    first_line: int
    first_record: int  # 0-based
    records: int
    shards: Sequence[tuple[int, str]] = ()  # for each that it may reach into, the lines before it and its name
    kept: Records | None = None  # as they stand in the file, if that is asked for

    def parse(self, parser: Callable[[bytes], Parsed]) -> Parsed:
        try:
            return parser(self.data)
        except LineFault as fault:
            line = self.first_line + fault.line
            before, name = max((shard for shard in self.shards if shard[0] < line), default=(0, self.name))
            error = error_at(name, line - before, fault.cause, MalformedLine)
            error.block, error.line_in_block = self, fault.line
            raise error from None


class RecordReader:
    """Reads lines, unless `frame` gives it another kind of record. Shards are read as if they were joined."""

    is_text = False  # a side of a corpus, which may by mistake be a document

    def __init__(
        self,
        path: str,
        encoding: str | None = None,
        reporter: Reporter = SILENT,
        read: Callable[[str], Iterator[bytes]] | None = None,
    ) -> None:
        """`read` gives runs of whole lines that stand for a file's own, such as two columns of a table."""
        self.name, self.shards = display_name(path), shards_of(path)
        self.noun = "line"
        self.taken = 0
        self.next_line = 1
        # What precedes each shard that was begun, and at last the end.
        self.records_before, self.lines_before = [0], [0]
        self._read = read or partial(read_lines, encoding=encoding, reporter=reporter)
        self._pieces = self._read(self.shards[0])
        self._begun: deque[Iterator[bytes]] = deque()  # the shards after the current one
        self._shards_ahead: int | None = None  # None while all is read on the caller's thread
        self._temp_dir: str | None = None
        self._is_peeking = False
        self._find_ends: Callable[[bytes], Longs] = line_ends
        self._closing, self._is_closed = b"", False
        self._buffer = b""
        self._start = 0  # of the first record not yet taken
        self._ends = np.zeros(0, np.int64)

    @property
    def records_read(self) -> int:
        return self.taken + len(self._ends)

    def peek(self, is_enough: Callable[[bytes], object]) -> bytes:
        """The beginning of the input, extended until it is enough to tell the format by."""
        # The records of a shard can be counted only once their kind is known.
        self._is_peeking = True
        while not is_enough(self._buffer) and len(self._buffer) < _BLOCK_BYTES and self._read_more():
            pass
        self._is_peeking = False
        return self._buffer

    def frame(self, noun: str, find_ends: Callable[[bytes], Longs], closing: bytes = b"") -> None:
        """Set how records end, before any is taken. `closing` completes a file's last record if that is left open."""
        self.noun, self._find_ends, self._closing = noun, find_ends, closing
        self._ends = find_ends(self._buffer)

    def read_ahead(self, shards: int = 0, temp_dir: str | None = None) -> None:
        """Read on another thread from now on, and that many later shards too, each into a temporary file."""
        if all(map(is_regular_file, self.shards)):
            self._pieces = in_background(self._pieces)
            self._shards_ahead, self._temp_dir = shards, temp_dir
            self._begin_later_shards()

    def _begin_later_shards(self) -> None:
        following = len(self.records_before)
        for path in self.shards[following + len(self._begun) : following + (self._shards_ahead or 0)]:
            self._begun.append(in_background(self._read(path), Store(self._temp_dir)))

    def go_to(self, records_before: Sequence[int], record: int, lines: Iterator[bytes]) -> None:
        """Go on with `lines`, which begin at that record of the last shard of `records_before`. Records are lines."""
        self.records_before, self.lines_before = list(records_before), list(records_before)
        self.taken, self.next_line, self._pieces = record, record + 1, lines
        self._buffer, self._start, self._ends = b"", 0, self._ends[:0]

    def _next_piece(self) -> bytes | None:
        while (piece := next(self._pieces, None)) is None:
            if (self._is_peeking and self._buffer) or len(self.records_before) > len(self.shards):
                return None
            if self._closing and not self._is_closed:
                self._is_closed = True
                return self._closing
            self._is_closed = False
            self.records_before.append(self.records_read)
            self.lines_before.append(self.next_line - 1 + self._buffer.count(b"\n", self._start))
            if (shard := len(self.records_before) - 1) < len(self.shards):
                self._pieces = self._begun.popleft() if self._begun else self._opened(self.shards[shard])
                self._begin_later_shards()
        return piece

    def _opened(self, path: str) -> Iterator[bytes]:
        return self._read(path) if self._shards_ahead is None else in_background(self._read(path))

    def _read_more(self) -> bool:
        if (piece := self._next_piece()) is None:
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
        first = bisect_right(self.lines_before, self.next_line - 1) - 1
        shards = dict(
            zip(self.lines_before[first:], map(display_name, self.shards[first : len(self.lines_before)]), strict=False)
        )
        block = Block(
            self._buffer[self._start : end], self.name, self.next_line, self.taken, records, [*shards.items()]
        )
        self._start, self._ends = end, self._ends[records:]
        self.taken += records
        self.next_line += records if self.noun == "line" else block.data.count(b"\n")
        return block

    def texts_in(self, block: Block) -> list[str]:
        """Each record of a block, with its line ends."""
        return [to_text(block.data[start:end]) for start, end in pairwise([0, *self._find_ends(block.data).tolist()])]


def in_step(readers: Sequence[RecordReader], eager: bool = False) -> Iterator[list[Block]]:
    """Blocks of equally many records from each reader. Unless `eager`, borders depend on the content alone."""
    while True:
        ready = [reader.ready(eager=eager) for reader in readers]
        require_equal_shards(readers)
        if not any(ready):
            return
        if not all(ready):
            raise unequal_lengths(readers[ready.index(0)], readers[ready.index(max(ready))])
        yield [reader.take(min(ready)) for reader in readers]


def require_equal_shards(readers: Sequence[RecordReader]) -> None:
    """As far as they are read. Otherwise a line too many in one shard could make up for a lack in another."""
    for shorter, longer in permutations([reader for reader in readers if len(reader.shards) > 1], 2):
        require_as_many_shards(shorter.name, shorter.shards, longer.name, longer.shards)
        ends = shorter.records_before, [*longer.records_before, longer.records_read]
        begun = bisect_right(shorter.records_before, shorter.taken - 1)
        for end in range(max(begun, 1), min(map(len, ends))):
            if ends[0][end] != ends[1][end]:
                if ends[0][end] > ends[1][end]:
                    break
                shard, records = end - 1, ends[0][end] - ends[0][end - 1]
                raise surplus(longer.shards[shard], shorter.shards[shard], records, longer.noun, shorter.noun)


def unequal_lengths(ended: RecordReader, longer: RecordReader) -> InputError:
    cause = f"expected the end, since {ended.name} has only {counted(ended.taken, ended.noun)}"
    if ended.is_text and longer.is_text and ended.noun == longer.noun == "line":
        cause += IF_DOCUMENTS
    return error_at(longer.name, longer.next_line, cause)
