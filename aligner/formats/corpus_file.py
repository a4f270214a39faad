"""One file of a corpus, as lines that the kernels can split. A table is read as lines `source TAB target`."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from aligner.corpus.origin import FRAME, Dialect, Records, Texts
from aligner.corpus.words import to_bytes
from aligner.formats.input import SniffedFile, check_encoding, display_name, read_pieces
from aligner.formats.records import Block, RecordReader
from aligner.formats.tables.registry import table_in
from aligner.formats.tables.table import Entry, Table
from aligner.util.arrays import offsets_of
from aligner.util.reporting import Reporter

_RUN_PAIRS = 1024


def _flat(side: str) -> str:
    """A tab or a line end within a side becomes a space, so that offsets still hold."""
    return side.replace("\t", " ").replace("\n", " ").replace("\r", " ")


class CorpusFile(RecordReader):
    table: Table | None = None  # these two are known once anything is read
    dialect = Dialect()

    def __init__(
        self, path: str, encoding: str | None, reporter: Reporter, columns: Sequence[str] | None, keeps_records: bool
    ) -> None:
        check_encoding(encoding)
        self._encoding, self._reporter, self._columns = encoding, reporter, columns
        self._keeps_records = keeps_records
        self._entries = deque[list[Entry]]()  # for each line that is not yet taken, those that travel with its pair
        super().__init__(path, read=lambda shard: self._lines(read_pieces(shard), display_name(shard)))

    def _lines(self, pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
        file = SniffedFile(pieces, name, self._encoding, self._reporter, is_table=bool(self._columns))
        self.dialect = file.dialect
        if self._columns and file.head:
            self.table = table_in(file, self._columns)
            yield from self._pair_lines(self.table)
        else:
            yield from file.lines()

    def _pair_lines(self, table: Table) -> Iterator[bytes]:
        run: list[str] = []
        passed: list[Entry] = []
        for entry in table.entries():
            # The last pair of a run waits for the next, since what ends the file has to travel with it.
            if entry.pairs and len(run) >= _RUN_PAIRS:
                yield to_bytes("".join(run))
                run = []
            run += [f"{_flat(source)}\t{_flat(target)}\n" for source, target in entry.pairs]
            if self._keeps_records:
                passed.append(entry)
                if entry.pairs:
                    self._entries += [*([] for _ in entry.pairs[1:]), passed]
                    passed = []
            if run and table.is_waiting:
                yield to_bytes("".join(run))
                run = []
        if run:
            if passed:
                self._entries[-1] += passed
            yield to_bytes("".join(run))

    def read_ahead(self, shards: int = 0, temp_dir: str | None = None) -> None:
        # Shards that are read side by side would mix their entries.
        super().read_ahead(0 if self._keeps_records else shards, temp_dir)

    def take(self, records: int) -> Block:
        block = super().take(records)
        if not self._keeps_records:
            return block
        if self.table is None:
            return replace(block, kept=replace(Records.of(self.texts_in(block)), dialect=self.dialect))
        by_pair = [self._entries.popleft() for _ in range(block.records)]
        entries = [entry for own in by_pair for entry in own]
        offsets = offsets_of(np.array([len(own) for own in by_pair], np.int64))
        pairs = np.array([FRAME if entry.is_frame else len(entry.pairs) for entry in entries], np.int64)
        return replace(block, kept=Records(offsets, Texts.of([entry.text for entry in entries]), pairs, self.dialect))
