"""Where chunks run: on this machine's threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from aligner._parallel import ordered_map
from aligner.corpus._chunk import Chunk
from aligner.corpus._corpus import Corpus
from aligner.corpus._store import Store
from aligner.models._base import Expectation, Memory
from aligner.models._counts import CountSum, Totals

Result = TypeVar("Result")
Step = Callable[[Chunk, Memory], Expectation]


class Runner:
    """Functions given to a runner must be picklable (methods of records, partials), as a cluster sends them."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def total(
        self,
        step: Step,
        corpus: Corpus,
        numbers: Sequence[int],
        memories: Store[Memory],
        advance: Callable[[int], object],
    ) -> tuple[Totals, Store[Memory]]:
        """The summed counts of the chunks with these numbers, and what those chunks now remember."""
        counts = CountSum()
        remembered: Store[Memory] = Store(corpus.temp_dir)

        def run(number: int) -> int:
            chunk = corpus.chunks[number]
            expectation = step(chunk, memories.get(number, {}))
            counts.add(expectation.counts)
            if expectation.memory:
                remembered[number] = expectation.memory
            return len(chunk)

        for pairs in ordered_map(run, numbers, self.threads):
            advance(pairs)
        return counts.drain(), remembered

    def map(self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """Results in the order of the chunks."""
        return ordered_map(function, chunks, self.threads)
