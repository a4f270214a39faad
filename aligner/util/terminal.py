"""Messages and progress on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aligner.util.reporting import Reporter

# A bar is shown with the first of these that leaves it its columns. Each has the most columns that its figures take.
_BAR_COLUMNS = 15
_LAYOUTS = (
    ("{desc} {percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} pairs [{elapsed}<{remaining}]", 43),
    ("{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}", 23),
    ("{desc} {percentage:3.0f}%|{bar}|", 7),
)
_WITHOUT_TOTAL = "{desc}: {n_fmt} pairs [{elapsed}]"


def bar_layout(label: str, has_total: bool, columns: int) -> tuple[str, str]:
    """The label, cut if need be, and tqdm's format."""
    label = label.removesuffix(" 1/1")  # A stage of one iteration.
    if not has_total:
        return label, _WITHOUT_TOTAL
    room = columns - 1 - _BAR_COLUMNS
    for layout, figures in _LAYOUTS:
        if len(label) + figures <= room:
            return label, layout
    return label[: max(room - figures, 0)], layout


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80


def say(message: str) -> None:
    """One line on standard error. The run goes on if nobody listens there."""
    if sys.stderr is None:
        return
    try:
        print(message.replace("\n", "\\n"), file=sys.stderr, flush=True)
    except OSError:
        # Otherwise the interpreter would try the line again as it exits, and fail the run.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


class TerminalReporter(Reporter):
    """`quiet` leaves only warnings."""

    def __init__(self, quiet: bool = False, verbose: bool = False, program: str = "aligner") -> None:
        self._quiet, self._verbose, self._program = quiet, verbose, program
        self._has_bars = not quiet and sys.stderr is not None and sys.stderr.isatty()
        self._started = time.monotonic()

    def _say(self, message: str) -> None:
        erase_bar = "\r\x1b[K" if self._has_bars else ""
        say(f"{erase_bar}{self._program}: {message}")

    def warn(self, message: str) -> None:
        self._say(f"warning: {message}")

    def note(self, message: str) -> None:
        if not self._quiet:
            self._say(message)

    def detail(self, message: str) -> None:
        if self._verbose:
            self.note(message)

    def summary(self, message: str, is_warning: bool = False) -> None:
        """The last line of a run, with its time."""
        report = self.warn if is_warning and self._quiet else self.note
        report(f"{message}; {time.monotonic() - self._started:.1f} s")

    @contextmanager
    def progress(self, label: str, pairs: int | None = None) -> Iterator[Callable[[int], object]]:
        if not self._has_bars:
            yield lambda finished: None
            return
        from tqdm import tqdm

        columns = _columns()
        label, layout = bar_layout(label, pairs is not None, columns)
        with tqdm(desc=label, total=pairs, unit_scale=True, leave=False, bar_format=layout, ncols=columns - 1) as bar:
            yield bar.update
