"""The runner's map and sum, as tasks on a cluster."""

import pickle
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from distributed import Future

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store, pickled
from aligner.corpus.tally import PairTally
from aligner.em.cluster import tasks
from aligner.em.cluster.futures import Cluster, Submission
from aligner.em.cluster.reading import NotInParts, Unrepeated, read_in_parts
from aligner.em.cluster.store import ClusterStore, batched
from aligner.em.counts import CountSum
from aligner.em.progress import Progress, move_into
from aligner.em.runner import Result, Runner, Step
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.util.reporting import Reporter, counted

# A task adds this many sums. The client adds the roots of trees that are one or two such levels high, since the
# scheduler holds the chunks' states for as long as their tree stands.
_FAN_IN = 8


class ClusterRunner(Runner):
    """`threads` are this machine's, for M steps and for reading what the workers cannot."""

    def __init__(self, threads: int, cluster: Cluster) -> None:
        super().__init__(threads)
        self._cluster = cluster
        self._copies: weakref.WeakKeyDictionary[Store[Chunk], ClusterStore] = weakref.WeakKeyDictionary()
        # While a worker still has the last model, the next one can share what was worked out from its vocabularies.
        self._last_step: Submission | None = None

    def read(
        self,
        files: CorpusFiles,
        tally: PairTally,
        reporter: Reporter,
        temp_dir: str | None = None,
        streams: bool = False,
    ) -> Iterable[Chunk]:
        # The workers come across what the client has found at the start of the files.
        warnings = Unrepeated(reporter)
        text = TextReader(files, warnings)
        try:
            store = read_in_parts(self._cluster, files, text, tally, warnings)
        except NotInParts as cause:
            reporter.detail(f"the client reads the corpus: {cause}")
            return self._read_here(text, tally, temp_dir, streams, files.has_pipe)
        reporter.detail(f"the workers read {counted(tally.pairs, 'pair')}")
        return store

    def total(self, step: Step, chunks: Store[Chunk], progress: Progress, advance: Callable[[int], object]) -> None:
        store, function = self._placed(chunks), self._cluster.broadcast(step)

        def submit_tree(groups: list[list[int]]) -> Future:
            sums = [
                store.submit(partial(tasks.expect, group, progress.chunk_states.pickles(group)), function, group)
                for group in groups
            ]
            while len(sums) > 1:
                sums = [self._cluster.submit(partial(tasks.add), *some) for some in batched(sums, _FAN_IN)]
            return sums[0]

        for numbers in progress.batches():
            counts, leaves = CountSum(), _FAN_IN * min(self._cluster.threads, _FAN_IN)
            move_into(counts, progress.totals)
            trees = batched(store.groups(numbers, store.group_size(len(progress.numbers))), leaves)
            for root in self._cluster.results((partial(submit_tree, groups) for groups in trees), leaves):
                total: tasks.Sum = pickle.loads(root)
                total.move_into(counts)
                for number, state in total.states.items():
                    progress.new_states.put_pickled(number, state)
                advance(total.pairs)
            progress.totals = counts.drain()
        self._last_step = function

    def map(self, function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
        """One chunk to a task, since the next may come from a pipe only once this one is answered."""
        sent = self._cluster.broadcast(function)

        def submit(chunk: bytes) -> Future:
            return self._cluster.submit(partial(tasks.apply, [0], part=[chunk]), sent.future())

        results = self._cluster.results(partial(submit, pickled(chunk)) for chunk in chunks)
        return (pickle.loads(result)[0] for result in results)

    def map_stored(
        self, function: Callable[[Chunk], Result], chunks: Store[Chunk], numbers: Sequence[int]
    ) -> Iterator[Result]:
        # As a generator it keeps `chunks` alive, which their copy does not.
        yield from self._placed(chunks).map_some(function, numbers)

    def _placed(self, chunks: Store[Chunk]) -> ClusterStore:
        if isinstance(chunks, ClusterStore):
            return chunks
        if chunks not in self._copies or self._copies[chunks].size != chunks.size:
            self._copies[chunks] = ClusterStore.copy_of(self._cluster, chunks)
        return self._copies[chunks]
