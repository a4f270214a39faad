"""Outputs that appear whole or not at all."""

import contextlib
import errno
import io
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import TracebackType
from typing import IO, Any

from aligner.errors import OutputError, UsageError
from aligner.formats.compressing import SLOW_COMPRESSORS, BlockCompressor
from aligner.formats.compression import SIGNATURES
from aligner.formats.input import require_one_standard_input
from aligner.formats.pipes import PipeWriter
from aligner.formats.shards import shards_of
from aligner.formats.unfinished import UnfinishedFile, ignores_case

_COMPRESSIONS = {f".{kind}": kind for kind in SIGNATURES}


def _identity(path: str | int) -> object:
    """What two names of one regular file have in common; None for a pipe or a device."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path) if isinstance(path, str) else None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _folded(path: str) -> tuple[str, str]:
    folder, name = os.path.split(os.path.realpath(path))
    return folder, name.casefold()


class Output:
    """A regular file is written out of sight until it is complete; a pipe or a device is written directly.

    When a pipe's reader leaves, writing raises BrokenPipeError, unless `has_more_to_do` says that the run goes on.
    """

    def __init__(self, path: str, has_more_to_do: Callable[[], bool] = lambda: False, threads: int = 1) -> None:
        self._has_more_to_do = has_more_to_do
        self.has_reader = True
        self.name = "standard output" if path == "-" else path
        self._temporary: UnfinishedFile | None = None
        self._final = os.path.realpath(path)
        with self._explaining():
            self._file = io.BufferedWriter(self._open(path))
            self._stream: IO[bytes] = self._file
            compression = _COMPRESSIONS.get(os.path.splitext(path)[1].lower())
            # In a pipe, whole streams would hide from the reader that a run had failed.
            if compression in SLOW_COMPRESSORS and self._temporary is not None:
                self._stream = io.BufferedWriter(BlockCompressor(self._file, SLOW_COMPRESSORS[compression], threads))
            elif compression:
                from xopen import xopen

                self._stream = xopen(self._file, "wb", format=compression, threads=0)
                # Without a write past its buffer, zstd would leave an empty file, which is no archive.
                getattr(self._stream, "raw", self._stream).write(b"")

    def _open(self, path: str) -> io.RawIOBase:
        if path in ("-", "/dev/stdout"):
            return io.FileIO(1, "w", closefd=False)
        if Path(path).is_fifo():
            return PipeWriter(path)
        if path.startswith("/dev/fd/") or path == "/dev/stderr" or _identity(path) is None:
            return io.FileIO(path, "a")
        folder = os.path.dirname(self._final)
        if not os.path.isdir(folder) or path.endswith(os.sep):
            raise OutputError(f"{path}: the folder {os.path.dirname(path) or folder} does not exist")
        exists = os.path.exists(self._final)
        if exists and not os.access(self._final, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        self._temporary = UnfinishedFile(self._final)
        file = self._temporary.writer()
        if exists:
            with contextlib.suppress(OSError):  # Some file systems have no modes.
                os.fchmod(file.fileno(), stat.S_IMODE(os.stat(self._final).st_mode))
        return file

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            self.has_reader = False
            if not self._has_more_to_do():
                raise
        except OSError as error:
            raise OutputError(f"{self.name}: cannot write: {error.strerror or error}") from None

    def write(self, data: Any) -> None:
        """`data` is bytes, or any contiguous buffer."""
        if not self.has_reader:
            return
        with self._explaining():
            self._stream.write(data)
            if self._temporary is None:
                self._file.flush()

    def finish(self) -> None:
        with self._explaining():
            self._stream.close()
            self._file.close()
            if self._temporary is not None:
                self._temporary.finish()

    def wait(self) -> None:
        """Until a pipe has taken all that was written."""
        if isinstance(self._file.raw, PipeWriter):
            with self._explaining():
                self._file.raw.wait()

    def publish(self) -> None:
        if self._temporary is not None:
            with self._explaining():
                self._temporary.publish()
            self._temporary = None

    def discard(self) -> None:
        # Closing the descriptor first keeps a compressor from ending a broken stream with a valid trailer.
        for stream in self._file.raw, self._stream, self._file:
            with contextlib.suppress(OSError, ValueError):
                stream.close()
        if self._temporary is not None:
            self._temporary.discard()


class Outputs:
    """The outputs of one run. Open them before the work starts; they all appear when the block ends well."""

    def __init__(self, inputs: Iterable[str | None] = (), threads: int = 1) -> None:
        self._threads = threads
        paths = [shard for path in inputs if path for shard in shards_of(path)]
        require_one_standard_input(paths)
        self._outputs: list[Output] = []
        self._folded_names: dict[tuple[str, str], str] = {}
        self._roles = {_identity(0 if path == "-" else path): "an input" for path in paths}

    def open(self, path: str) -> Output:
        identity = _identity(1 if path == "-" else path) or ("-" if path == "-" else None)
        if identity is not None and identity in self._roles:
            name = "standard output" if path == "-" else path
            raise UsageError(f"{name} is also {self._roles[identity]}; choose another name for this output")
        if other := self.clash_of(path):
            raise UsageError(f"{path} is also {other}, since that folder ignores case; choose another name")
        self._roles[identity] = "another output"
        self._outputs.append(Output(path, self._is_any_wanted, self._threads))
        if path != "-" and identity is not None:
            self._folded_names[_folded(path)] = path
        return self._outputs[-1]

    def clash_of(self, path: str) -> str | None:
        """The output of this run, if any, that `path` would replace in a folder that ignores case."""
        folder, _ = key = _folded(path)
        other = self._folded_names.get(key)
        return other if other and ignores_case(folder) else None

    def _is_any_wanted(self) -> bool:
        """`aligner align --save MODEL | head` must not end well without its model."""
        return any(output.has_reader for output in self._outputs)

    def open_if(self, path: str | None) -> Output | None:
        return None if path is None else self.open(path)

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                for output in self._outputs:
                    output.finish()
                for output in self._outputs:
                    output.wait()
                for output in self._outputs:
                    output.publish()
        finally:
            for output in self._outputs:
                output.discard()
