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
from types import SimpleNamespace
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


def _pickled_in_parts(value: object) -> list[memoryview]:
    """The same bytes as `pickled`. Large arrays are not copied, which would hold the GIL."""
    parts: list[memoryview] = []
    pickle.dump(value, SimpleNamespace(write=lambda data: parts.append(_bytes_of(data))), pickle.HIGHEST_PROTOCOL)
    return parts


def _bytes_of(data: bytes | pickle.PickleBuffer) -> memoryview:
    return data.raw() if isinstance(data, pickle.PickleBuffer) else memoryview(data)


class _Entry:
    """A stretch of a file as the unpickler reads it: large arrays go straight to their place, without the GIL."""

    def __init__(self, descriptor: int, start: int) -> None:
        self._descriptor, self._at = descriptor, start

    def read(self, size: int) -> bytes:
        self._at += size
        return os.pread(self._descriptor, size, self._at - size)

    def readinto(self, buffer: memoryview) -> int:
        size = os.preadv(self._descriptor, [buffer], self._at)
        self._at += size
        return size

    def readline(self) -> bytes:
        raise pickle.UnpicklingError("a binary pickle has no lines")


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
            def written(number: int) -> tuple[list[tuple[int, int]], int]:
                parts, count = rewrite(prepared[number])
                return [store._write(_pickled_in_parts(part)) for part in parts], count

            store, total = Store[Value](temp_dir), 0
            for places, count in ordered_map(written, reading_ahead(range(len(prepared)), prepared), threads):
                total += count
                for start, size in places:
                    store._place(len(store), start, size)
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
        try:
            return self[number]
        except KeyError:
            return default

    def __getitem__(self, number: int) -> Value:
        if self._descriptor is None or number not in self or not hasattr(os, "preadv"):
            return pickle.loads(self._pickled(number))
        return pickle.load(_Entry(self._descriptor, self._places[2 * number]))

    def append(self, value: Value) -> None:
        self[len(self)] = value

    def __setitem__(self, number: int, value: Value) -> None:
        self._put(number, _pickled_in_parts(value))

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
        self._put(number, [memoryview(data)])

    def _put(self, number: int, parts: list[memoryview]) -> None:
        start, size = self._write(parts)
        with self._lock:
            self._place(number, start, size)

    def prefetch(self, number: int) -> None:
        """Have the system read an entry in the background. Its cache, unlike ours, yields to other programs."""
        if self._descriptor is not None and number in self and hasattr(os, "posix_fadvise"):
            start, size = self._places[2 * number : 2 * number + 2]
            os.posix_fadvise(self._descriptor, start, size, os.POSIX_FADV_WILLNEED)

    def _place(self, number: int, start: int, size: int) -> None:
        self._entries += number not in self
        self._places.extend([0] * (2 * number + 2 - len(self._places)))
        self._places[2 * number], self._places[2 * number + 1] = start, size

    def _write(self, parts: list[memoryview]) -> tuple[int, int]:
        """Return the start and the size. Threads write to the file side by side."""
        size = sum(map(len, parts))
        try:
            with self._lock:
                if self._descriptor is None and self.size + size > MEMORY_BUDGET:
                    self._move_to_disk()
                start = at = self.size
                self.size += size
                if self._descriptor is None:
                    for part in parts:
                        self._in_memory += part
                    return start, size
            for part in parts:
                end = at + len(part)
                while at < end:
                    at += os.pwrite(self._descriptor, part[len(part) - (end - at) :], at)
        except OSError as error:
            raise self._cannot_write(error) from None
        return start, size

    def _move_to_disk(self) -> None:
        with tempfile.TemporaryFile(dir=self._temp_dir, prefix="aligner-") as file:
            file.write(self._in_memory)
            file.flush()
            self._adopt(os.dup(file.fileno()))
        self._in_memory = bytearray()

    def _adopt(self, descriptor: int) -> None:
        self._descriptor = descriptor
        weakref.finalize(self, os.close, descriptor)

    def _cannot_write(self, error: OSError) -> OutputError:
        folder = self._temp_dir or tempfile.gettempdir()
        return OutputError(f"{folder}: cannot write temporary data: {error.strerror}; choose a folder with --temp-dir")
