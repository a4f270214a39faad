"""Pipes, each served by a thread of its own.

The program at the other end may hold several of them, and open, fill or drain them in any order. Waiting on one
while it waits on another would hang both for good.
"""

import io
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any

from aligner.util.threads import started

_READ_AHEAD_BYTES = 8 << 20
_PIECE_BYTES = 1 << 20
_PAUSE_SECONDS = 0.2  # a writer that is silent for longer is taken to be waiting for an answer


class _Backlog:
    def __init__(self) -> None:
        self._data = bytearray()
        self._changed = threading.Condition()
        self._has_ended = False
        self._error: Exception | None = None

    def fill(self, pieces: Iterator[bytes]) -> None:
        try:
            for piece in pieces:
                with self._changed:
                    self._data += piece
                    self._changed.notify()
                    self._changed.wait_for(lambda: len(self._data) < _READ_AHEAD_BYTES or self._has_ended)
                    if self._has_ended:
                        break
        except Exception as error:
            self._error = error
        self.end()

    def end(self) -> None:
        with self._changed:
            self._has_ended = True
            self._changed.notify()

    def wait(self, seconds: float | None = None) -> bool:
        """Until there is something to take, or the end."""
        with self._changed:
            return bool(self._changed.wait_for(lambda: self._data or self._has_ended, seconds))

    def take(self) -> bytes:
        """Nothing only at the end."""
        self.wait()
        with self._changed:
            piece = bytes(self._data[:_PIECE_BYTES])
            del self._data[:_PIECE_BYTES]
            self._changed.notify()
        if not piece and self._error is not None:
            raise self._error
        return piece


class Arriving(Iterator[bytes]):
    """The same bytes, drawn from now on. Each piece holds what has arrived."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._backlog = _Backlog()
        started(self._backlog.fill, pieces)
        weakref.finalize(self, self._backlog.end)

    def __next__(self) -> bytes:
        if piece := self._backlog.take():
            return piece
        raise StopIteration

    def has_paused(self) -> bool:
        return not self._backlog.wait(_PAUSE_SECONDS)


class PipeWriter(io.RawIOBase):
    """Opening and each write run behind the caller, who waits for them only at the next write or at `wait`."""

    def __init__(self, path: str) -> None:
        self._file: io.BufferedWriter | None = None
        self._error: OSError | None = None
        self._start(self._open, path)

    def _open(self, path: str) -> None:
        self._file = io.BufferedWriter(io.FileIO(path, "a"))

    def _send(self, data: bytes) -> None:
        assert self._file is not None
        self._file.write(data)
        self._file.flush()

    def _start(self, step: Callable[[Any], None], argument: object) -> None:
        def run() -> None:
            try:
                step(argument)
            except OSError as error:
                self._error = error

        self._thread = started(run)

    def writable(self) -> bool:
        return True

    def wait(self) -> None:
        self._thread.join()
        if self._error is not None:
            raise self._error

    def write(self, data: Any) -> int:
        self.wait()
        copy = bytes(data)
        self._start(self._send, copy)
        return len(copy)

    def close(self) -> None:
        """Never blocks: the pipe closes once the write under way is over."""
        if not self.closed:
            super().close()
            self._start(self._close_after, self._thread)

    def _close_after(self, last: threading.Thread) -> None:
        last.join()
        if self._file is not None:
            self._file.close()
