"""What both engines have of a run of GIZA++ or MGIZA: its inputs, and the writing of its files."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from aligner.compat.giza.flags import Flags
from aligner.compat.giza.formats.vcb import Vcb
from aligner.compat.giza.text import Text, alignable, unfit_pairs, with_placeholder
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.links import Links
from aligner.em.runner import Runner
from aligner.formats.giza_alignments import format_compact, format_records
from aligner.formats.output import Outputs
from aligner.util.arrays import Doubles
from aligner.util.reporting import Reporter

# From text to at most one link for each target word, and the natural log of each pair's score.
Aligner = Callable[[Chunk], tuple[Links, Doubles]]


def remove_alignments(path: str) -> None:
    """The file and its parts. Moses looks at no exit status, so an earlier run's would pass for this one's."""
    folder, name = os.path.split(path)
    if os.path.isdir(folder or "."):
        for entry in os.scandir(folder or "."):
            if re.fullmatch(re.escape(name) + r"(\.part\d+)?", entry.name) and entry.is_file():
                os.unlink(entry)


def _records(align: Aligner, is_compact: bool, text: Chunk) -> tuple[int, bytes]:
    links, scores = align(alignable(text))
    if is_compact:
        return len(text), format_compact(links)
    scores = np.where(unfit_pairs(text), -np.inf, scores)
    return len(text), format_records(text.with_sides(with_placeholder), links, scores)


@dataclass(frozen=True)
class Run:
    flags: Flags
    prefix: str
    parts: int | None  # into how many files MGIZA divides its alignments; None for GIZA++
    vocabularies: tuple[Vcb, Vcb]
    text: Text
    test: Text | None
    outputs: Outputs
    runner: Runner
    reporter: Reporter

    def write(self, extension: str, pieces: Iterable[bytes]) -> None:
        """The file appears when the whole run has succeeded."""
        path = f"{self.prefix}.{extension}"
        if other := self.outputs.clash_of(path):
            # Alignments are written before tables, so they keep the name that Moses reads.
            path += ".table"
            self.reporter.warn(f"this folder ignores case, so to spare {other}, a table is written as {path}")
        output = self.outputs.open(path)
        for piece in pieces:
            output.write(piece)
        output.finish()

    def write_alignments(self, suffix: str, align: Aligner) -> None:
        """Of the training corpus and of the test corpus."""
        remove_alignments(f"{self.prefix}.A{suffix}")
        self._write_records(self.text, self._part_names(suffix), align)
        if self.test:
            self._write_records(self.test, [f"tst.A{suffix}"], align)

    def _part_names(self, suffix: str) -> list[str]:
        """The irregular names are MGIZA's, and Moses relies on Model 2's."""
        if self.parts is None or suffix.startswith("2"):
            return [f"A{suffix}"]
        numbers = [f"{part:03}" for part in range(min(self.parts, self.text.pairs))]
        if suffix.startswith("1"):
            numbers[0] = "0"
        return [f"A{suffix}.part{number}" for number in numbers]

    def _write_records(self, text: Text, names: list[str], align: Aligner) -> None:
        """Each file gets an equal batch of the pairs."""
        borders = np.arange(len(names) + 1) * text.pairs // len(names)
        records = partial(_records, align, bool(self.flags.compactalignmentformat))
        results = self.runner.map(records, _cut_at(borders.tolist(), text))

        def batch(pairs: int) -> Iterator[bytes]:
            while pairs:
                done, lines = next(results)
                yield lines
                pairs -= done
                advance(done)

        with self.reporter.progress("aligning", text.pairs) as advance:
            for name, pairs in zip(names, np.diff(borders).tolist(), strict=True):
                self.write(name, batch(pairs))


def _cut_at(borders: list[int], text: Text) -> Iterator[Chunk]:
    for chunk in text:
        inside = [border - chunk.first_pair for border in borders if 0 < border - chunk.first_pair < len(chunk)]
        for start, stop in pairwise([0, *inside, len(chunk)]):
            yield from chunk.part(start, stop).split(MAX_CHUNK_CELLS)
