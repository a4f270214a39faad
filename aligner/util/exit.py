"""How a run ends when something goes wrong: one line, and a status."""

import errno
import os
import re
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

from aligner.errors import AlignerError, UsageError
from aligner.util.memory import memory_cap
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


def _out_of_memory() -> str:
    cap = memory_cap()
    limit = "" if cap is None else f" within the limit of {cap >> 20:,} MB (ulimit -v or -d)"
    return f"out of memory{limit}; a lower --threads or --max-length needs less"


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
        cause = f"{error.filename or 'cannot go on'}: {error.strerror or error}"
        _leave(1, f"{program}: error: {_out_of_memory() if error.errno == errno.ENOMEM else cause}")
    except MemoryError:
        _leave(1, f"{program}: error: {_out_of_memory()}")
    except ImportError as error:
        # Libraries are loaded late, and this is how the loader says that one found no room.
        if memory_cap() is None or not re.search("failed to map segment|cannot (map zero-fill|allocate)", str(error)):
            raise
        _leave(1, f"{program}: error: {_out_of_memory()}")
    except KeyboardInterrupt as stop:
        _leave(-getattr(stop, "signal_number", signal.SIGINT), f"{program}: interrupted")
