"""What every table format has in common: it reads a file as records, and can give a record other targets."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

from aligner.corpus.words import to_text
from aligner.formats.input import SniffedFile
from aligner.util.reporting import Reporter

Pair = tuple[str, str]

_MOST_NAMES = 12
_LONGEST_NAME = 24


class Entry(NamedTuple):
    """A record with its pairs, or what stands between records. The texts of all entries make up the file."""

    text: str
    pairs: Sequence[Pair] = ()
    is_frame: bool = False  # a header or an enclosing tag, which the file needs whatever records it has


class Table(ABC):
    """One file of a format. `columns` are the user's names for its two sides."""

    kind: ClassVar[str]  # as in "this is TMX"

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        self.file, self.columns = file, columns

    @classmethod
    @abstractmethod
    def recognises(cls, head: str) -> bool:
        """`head` is the beginning of the file."""

    @classmethod
    @abstractmethod
    def refusal(cls, head: str, name: str, reporter: Reporter) -> str | None:
        """What to say if this is such a file, and was given without `--columns`."""

    @abstractmethod
    def entries(self) -> Iterator[Entry]: ...

    @abstractmethod
    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        """The text of one of this file's records, with another target for each of its pairs."""

    @property
    def is_waiting(self) -> bool:
        """Whether the next entry has yet to arrive, so that a pipe should have its answer for those so far."""
        return False


class Lines:
    """Lines that can be looked at before they are taken."""

    def __init__(self, runs: Iterator[bytes]) -> None:
        self.number = 1  # of the next one
        self.arrived = deque[str]()
        self._runs = runs

    def ahead(self, most: int) -> Iterator[str]:
        for index in range(most):
            while index == len(self.arrived):
                if (run := next(self._runs, None)) is None:
                    return
                self.arrived += to_text(run).split("\n")[:-1]
            yield self.arrived[index]

    def peek(self) -> str | None:
        return self.arrived[0] if self.arrived else next(self.ahead(1), None)

    def take(self, count: int = 1) -> str:
        """With their line feeds."""
        self.number += count
        return "".join([self.arrived.popleft() + "\n" for _ in range(count)])


class LineTable(Table):
    """A format whose records are whole lines."""

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns)
        self.lines = Lines(file.lines())

    @property
    def is_waiting(self) -> bool:
        return not self.lines.arrived


def first_content(head: str) -> str:
    return head.lstrip().partition("\n")[0]


def listed(names: Iterable[str]) -> str:
    """The names of a file's columns, for a message."""
    shown = [repr(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}...") for name in names]
    if len(shown) > _MOST_NAMES:
        shown[_MOST_NAMES:] = ["..."]
    return ", ".join(shown) or "none"


def asking_for_columns(kind: str, noun: str, names: Iterable[str]) -> str:
    return f"this is {kind}; choose the two sides with --columns A,B. {noun} {listed(names)}"
