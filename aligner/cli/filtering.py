"""What `aligner filter` writes: each record to one of two places, and the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

from aligner.corpus.chunk import Chunk
from aligner.corpus.origin import Records
from aligner.errors import error_at
from aligner.filtering.report import Shown, json_lines, worst_of
from aligner.filtering.risks import Evidence
from aligner.filtering.verdicts import Verdicts
from aligner.formats.joined import BARS
from aligner.formats.output import Output
from aligner.formats.record_writer import RecordWriter, Reunion


@dataclass(frozen=True)
class Judged:
    verdicts: Verdicts
    records: list[Records]  # of each file that was read
    joined: Records | None  # lines 'source ||| target', for two files that go to one
    report: bytes
    shown: list[Shown]


@dataclass(frozen=True)
class Wanted:
    paths: tuple[str, ...]
    joins: bool
    lines: bool
    page: bool

    def finish(self, chunk: Chunk, evidence: Evidence, verdicts: Verdicts) -> Judged:
        origins = chunk.source.origin, chunk.target.origin
        return Judged(
            verdicts,
            [origin.records for origin in origins if origin and origin.records],
            self._joined(chunk) if self.joins else None,
            json_lines(chunk, verdicts) if self.lines else b"",
            worst_of(chunk, evidence, verdicts) if self.page else [],
        )

    def _joined(self, chunk: Chunk) -> Records:
        lines = chunk.lines()
        joined = Records.of([f"{source} ||| {target}\n" for source, target in lines])
        if joined.texts.joined.count("|||") > len(lines):
            for number, sides in enumerate(lines, chunk.first_pair + 1):
                for path in compress(self.paths, map(BARS.search, sides)):
                    raise error_at(path, number, "a side with '|||' cannot be joined; name two files for each output")
        return joined


class Destination:
    """One or two files, for the records that are kept or for the others. Both get what frames the records."""

    def __init__(self, outputs: Sequence[Output], takes_kept: bool) -> None:
        self._files = [(RecordWriter(output), Reunion[bool]()) for output in outputs]
        self._takes_kept = takes_kept
        self.innocent = 0  # pairs that were rejected only since their record holds a bad one

    def write(self, judged: Judged, is_kept: list[bool]) -> None:
        sources = [judged.joined] if judged.joined and len(self._files) == 1 else judged.records
        for (writer, reunion), records in zip(self._files, sources, strict=False):
            met = reunion.add(records, is_kept)
            writer.write([text for text, own in met if own is None or all(own) == self._takes_kept], records.dialect)
            if records.pairs.max(initial=0) > 1:
                self.innocent += sum(sum(own) for _, own in met if own and not all(own))
