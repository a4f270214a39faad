"""eflomal's callers catch ValueError, and those written for this module catch aligner's exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager

from aligner.errors import InputError, UsageError


class BadInput(InputError, ValueError):
    pass


class BadUsage(UsageError, ValueError):
    pass


@contextmanager
def as_value_errors() -> Iterator[None]:
    try:
        yield
    except ValueError:
        raise
    except InputError as error:
        bad = BadInput(*error.args)
        bad.file, bad.line, bad.cause = error.file, error.line, error.cause
        raise bad from error.__cause__
    except UsageError as error:
        raise BadUsage(*error.args) from None
