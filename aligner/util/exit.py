"""How a run ends when something goes wrong: one line, and a status."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

from aligner.errors import AlignerError, UsageError
from aligner.util.terminal import say


class _Stopped(KeyboardInterrupt):
    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


def _stop(signal_number: int, frame: FrameType | None) -> None:
    raise _Stopped(signal_number)


def _leave(status: int, message: str | None) -> NoReturn:
    if message:
        say(message)
    if status < 0:
        # Dying of the signal, rather than exiting, is what makes a shell loop or make stop too.
        signal.signal(-status, signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    # Outputs are already cleaned up, and a kernel may need long to finish its chunk.
    os._exit(abs(status))


@contextmanager
def exiting_cleanly(program: str) -> Iterator[None]:
    """Signals unwind the stack first, so that temporary files are removed."""
    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _stop)
    try:
        yield
    except AlignerError as error:
        _leave(2 if isinstance(error, UsageError) else 1, f"{program}: error: {error}")
    except BrokenPipeError:
        _leave(0, None)
    except OSError as error:
        _leave(1, f"{program}: error: {error.filename or 'cannot go on'}: {error.strerror or error}")
    except MemoryError:
        _leave(1, f"{program}: error: out of memory")
    except KeyboardInterrupt as stop:
        _leave(-getattr(stop, "signal_number", signal.SIGINT), f"{program}: interrupted")
