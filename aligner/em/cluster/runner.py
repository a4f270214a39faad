"""The runner's map and sum, with each worker's threads doing a part."""

import pickle
import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby
from typing import Any, TypeVar

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store, reading_ahead
from aligner.em.cluster.pool import ATTEMPTS, Pool
from aligner.em.cluster.worker import Worker
from aligner.em.cluster.worker_state import Batch, Desk, WorkerLost
from aligner.em.counts import CountSum, Totals
from aligner.em.progress import Progress, move_into
from aligner.em.runner import Result, Runner, Step
from aligner.util.threads import ordered_map

Item = TypeVar("Item")

_CALLS_A_WORKER = 3
# A call takes about this share of a worker's chunks, and no more than this many for each of its threads.
_GROUPS_A_WORKER = 24
_MOST_CHUNKS_A_THREAD = 8


@dataclass(eq=False)
class _Held:
    """Stands for something on workers' desks, which goes some time after this object."""

    key: str = field(default_factory=lambda: uuid.uuid4().hex, init=False)


@dataclass(eq=False)
class _Function(_Held):
    parcel: Any  # a Dask future of its pickle, which workers fetch from each other


@dataclass(eq=False)
class _Placement(_Held):
    """Where a store's chunks are. They go in groups of consecutive numbers."""

    store_size: int
    group_size: int
    homes: dict[int, Worker] = field(default_factory=dict)


@dataclass(eq=False)
class _Share(_Held):
    """A worker's sum of the counts of some chunks."""

    worker: Worker
    numbers: list[int] = field(default_factory=list)


Held = TypeVar("Held", bound=_Held)


class ClusterRunner(Runner):
    """`threads` are this machine's, for reading and for M steps."""

    def __init__(self, threads: int, pool: Pool) -> None:
        super().__init__(threads)
        self._pool = pool
        self._placements: weakref.WeakKeyDictionary[Store[Chunk], _Placement] = weakref.WeakKeyDictionary()
        self._obsolete: list[str] = []

    def total(self, step: Step, chunks: Store[Chunk], progress: Progress, advance: Callable[[int], object]) -> None:
        function = self._sent(step)
        for batch in progress.batches():
            numbers: Iterable[int] = batch
            for attempt in range(ATTEMPTS):
                shares = self._expect(function, chunks, numbers, progress, (lambda pairs: None) if attempt else advance)
                totals, numbers = self._summed(shares)
                progress.totals = _sum_of(progress.totals, totals)
                if not numbers:
                    break
            else:
                raise self._pool.dying()

    def map(self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        sent = self._sent(function)

        def run(chunk: Chunk) -> Result:
            return self._pool.on_some_worker(lambda worker: self._call(worker, Desk.apply, sent, chunk))

        # One chunk to a call, since the next may come from a pipe only once this one is answered.
        threads = max(worker.threads for worker in self._pool.workers())
        return self._spread(run, iter(chunks), threads + _CALLS_A_WORKER - 1)

    def map_stored(
        self, function: Callable[[Chunk], Result], chunks: Store[Chunk], numbers: Iterable[int]
    ) -> Iterator[Result]:
        sent = self._sent(function)
        return chain.from_iterable(
            self._at_home(lambda worker, batch: self._call(worker, Desk.map_stored, sent, batch), chunks, numbers)
        )

    def _expect(
        self,
        step: _Function,
        chunks: Store[Chunk],
        numbers: Iterable[int],
        progress: Progress,
        advance: Callable[[int], object],
    ) -> list[_Share]:
        shares: dict[Worker, _Share] = {}

        def run(worker: Worker, batch: Batch) -> int:
            share = shares.get(worker) or shares.setdefault(worker, self._tracked(_Share(worker)))
            chunk_states = progress.chunk_states.pickles(batch.numbers)
            pairs, new_states = self._call(worker, Desk.expect, step, batch, chunk_states, share.key)
            share.numbers.extend(batch.numbers)
            for number, data in new_states.items():
                progress.new_states.put_pickled(number, data)
            return pairs

        for pairs in self._at_home(run, chunks, reading_ahead(numbers, progress.chunk_states)):
            advance(pairs)
        return list(shares.values())

    def _summed(self, shares: list[_Share]) -> tuple[Totals, list[int]]:
        """Workers add their sums in pairs, level by level. Also return the chunks whose counts were lost."""
        missing = {number for share in shares for number in share.numbers}
        while len(shares := [share for share in shares if not share.worker.is_lost]) > 1:
            pairs = list(zip(shares[::2], shares[1::2], strict=False))
            shares = [*filter(None, ordered_map(_merged, pairs, len(pairs))), *shares[2 * len(pairs) :]]
        for root in shares:
            try:
                totals, numbers = root.worker.call(Desk.hand_over, root.key)
            except WorkerLost:
                break
            if sorted(numbers) == sorted(root.numbers):
                return totals, sorted(missing.difference(numbers))
        return {}, sorted(missing)

    def _at_home(
        self, work: Callable[[Worker, Batch], Result], chunks: Store[Chunk], numbers: Iterable[int]
    ) -> Iterator[Result]:
        """`work` for each group of the chunks, in order, if possible on the worker that had the group before."""
        placement = self._placement_of(chunks)

        def run(group: list[int]) -> Result:
            def on(worker: Worker) -> Result:
                given = worker.given.setdefault(placement, set())
                missing = chunks.pickles(number for number in group if number not in given)
                result = work(worker, Batch(placement.key, group, missing))
                given.update(missing)
                placement.homes[home] = worker
                return result

            home = group[0] // placement.group_size
            return self._pool.on_some_worker(on, placement.homes.get(home))

        groups = groupby(numbers, lambda number: number // placement.group_size)
        return self._spread(run, (list(group) for _, group in groups), _CALLS_A_WORKER)

    def _placement_of(self, chunks: Store[Chunk]) -> _Placement:
        if chunks not in self._placements or self._placements[chunks].store_size != chunks.size:
            workers = self._pool.workers()
            threads = max(worker.threads for worker in workers)
            each = min(max(len(chunks) // (_GROUPS_A_WORKER * len(workers) * threads), 1), _MOST_CHUNKS_A_THREAD)
            self._placements[chunks] = self._tracked(_Placement(chunks.size, each * threads))
        return self._placements[chunks]

    def _spread(self, function: Callable[[Item], Result], items: Iterator[Item], calls: int) -> Iterator[Result]:
        """`ordered_map` with that many calls under way for each worker, also for those that join later."""

        has_ended = False

        def until_more_than(workers: int) -> Iterator[Item]:
            nonlocal has_ended
            for item in items:
                yield item
                if len(self._pool.workers()) > workers:
                    return
            has_ended = True

        while not has_ended:
            workers = len(self._pool.workers())
            yield from ordered_map(function, until_more_than(workers), calls * workers)

    def _sent(self, function: object) -> _Function:
        # As a task's argument the pickle stays with the scheduler, and so outlives any worker.
        parcel = self._pool.client.submit(bytes, pickle.dumps(function, pickle.HIGHEST_PROTOCOL), pure=False)
        return self._tracked(_Function(parcel))

    def _call(self, worker: Worker, method: Callable[..., object], function: _Function, *arguments: object) -> Any:
        with worker.lock:
            if function not in worker.given:
                worker.call(Desk.install, function.key, list(self._obsolete), delivered=[function.parcel])
                worker.given[function] = set()
        return worker.call(method, function.key, *arguments)

    def _tracked(self, held: Held) -> Held:
        weakref.finalize(held, self._obsolete.append, held.key)
        return held


def _merged(pair: tuple[_Share, _Share]) -> _Share | None:
    """None if either worker was lost, since nobody can tell how far the addition got."""
    kept, given = pair
    try:
        handed_over = given.worker.start(Desk.hand_over, given.key)
        kept.worker.call(Desk.absorb, kept.key, delivered=[handed_over], sender=given.worker)
    except WorkerLost:
        return None
    kept.numbers += given.numbers
    return kept


def _sum_of(first: Totals, second: Totals) -> Totals:
    if not (first and second):
        return first or second
    counts = CountSum()
    move_into(counts, first)
    move_into(counts, second)
    return counts.drain()
