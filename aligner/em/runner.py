"""Where chunks run: on this machine's threads, unless em/cluster/ sends them to other machines' threads."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store, reading_ahead
from aligner.em.counts import CountSum
from aligner.em.model import ChunkState, Expectation
from aligner.em.progress import Progress, move_into
from aligner.util.threads import ordered_map

Result = TypeVar("Result")
Step = Callable[[Chunk, ChunkState], Expectation]


class Runner:
    """Functions given to a runner must be picklable (methods of records, partials), as a cluster sends them."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def total(self, step: Step, chunks: Store[Chunk], progress: Progress, advance: Callable[[int], object]) -> None:
        """Finish the progress. `advance` hears of the pairs that are done."""
        for numbers in progress.batches():
            counts = CountSum()
            move_into(counts, progress.totals)
            for pairs in self.add_up(step, chunks, numbers, progress.chunk_states, progress.new_states, counts):
                advance(pairs)
            progress.totals = counts.drain()

    def add_up(
        self,
        step: Step,
        chunks: Store[Chunk],
        numbers: Iterable[int],
        chunk_states: Store[ChunkState],
        new_states: Store[ChunkState],
        counts: CountSum,
    ) -> Iterator[int]:
        """Add to `counts` and `new_states`, on threads, and yield the number of pairs of each chunk."""

        def run(number: int) -> int:
            chunk = chunks[number]
            expectation = step(chunk, chunk_states.get(number, {}))
            counts.add(expectation.counts)
            if expectation.state:
                new_states[number] = expectation.state
            return len(chunk)

        return ordered_map(run, reading_ahead(numbers, chunks, chunk_states), self.threads)

    def map(self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """Results in the order of the chunks."""
        return ordered_map(function, chunks, self.threads)

    def map_stored(
        self, function: Callable[[Chunk], Result], chunks: Store[Chunk], numbers: Iterable[int]
    ) -> Iterator[Result]:
        """`map` over the chunks with these numbers, which a cluster's workers may hold already."""
        return ordered_map(lambda number: function(chunks[number]), reading_ahead(numbers, chunks), self.threads)
