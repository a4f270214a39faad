"""Numbered values that stay in memory while they are few, and go to a temporary file after that."""

import os
import pickle
import tempfile
import threading
import weakref
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, Generic, TypeVar

from aligner.errors import OutputError
from aligner.util.threads import ordered_map

Value = TypeVar("Value")
Result = TypeVar("Result")
Watch = Callable[[Iterable[Value]], Iterable[Value]]
Survey = Callable[[Iterable[Value]], Result]
Rewrite = Callable[[Value], tuple[list[Value], int]]

MEMORY_BUDGET = 16 << 20
_ENTRIES_AHEAD = 16


def pickled(value: object) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def reading_ahead(numbers: Iterable[int], *stores: "Store[Any]") -> Iterator[int]:
    """The same numbers, each a while after the disk was asked for its entries."""
    asked: deque[int] = deque()
    for number in numbers:
        for store in stores:
            store.prefetch(number)
        asked.append(number)
        if len(asked) > _ENTRIES_AHEAD:
            yield asked.popleft()
    yield from asked


class Stream(Generic[Value]):
    """Values that can be read once, here. Subclasses keep them, here or elsewhere, and do the same work there."""

    def __init__(self, values: Iterable[Value]) -> None:
        self._values = values

    @staticmethod
    def of(values: Iterable[Value]) -> "Stream[Value]":
        return values if isinstance(values, Stream) else Stream(values)

    def __iter__(self) -> Iterator[Value]:
        return iter(self._values)

    def map(self, function: Callable[[Value], Result], threads: int = 1) -> Iterator[Result]:
        """The results in order."""
        return ordered_map(function, self, threads)

    def watched(self, watch: Watch[Value], is_wanted: Callable[[Value], bool]) -> "Stream[Value]":
        """The same values. `watch` passes them on, and need see only the first ones, while they are wanted."""
        return Stream(watch(self))

    def peeked(self, is_wanted: Callable[[Value], bool]) -> tuple[list[Value], "Stream[Value]"]:
        """The first values, while they are wanted, and the same stream."""
        rest, read = iter(self), list[Value]()
        for value in rest:
            read.append(value)
            if not is_wanted(value):
                return read[:-1], Stream(chain(read, rest))
        return read, Stream(read)

    def digested(
        self, digest: Callable[[Value], str], finish: Callable[[list[str]], None], threads: int
    ) -> "Stream[Value]":
        """The same values. `finish` gets their digests no later than at their end."""

        def passing() -> Iterator[Value]:
            digests = []
            for value, own in self.map(lambda value: (value, digest(value)), threads):
                digests.append(own)
                yield value
            finish(digests)

        return Stream(passing())

    def divided(self, divide: Callable[[Value], list[Value]]) -> "Stream[Value]":
        return Stream(part for value in self for part in divide(value))

    def kept(self, temp_dir: str | None, advance: Callable[[Value], object]) -> "Store[Value]":
        store: Store[Value] = Store(temp_dir)
        for value in self:
            store.append(value)
            advance(value)
        return store

    def surveyed(
        self,
        prepare: Callable[[Value], Value],
        survey: Survey[Value, Result],
        run: int,
        threads: int,
        temp_dir: str | None,
    ) -> tuple[Iterator[Result], Callable[[Rewrite[Value]], tuple["Store[Value]", int]]]:
        """Two passes over the prepared values: surveys of runs, which end at every multiple of `run` or sooner, and
        then a function that stores what a rewriting makes of each value, and sums what that counts on the way."""
        prepared: Store[Value] = Store(temp_dir)

        def first_pass(entry: tuple[int, Value]) -> Result:
            prepared[entry[0]] = value = prepare(entry[1])
            return survey([value])

        def second_pass(rewrite: Rewrite[Value]) -> tuple[Store[Value], int]:
            def pickled_parts(number: int) -> tuple[list[bytes], int]:
                parts, count = rewrite(prepared[number])
                return list(map(pickled, parts)), count

            store, total = Store[Value](temp_dir), 0
            for parts, count in ordered_map(pickled_parts, reading_ahead(range(len(prepared)), prepared), threads):
                total += count
                for part in parts:
                    store.put_pickled(len(store), part)
            return store, total

        return ordered_map(first_pass, enumerate(self), threads), second_pass


class Store(Stream[Value]):
    """Safe to use from several threads.

    The file has no name, so it goes with the process however that ends, and only this process can have
    written what is unpickled from it.
    """

    def __init__(self, temp_dir: str | None = None) -> None:
        self.size = 0  # of all that was ever written, in bytes
        self._temp_dir = temp_dir
        self._places = array("q")  # the start and the size of each number's entry; no size, if it has none
        self._entries = 0
        self._in_memory = bytearray()
        self._descriptor: int | None = None
        self._lock = threading.Lock()

    @property
    def is_on_disk(self) -> bool:
        return self._descriptor is not None

    def __len__(self) -> int:
        return self._entries

    def __contains__(self, number: int) -> bool:
        return 0 <= 2 * number < len(self._places) and self._places[2 * number + 1] > 0

    def __iter__(self) -> Iterator[Value]:
        numbers = filter(self.__contains__, range(len(self._places) // 2))
        return (self[number] for number in reading_ahead(numbers, self))

    def get(self, number: int, default: Value) -> Value:
        return pickle.loads(self._pickled(number)) if number in self else default

    def __getitem__(self, number: int) -> Value:
        return pickle.loads(self._pickled(number))

    def append(self, value: Value) -> None:
        self[len(self)] = value

    def __setitem__(self, number: int, value: Value) -> None:
        self.put_pickled(number, pickled(value))

    def pickles(self, numbers: Iterable[int]) -> dict[int, bytes]:
        """For passing entries on without looking at them: those of these numbers that exist."""
        return {number: self._pickled(number) for number in numbers if number in self}

    def _pickled(self, number: int) -> bytes:
        with self._lock:
            if number not in self:
                raise KeyError(number)
            start, size = self._places[2 * number : 2 * number + 2]
            if self._descriptor is None:
                return bytes(memoryview(self._in_memory)[start : start + size])
        return os.pread(self._descriptor, size, start)

    def put_pickled(self, number: int, data: bytes) -> None:
        with self._lock:
            try:
                self._write_entry(number, data)
            except OSError as error:
                raise self._cannot_write(error) from None
            self._place(number, self.size - len(data), len(data))

    def prefetch(self, number: int) -> None:
        """Have the system read an entry in the background. Its cache, unlike ours, yields to other programs."""
        if self._descriptor is not None and number in self and hasattr(os, "posix_fadvise"):
            start, size = self._places[2 * number : 2 * number + 2]
            os.posix_fadvise(self._descriptor, start, size, os.POSIX_FADV_WILLNEED)

    def _place(self, number: int, start: int, size: int) -> None:
        self._entries += number not in self
        self._places.extend([0] * (2 * number + 2 - len(self._places)))
        self._places[2 * number], self._places[2 * number + 1] = start, size

    def _write_entry(self, number: int, data: bytes) -> None:
        if self._descriptor is None and self.size + len(data) > MEMORY_BUDGET:
            with tempfile.TemporaryFile(dir=self._temp_dir, prefix="aligner-") as file:
                file.write(self._in_memory)
                file.flush()
                self._adopt(os.dup(file.fileno()))
            self._in_memory = bytearray()
        if self._descriptor is None:
            self._in_memory += data
        else:
            written = 0
            while written < len(data):
                written += os.pwrite(self._descriptor, memoryview(data)[written:], self.size + written)
        self.size += len(data)

    def _adopt(self, descriptor: int) -> None:
        self._descriptor = descriptor
        weakref.finalize(self, os.close, descriptor)

    def _cannot_write(self, error: OSError) -> OutputError:
        folder = self._temp_dir or tempfile.gettempdir()
        return OutputError(f"{folder}: cannot write temporary data: {error.strerror}; choose a folder with --temp-dir")
