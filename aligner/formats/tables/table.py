"""What every table format has in common: it reads a file as records, and can give a record other targets."""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, NamedTuple

from aligner.corpus.words import to_text
from aligner.errors import InputError
from aligner.formats.sniffed import SniffedFile
from aligner.util.reporting import Reporter

Pair = tuple[str, str]

_MOST_NAMES = 12
_LONGEST_NAME = 24


class Entry(NamedTuple):
    """A record with its pairs, or what stands between records. The texts of all entries make up the file."""

    text: str
    pairs: Sequence[Pair] = ()
    is_frame: bool = False  # a header or an enclosing tag, which the file needs whatever records it has
    left_out: Sequence[str] = ()  # why each of its translations that is no pair is none, in a word such as "fuzzy"


class Table(ABC):
    """One file of a format. `columns` are the user's names for its two sides, or none if the file names them."""

    kind: ClassVar[str]  # as in "this is TMX"
    names_its_sides: ClassVar[bool] = False
    takes_drafts = False  # whether a target that is marked as unfinished makes a pair all the same

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        self.file, self.columns = file, columns

    @classmethod
    @abstractmethod
    def recognises(cls, head: str) -> bool:
        """`head` is the beginning of the file."""

    @classmethod
    def refusal(cls, head: str, name: str, reporter: Reporter) -> str | None:
        """What to say if this is such a file, and lacks the `--columns` that it needs."""
        return None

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
    """Lines that can be looked at, without their ends, before they are taken."""

    def __init__(self, file: SniffedFile) -> None:
        self.number = 1  # of the next one
        self.arrived = deque[str]()
        self._file, self._runs = file, file.lines(keeps_crlf=True)

    def ahead(self, most: int, are_needed: bool = False) -> Iterator[str]:
        """After the first, they are waited for only if they `are_needed`, or while the file's writer keeps writing."""
        for index in range(most):
            while index == len(self.arrived):
                if index and not are_needed and self._file.has_paused():
                    return
                if (run := next(self._runs, None)) is None:
                    return
                self.arrived += to_text(run).split("\n")[:-1]
            yield self.arrived[index].removesuffix("\r")

    def peek(self) -> str | None:
        return self.arrived[0].removesuffix("\r") if self.arrived else next(self.ahead(1), None)

    def take(self, count: int = 1) -> str:
        """With their ends."""
        if len(self.arrived) < count:
            count = len([*self.ahead(count, are_needed=True)])
        self.number += count
        return "".join([self.arrived.popleft() + "\n" for _ in range(count)])


class LineTable(Table):
    """A format whose records are whole lines."""

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns)
        self.lines = Lines(file)

    @property
    def is_waiting(self) -> bool:
        return not self.lines.arrived


def lines_of(record: str) -> tuple[list[str], str]:
    """Without their ends, and the end of the last."""
    return re.split("\r?\n", record)[:-1], "\r\n" if record.endswith("\r\n") else "\n"


def normal_language(language: str) -> str:
    return language.strip().lower().replace("_", "-")


def is_swapped(table: Table, sources: Sequence[str], targets: Sequence[str]) -> bool:
    """Whether the user's columns turn round a file that names its sides. They go by these names, or by 1 and 2."""

    def fits(column: str, names: Sequence[str]) -> bool:
        return any(f"{normal_language(name)}-".startswith(f"{normal_language(column)}-") for name in names)

    if not table.columns:
        return False
    sources, targets = [*filter(None, sources), "1"], [*filter(None, targets), "2"]
    first, second = table.columns
    # A file need not say what both of its languages are.
    as_given, turned = fits(first, sources) + fits(second, targets), fits(first, targets) + fits(second, sources)
    if as_given == turned:
        sides = f"its source is {listed(sources[:-1])} and its target {listed(targets[:-1])}"
        raise InputError(f"{table.file.name}: {table.kind} needs no --columns; {sides}")
    return turned > as_given


def listed(names: Iterable[str]) -> str:
    """The names of a file's columns, for a message."""
    shown = [repr(name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}...") for name in names]
    if len(shown) > _MOST_NAMES:
        shown[_MOST_NAMES:] = ["..."]
    return ", ".join(shown) or "none"


def asking_for_columns(kind: str, noun: str, names: Iterable[str]) -> str:
    return f"this is {kind}; choose the two sides with --columns A,B. {noun} {listed(names)}"
