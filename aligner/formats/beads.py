"""Beads as users get them: as objects, as two columns, and as JSON Lines."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from aligner.corpus.origin import Span
from aligner.corpus.words import to_bytes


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
