"""The count of pairs read and skipped, for the summary of a run."""

from dataclasses import dataclass, field

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.util.arrays import Mask
from aligner.util.reporting import counted

_LINES_SHOWN = 5


@dataclass
class Occurrences:
    count: int = 0
    first_lines: list[int] = field(default_factory=list)

    def add(self, text: Chunk, pairs: Mask) -> None:
        self.add_lines((text.first_pair + 1 + np.flatnonzero(pairs)).tolist())

    def add_lines(self, lines: list[int]) -> None:
        self.add_later(Occurrences(len(lines), lines))

    def add_later(self, other: "Occurrences") -> None:
        self.count += other.count
        self.first_lines = (self.first_lines + other.first_lines)[:_LINES_SHOWN]

    def places(self, noun: str = "line") -> str:
        lines = ", ".join(map(str, self.first_lines)) + (", ..." if self.count > _LINES_SHOWN else "")
        return f"({noun}{'' if self.count == 1 else 's'} {lines})"

    def describe(self, cause: str) -> str:
        return f"{self.count:,} {cause} {self.places()}"


class PairTally:
    """How many pairs were read, and which of them are skipped."""

    def __init__(self, max_length: int, limit_name: str = "--max-length") -> None:
        self.pairs = 0
        self.max_length, self._limit_name = max_length, limit_name
        self._empty, self._long = Occurrences(), Occurrences()

    def add(self, text: Chunk, is_read: Mask | bool = True) -> Chunk:
        """Return `text`, so that a stream of chunks can be mapped through this. A pair not read is not empty."""
        is_empty = text.cells == 0
        self.pairs += len(text)
        self._empty.add(text, is_empty & is_read)
        self._long.add(text, ~is_empty & (np.maximum(text.source.lengths, text.target.lengths) > self.max_length))
        return text

    def add_later(self, other: "PairTally") -> None:
        """The tally of the pairs that follow these."""
        self.pairs += other.pairs
        self._empty.add_later(other._empty)
        self._long.add_later(other._long)

    @property
    def skipped(self) -> int:
        return self._empty.count + self._long.count

    def causes(self) -> list[str]:
        causes = [(self._empty, "with an empty side"), (self._long, f"over {self._limit_name} {self.max_length}")]
        return [found.describe(cause) for found, cause in causes if found.count]

    def describe(self) -> str:
        details = "; ".join(self.causes())
        return f"{counted(self.pairs, 'pair')}, {self.skipped:,} skipped" + (f": {details}" if details else "")
