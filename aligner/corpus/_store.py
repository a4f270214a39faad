"""Numbered values that stay in memory while they are few, and go to a temporary file after that."""

import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import Generic, TypeVar

from aligner._errors import OutputError

Value = TypeVar("Value")

MEMORY_BUDGET = 32 << 20


class Store(Generic[Value]):
    """Safe to use from several threads.

    The file has no name, so it goes with the process however that ends, and only this process can have
    written what is unpickled from it.
    """

    def __init__(self, temp_dir: str | None = None) -> None:
        self._temp_dir = temp_dir
        self._entries: dict[int, bytes | tuple[int, int]] = {}
        self._memory_left = MEMORY_BUDGET
        self._descriptor: int | None = None
        self._file_size = 0
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._entries)

    def get(self, number: int, default: Value) -> Value:
        return self[number] if number in self._entries else default

    def __iter__(self) -> Iterator[Value]:
        return (self[number] for number in self.numbers())

    def numbers(self) -> list[int]:
        return sorted(self._entries)

    def append(self, value: Value) -> None:
        self[len(self)] = value

    def __getitem__(self, number: int) -> Value:
        entry = self._entries[number]
        if isinstance(entry, tuple):
            assert self._descriptor is not None
            entry = os.pread(self._descriptor, *entry)
        return pickle.loads(entry)

    def __setitem__(self, number: int, value: Value) -> None:
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with self._lock:
            if len(data) <= self._memory_left:
                self._memory_left -= len(data)
                self._entries[number] = data
                return
            try:
                self._entries[number] = len(data), self._spill(data)
            except OSError as error:
                folder = self._temp_dir or tempfile.gettempdir()
                raise OutputError(
                    f"{folder}: cannot write temporary data: {error.strerror}; choose a folder with --temp-dir"
                ) from None

    def _spill(self, data: bytes) -> int:
        if self._descriptor is None:
            with tempfile.TemporaryFile(dir=self._temp_dir, prefix="aligner-") as file:
                self._descriptor = os.dup(file.fileno())
            weakref.finalize(self, os.close, self._descriptor)
        start = self._file_size
        while self._file_size < start + len(data):
            rest = memoryview(data)[self._file_size - start :]
            self._file_size += os.pwrite(self._descriptor, rest, self._file_size)
        return start
