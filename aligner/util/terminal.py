"""Messages and progress on standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aligner.util.reporting import Reporter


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

        with tqdm(desc=label, total=pairs, unit=" pairs", unit_scale=True, leave=False) as bar:
            yield bar.update
