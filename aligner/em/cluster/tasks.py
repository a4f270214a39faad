"""What runs on a worker. Data travels as pickles, so that Dask has nothing to look into and can weigh it."""

import pickle
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from aligner.corpus.store import pickled
from aligner.em.counts import CountSum, Increments, KeyedCounts, Totals
from aligner.em.progress import move_into

# Each thread of a worker has a sum of its own. It has a whole table for a chunk's increments only if they are more
# than this share of the table's size, and otherwise hashes their slots.
_DENSE_SHARE = 1 / 8

# Consecutive chunks. The task that makes a part puts a note for the client after them.
Part = list[bytes]


def call(function: bytes, *inputs: object) -> Any:
    return pickle.loads(function)(*inputs)


class Broadcast:
    """A function that a worker unpickles once, so that its threads share the parameters in it."""

    def __init__(self, function: bytes) -> None:
        self._pickle, self._function, self._lock = function, None, threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return Broadcast, (self._pickle,)

    def __call__(self, *arguments: object) -> Any:
        with self._lock:
            self._function = function = self._function or pickle.loads(self._pickle)
        return function(*arguments)


@dataclass
class Sum:
    """The E step of some chunks."""

    pairs: int = 0
    totals: Totals = field(default_factory=dict)
    table_sizes: dict[str, int] = field(default_factory=dict)  # of the sums of increments, which are keyed by slot
    states: dict[int, bytes] = field(default_factory=dict)

    def move_into(self, counts: CountSum) -> None:
        for name, size in self.table_sizes.items():
            part = self.totals.pop(name)
            counts.add({name: Increments(size, part.keys.astype(np.uint32), part.values)})
        move_into(counts, self.totals)


def expect(numbers: list[int], states: dict[int, bytes], places: list[int], step: Broadcast, part: Part) -> bytes:
    result, counts, is_dense = Sum(), CountSum(), dict[str, bool]()
    for number, place in zip(numbers, places, strict=True):
        chunk = pickle.loads(part[place])
        expectation = step(chunk, pickle.loads(states[number]) if number in states else {})
        for name, some in expectation.counts.items():
            if isinstance(some, Increments):
                result.table_sizes[name] = some.size
                if not is_dense.setdefault(name, len(some.slots) > _DENSE_SHARE * some.size):
                    some = KeyedCounts(some.slots.astype(np.uint64), some.values)
            counts.add({name: some})
        result.pairs += len(chunk)
        if expectation.state:
            result.states[number] = pickled(expectation.state)
    result.totals = counts.drain()
    for name in filter(is_dense.get, is_dense):
        slots = np.flatnonzero(result.totals[name])
        result.totals[name] = KeyedCounts(slots.astype(np.uint64), result.totals[name][slots])
    return pickled(result)


def add(*sums: bytes) -> bytes:
    result, counts = Sum(), CountSum()
    for other in map(pickle.loads, sums):
        move_into(counts, other.totals)
        result.pairs += other.pairs
        result.table_sizes |= other.table_sizes
        result.states |= other.states
    result.totals = counts.drain()
    return pickled(result)


def apply(places: list[int], function: Broadcast, part: Part) -> bytes:
    return pickled([function(pickle.loads(part[place])) for place in places])


def apply_to_run(places: list[int], function: Broadcast, part: Part) -> bytes:
    return pickled(function(pickle.loads(part[place]) for place in places))


def identity(chunk: Any) -> Any:
    return chunk


def part_of(chunks: Iterable[object], note: object) -> Part:
    return [*map(pickled, chunks), pickled(note)]


def describe(part: Part) -> tuple[int, int, bytes]:
    """The number of its chunks, their size, and its note."""
    return len(part) - 1, sum(map(len, part[:-1])), part[-1]


def rewrite(places: list[int], function: Broadcast, part: Part) -> Part:
    results = [function(pickle.loads(part[place])) for place in places]
    return part_of((chunk for chunks, _ in results for chunk in chunks), sum(count for _, count in results))
