"""How the library tells its caller what is going on, without printing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Reporter:
    """Says nothing. The command line overrides these methods."""

    def warn(self, message: str) -> None:
        """Something may be wrong with the input or the result."""

    def warn_once(self, topic: str, message: str) -> None:
        """A warning that is given once by each reader of the input, of which a cluster has many."""
        self.warn(message)

    def summary(self, message: str, is_warning: bool = False) -> None:
        """The last word of a job."""
        if is_warning:
            self.warn(message)

    def note(self, message: str) -> None:
        """A fact for the summary of a run."""

    def detail(self, message: str) -> None:
        """A fact for those who asked to follow the run closely."""

    @contextmanager
    def progress(self, label: str, pairs: int | None = None) -> Iterator[Callable[[int], object]]:
        """Yield a function to call with the number of pairs just finished."""
        yield lambda finished: None


SILENT = Reporter()


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
