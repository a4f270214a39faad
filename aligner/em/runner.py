"""Where chunks run: on this machine's threads, unless em/cluster/ sends them to other machines' threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store, reading_ahead
from aligner.corpus.tally import PairTally
from aligner.em.counts import CountSum
from aligner.em.model import ChunkState, Expectation
from aligner.em.progress import Progress, move_into
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.util.arrays import release_freed_memory
from aligner.util.heaps import MANY_THREADS, keep_heaps_small
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map

Result = TypeVar("Result")
Step = Callable[[Chunk, ChunkState], Expectation]

# Of each side. Each takes memory until its text is large enough to go to disk.
_MOST_SHARDS_AHEAD = 7


class Runner:
    """Functions given to a runner must be picklable (methods of records, partials), as a cluster sends them."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        if threads >= MANY_THREADS:
            keep_heaps_small()

    def read(
        self,
        files: CorpusFiles,
        tally: PairTally,
        reporter: Reporter,
        temp_dir: str | None = None,
        streams: bool = False,
    ) -> Iterable[Chunk]:
        """The text, which is added to `tally`. If it `streams`, each pair is wanted as soon as it has come."""
        return self._read_here(TextReader(files, reporter), tally, temp_dir, streams, files.has_pipe)

    def _read_here(
        self, text: TextReader, tally: PairTally, temp_dir: str | None, streams: bool, has_pipe: bool
    ) -> Iterator[Chunk]:
        if self.threads > 1:
            shards = 0 if streams else min(self.threads // len(text.readers) - 1, _MOST_SHARDS_AHEAD)
            for reader in text.readers:
                reader.read_ahead(shards, temp_dir)
        return map(tally.add, text.chunks(self.threads, eager=streams and has_pipe))

    def total(self, step: Step, chunks: Store[Chunk], progress: Progress, advance: Callable[[int], object]) -> None:
        """Finish the progress. `advance` hears of the pairs that are done."""
        if self.threads >= MANY_THREADS:
            release_freed_memory()
        counts = CountSum()

        def run(number: int) -> int:
            chunk = chunks[number]
            expectation = step(chunk, progress.chunk_states.get(number, {}))
            counts.add(expectation.counts)
            if expectation.state:
                progress.new_states[number] = expectation.state
            return len(chunk)

        for numbers in progress.batches():
            move_into(counts, progress.totals)
            for pairs in ordered_map(run, reading_ahead(numbers, chunks, progress.chunk_states), self.threads):
                advance(pairs)
            progress.totals = counts.drain()

    def map(self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """Results in the order of the chunks."""
        return ordered_map(function, chunks, self.threads)

    def map_stored(
        self, function: Callable[[Chunk], Result], chunks: Store[Chunk], numbers: Sequence[int]
    ) -> Iterator[Result]:
        """`map` over the chunks with these numbers, which a cluster's workers may hold already."""
        return ordered_map(lambda number: function(chunks[number]), reading_ahead(numbers, chunks), self.threads)
