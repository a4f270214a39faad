"""One file of a corpus, as lines that the kernels can split. A table is read as lines `source TAB target`."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aligner.corpus.origin import FRAME, Dialect, Records, Texts
from aligner.corpus.words import to_bytes
from aligner.errors import InputError
from aligner.formats.input import check_encoding, display_name, read_pieces
from aligner.formats.records import Block, RecordReader
from aligner.formats.sniffed import Reading, SniffedFile
from aligner.formats.tables.registry import format_of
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
    is_text = True

    def __init__(self, path: str, reading: Reading, reporter: Reporter) -> None:
        check_encoding(reading.encoding)
        self._reading, self._reporter, self._keeps_records = reading, reporter, reading.keeps_records
        self._entries = deque[list[Entry]]()  # for each line that is not yet taken, those that travel with its pair
        # A pipe is drawn from at once, since its writer may fill it before it opens the other side's.
        super().__init__(path, read=lambda shard: self._lines(read_pieces(shard), display_name(shard)))

    def _lines(self, pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
        reading = self._reading
        file = SniffedFile(pieces, name, reading, self._reporter)
        kind = format_of(file.head) if file.head and reading.has_both_sides else None
        if kind is None or not (reading.columns or kind.names_its_sides):
            self.dialect = file.dialect
            yield from file.lines()
            return
        self.table = table = kind(file, reading.columns)
        table.takes_drafts = reading.takes_drafts
        # A table's records keep their own line ends, unless those had to become line feeds to end a line.
        has_own_ends = file.dialect.line_end != "\r"
        self.dialect = replace(file.dialect, line_end="\n") if has_own_ends else file.dialect
        yield from self._pair_lines(table)

    def _counted(self, table: Table) -> Iterator[Entry]:
        """Its entries, and then a word about those that are no pairs."""
        name, left_out, has_pairs = table.file.name, Counter[str](), False
        for entry in table.entries():
            if entry.is_frame and self._keeps_records and len(self.shards) > 1:
                raise InputError(f"{name}: files with a header are written back one at a time; give no pattern")
            has_pairs = has_pairs or bool(entry.pairs)
            if entry.left_out:
                left_out.update(entry.left_out)
            yield entry
        if left_out:
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.most_common())
            report = self._reporter.note if has_pairs else self._reporter.warn
            report(f"{name}: entries that are no pairs: {reasons}")
        if self._keeps_records and not has_pairs:
            raise InputError(f"{name}: this {table.kind} has no pairs to work on")

    def _pair_lines(self, table: Table) -> Iterator[bytes]:
        run: list[str] = []
        passed: list[Entry] = []
        for entry in self._counted(table):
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
