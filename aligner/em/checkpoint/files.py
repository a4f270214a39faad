"""A checkpoint's two kinds of file: snapshots, which are replaced whole, and journals, which only grow.

Both hold pickles under a checksum. Only arrays and this package's dataclasses are let out of them.
"""

import dataclasses
import io
import os
import pickle
import struct
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from aligner.corpus.store import Store, Value
from aligner.errors import InputError, OutputError

_CHECKSUM = struct.Struct("<I")
_ENTRY = struct.Struct("<qq")  # number, size
_PIECE_BYTES = 1 << 20
_NUMPY_NAMES = {"dtype", "ndarray", "scalar", "_frombuffer", "_reconstruct"}


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: the checkpoint is damaged; delete its folder to start again")


def _cannot_write(path: Path, error: OSError) -> OutputError:
    return OutputError(f"{path.parent}: cannot write the checkpoint: {error.strerror}")


class _DataUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if module.startswith(("numpy.core.", "numpy._core.")) or module == "numpy":
            if name in _NUMPY_NAMES:
                return super().find_class(module, name)
        elif package == "aligner":
            found = super().find_class(module, name)
            if isinstance(found, type) and dataclasses.is_dataclass(found) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is not data")


def _unpickled(file: IO[bytes], path: Path) -> Any:
    try:
        return _DataUnpickler(file).load()
    except (pickle.UnpicklingError, EOFError, AttributeError, ImportError, TypeError, ValueError):
        raise damaged(path) from None


class _Summing:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.checksum = 0

    def write(self, data: Any) -> None:
        data = pickle.PickleBuffer(data).raw()
        self.checksum = zlib.crc32(data, self.checksum)
        self._file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Whenever the process or the machine stops, `path` has its old content or all of the new."""
    unfinished = path.with_suffix(".unfinished")
    try:
        with unfinished.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        unfinished.unlink(missing_ok=True)


def write_snapshot(path: Path, value: object) -> None:
    with replacing(path) as file:
        file.seek(_CHECKSUM.size)
        summing = _Summing(file)
        pickle.dump(value, summing, pickle.HIGHEST_PROTOCOL)
        file.seek(0)
        file.write(_CHECKSUM.pack(summing.checksum))


def read_snapshot(path: Path) -> Any:
    """None if there is none."""
    if not path.exists():
        return None
    with path.open("rb") as file:
        expected, checksum = file.read(_CHECKSUM.size), 0
        while piece := file.read(_PIECE_BYTES):
            checksum = zlib.crc32(piece, checksum)
        if _CHECKSUM.pack(checksum) != expected:
            raise damaged(path)
        file.seek(_CHECKSUM.size)
        return _unpickled(file, path)


class Journal(Store[Value]):
    """A store in a named file. It opens with the first `size` bytes of that; if None, with all that is intact."""

    def __init__(self, path: Path, size: int | None) -> None:
        super().__init__()
        self.path, self._appending = path, threading.Lock()
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise _cannot_write(path, error) from None
        self._adopt(descriptor)
        end = os.fstat(descriptor).st_size
        self._find_entries(descriptor, end if size is None else min(size, end))
        if size not in (None, self.size):
            raise damaged(path)
        os.ftruncate(descriptor, self.size)

    def _find_entries(self, descriptor: int, end: int) -> None:
        while (start := self.size + _CHECKSUM.size + _ENTRY.size) <= end:
            header = os.pread(descriptor, start - self.size, self.size)
            number, size = _ENTRY.unpack_from(header, _CHECKSUM.size)
            if not 0 < size <= end - start:
                return
            data = os.pread(descriptor, size, start)
            if header != _header_of(number, data):
                return
            _unpickled(io.BytesIO(data), self.path)
            self._place(number, start, size)
            self.size = start + size

    def _put(self, number: int, parts: list[memoryview]) -> None:
        """One entry at a time, so that a kill leaves no gap."""
        data = b"".join(parts)
        entry = memoryview(_header_of(number, data) + data)
        with self._appending:
            start, size = self._write([entry])
            with self._lock:
                self._place(number, start + size - len(data), len(data))

    def _cannot_write(self, error: OSError) -> OutputError:
        return _cannot_write(self.path, error)

    def sync(self) -> int:
        """Return the size that is now safe from a power cut."""
        assert self._descriptor is not None
        try:
            os.fsync(self._descriptor)
        except OSError as error:
            raise self._cannot_write(error) from None
        return self.size


def _header_of(number: int, data: bytes) -> bytes:
    entry = _ENTRY.pack(number, len(data))
    return _CHECKSUM.pack(zlib.crc32(data, zlib.crc32(entry))) + entry
