"""Beads as users get them: as objects, as two columns, and as JSON Lines."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

from aligner.corpus.origin import Span
from aligner.corpus.words import to_bytes, to_text
from aligner.errors import error_at
from aligner.formats.input import display_name, is_regular_file, read_bytes, read_lines
from aligner.util.reporting import Reporter


@dataclass(frozen=True)
class Bead:
    """Sentences that translate each other, or one that has no partner."""

    document: int
    source_sentences: list[int]
    target_sentences: list[int]
    source: str
    target: str
    probability: float
    source_spans: list[Span]  # [start, end) of each sentence in its document, in code points
    target_spans: list[Span]

    @property
    def is_pair(self) -> bool:
        return bool(self.source and self.target)


def column_lines(beads: Iterable[Bead]) -> bytes:
    return to_bytes("".join(f"{bead.source}\t{bead.target}\n" for bead in beads))


def bead_lines(beads: Iterable[Bead]) -> bytes:
    lines = (json.dumps(vars(bead), ensure_ascii=False, separators=(",", ":")) + "\n" for bead in beads)
    # A stray byte becomes an escape that JSON has too.
    return "".join(lines).encode("utf-8", "backslashreplace")


def _parsed(line: bytes) -> Bead | None:
    try:
        given = {"source_spans": [], "target_spans": []} | json.loads(to_text(line))
        bead = Bead(**{field.name: given[field.name] for field in fields(Bead)})
        has_texts = isinstance(bead.source, str) and isinstance(bead.target, str)
        has_numbers = set(map(type, [bead.document, *bead.source_sentences, *bead.target_sentences])) == {int}
        return bead if has_texts and has_numbers and 0 <= bead.probability <= 1 else None
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def holds_beads(path: str) -> bool:
    """A pipe is not looked into, since it can be read only once."""
    if path == "-" or not is_regular_file(path):
        return False
    return b'"source_sentences"' in next(read_bytes(path), b"").partition(b"\n")[0]


def read_beads(path: str, reporter: Reporter) -> Iterator[tuple[int, Bead]]:
    """Each with its line, from 1."""
    lines = (line for run in read_lines(path, None, reporter) for line in run.split(b"\n")[:-1])
    for number, line in enumerate(lines, 1):
        if bead := _parsed(line):
            yield number, bead
        elif line.strip():
            raise error_at(display_name(path), number, "expected a bead, as 'align-sentences --jsonl' writes it")
