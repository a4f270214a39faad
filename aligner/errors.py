"""The package's exceptions. Each message is one line that a user can act on."""

from typing import TypeVar


class AlignerError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(AlignerError):
    """An input cannot be read, or holds something other than what was expected."""

    # The parts of the message, if it is about one line.
    file: str | None = None
    line: int | None = None
    cause: str | None = None


Error = TypeVar("Error", bound=InputError)


class ModelFileError(InputError):
    """A file is not a model, is damaged, or comes from a newer version."""


class OutputError(AlignerError):
    """An output or a temporary file cannot be written."""


class ClusterError(AlignerError):
    """A cluster cannot be reached, or has no workers that can do the job."""


class UsageError(AlignerError):
    """Options that are unknown, out of range, or at odds with each other."""


class LineFault(Exception):
    """Raised by a parser, which knows no file: the 0-based line within its block, and the cause."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line = line
        self.cause = cause


def error_at(name: str, line: int, cause: str, kind: type[Error] = InputError) -> Error:  # type: ignore[assignment]
    error = kind(f"{name}, line {line}: {cause}")
    error.file, error.line, error.cause = name, line, cause
    return error
