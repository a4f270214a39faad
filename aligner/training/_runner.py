"""Where chunks run: on this machine's threads, unless training/cluster/ sends them to other machines' threads."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from aligner._names import DEFAULT_CLUSTER_TIMEOUT
from aligner._parallel import ordered_map
from aligner._reporter import SILENT, Reporter
from aligner.corpus._chunk import Chunk
from aligner.corpus._store import Store, reading_ahead
from aligner.models._base import Expectation, Memory
from aligner.models._counts import CountSum
from aligner.training._sweep import Sweep, move_into

Result = TypeVar("Result")
Step = Callable[[Chunk, Memory], Expectation]


class Runner:
    """Functions given to a runner must be picklable (methods of records, partials), as a cluster sends them."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def total(self, step: Step, chunks: Store[Chunk], sweep: Sweep, advance: Callable[[int], object]) -> None:
        """Finish the sweep. `advance` hears of the pairs that are done."""
        for numbers in sweep.stretches():
            counts = CountSum()
            move_into(counts, sweep.totals)
            for pairs in self.add_up(step, chunks, numbers, sweep.memories, sweep.remembered, counts):
                advance(pairs)
            sweep.totals = counts.drain()

    def add_up(
        self,
        step: Step,
        chunks: Store[Chunk],
        numbers: Iterable[int],
        memories: Store[Memory],
        remembered: Store[Memory],
        counts: CountSum,
    ) -> Iterator[int]:
        """Add to `counts` and `remembered`, on threads, and yield the number of pairs of each chunk."""

        def run(number: int) -> int:
            chunk = chunks[number]
            expectation = step(chunk, memories.get(number, {}))
            counts.add(expectation.counts)
            if expectation.memory:
                remembered[number] = expectation.memory
            return len(chunk)

        return ordered_map(run, reading_ahead(numbers, chunks, memories), self.threads)

    def map(self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """Results in the order of the chunks."""
        return ordered_map(function, chunks, self.threads)

    def map_stored(
        self, function: Callable[[Chunk], Result], chunks: Store[Chunk], numbers: Iterable[int]
    ) -> Iterator[Result]:
        """`map` over the chunks with these numbers, which a cluster's workers may hold already."""
        return ordered_map(lambda number: function(chunks[number]), reading_ahead(numbers, chunks), self.threads)


@contextmanager
def running_on(
    threads: int,
    cluster: str | None = None,
    timeout: float = DEFAULT_CLUSTER_TIMEOUT,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Iterator[Runner]:
    """`cluster` is a Dask scheduler's address, or "local". `timeout` is how long to wait for it, or for a worker."""
    if cluster is None:
        yield Runner(threads)
        return
    from aligner.training.cluster._connection import connected

    with connected(cluster, threads, timeout, temp_dir, reporter) as pool:
        # Only now is Dask known to be installed.
        from aligner.training.cluster._runner import ClusterRunner

        yield ClusterRunner(threads, pool)
