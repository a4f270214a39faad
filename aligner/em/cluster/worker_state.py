"""What runs on a worker. Arguments and results travel as pickles, so that Dask has nothing to look into."""

import pickle
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store
from aligner.em.counts import CountSum, Totals
from aligner.em.model import ChunkState
from aligner.em.progress import move_into
from aligner.em.runner import Runner

_LEASE_SECONDS = 1.0


class WorkerLost(Exception):
    """A worker is gone, or no longer has what it was given."""


@dataclass(frozen=True)
class Batch:
    """Chunks of the store `key`, with the pickles of those that the worker lacks."""

    key: str
    numbers: Sequence[int]
    missing: dict[int, bytes]


@dataclass
class _Sum:
    counts: CountSum = field(default_factory=CountSum)
    # Dask may run a task again. The client compares this with what it sent, so that nothing can count twice.
    parts: list[int] = field(default_factory=list)


class Desk:
    """What one worker holds for one client, under keys that the client chose."""

    def __init__(self, threads: int, folder: str) -> None:
        self._runner, self._folder = Runner(threads), folder
        self._functions: dict[str, Callable[..., Any]] = {}
        self._stores: dict[str, Store[Chunk]] = {}
        self._sums: dict[str, _Sum] = defaultdict(_Sum)
        # A batch uses all of the worker's threads. The next one waits here, with its data at hand.
        self._turn = threading.Lock()

    def install(self, key: str, obsolete: Sequence[str], parcel: bytes) -> None:
        for old in obsolete:
            for held in self._functions, self._stores, self._sums:
                held.pop(old, None)
        self._functions[key] = pickle.loads(parcel)

    def apply(self, function: str, chunk: Chunk) -> Any:
        return self._functions[function](chunk)

    def map_stored(self, function: str, batch: Batch) -> list[Any]:
        chunks = self._chunks(batch)
        with self._turn:
            return list(self._runner.map_stored(self._functions[function], chunks, batch.numbers))

    def expect(self, step: str, batch: Batch, given: dict[int, bytes], key: str) -> tuple[int, dict[int, bytes]]:
        """Add the counts to the sum `key`. Return the number of pairs, and the new chunk_states in place of `given`."""
        chunk_states: Store[ChunkState] = Store(self._folder)
        new_states: Store[ChunkState] = Store(self._folder)
        for number, data in given.items():
            chunk_states.put_pickled(number, data)
        function, chunks = self._functions[step], self._chunks(batch)
        with self._turn:
            total = self._sums[key]
            pairs = sum(self._runner.add_up(function, chunks, batch.numbers, chunk_states, new_states, total.counts))
            total.parts += batch.numbers
        return pairs, new_states.pickles(batch.numbers)

    def hand_over(self, key: str) -> tuple[Totals, list[int]]:
        total = self._sums.pop(key, _Sum())
        return total.counts.drain(), total.parts

    def absorb(self, key: str, handed_over: bytes) -> None:
        totals, parts = pickle.loads(handed_over)
        move_into(self._sums[key].counts, totals)
        self._sums[key].parts += parts

    def _chunks(self, batch: Batch) -> Store[Chunk]:
        store = self._stores.setdefault(batch.key, Store(self._folder))
        for number, data in batch.missing.items():
            store.put_pickled(number, data)
        return store


_DESKS: dict[str, Desk] = {}


def lease_of(desk: str) -> str:
    return f"aligner-lease-{desk}"


def open_desk(name: str) -> None:
    """Runs as the task `lease_of(name)`. The desk lasts as long as that, which Dask drops when the client is gone."""
    from distributed import get_worker

    worker = get_worker()
    _DESKS[name] = Desk(worker.state.nthreads, worker.local_directory)

    def clear_afterwards() -> None:
        while lease_of(name) in worker.state.tasks:
            time.sleep(_LEASE_SECONDS)
        _DESKS.pop(name, None)

    threading.Thread(target=clear_afterwards, daemon=True).start()


def serve(name: str, request: bytes, *delivered: bytes) -> bytes:
    """Call a method of a desk. `delivered` are the results of other tasks, and come last among its arguments."""
    if name not in _DESKS:
        raise WorkerLost
    desk, (method, arguments) = _DESKS[name], pickle.loads(request)
    return pickle.dumps(method(desk, *arguments, *delivered), pickle.HIGHEST_PROTOCOL)
