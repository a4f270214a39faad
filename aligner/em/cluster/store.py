"""Chunks that the workers hold, in parts of consecutive numbers."""

import pickle
import weakref
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, groupby, islice, takewhile
from typing import Any

from distributed import Future

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Result, Rewrite, Store, Stream, Survey, Watch
from aligner.em.cluster import tasks
from aligner.em.cluster.futures import Cluster, Submission

# A task has at most this many chunks, and fewer where that gives each thread some tasks.
_TASK_CHUNKS = 64
_TASKS_A_THREAD = 16
# A chunk of text becomes about this many numbered ones.
_CHUNKS_A_BLOCK = 4


def _after(prepare: Callable[[Chunk], Chunk], function: Callable[[Chunk], Result], chunk: Chunk) -> Result:
    return function(prepare(chunk))


def _surveyed(prepare: Callable[[Chunk], Chunk], survey: Survey[Chunk, Result], run: Iterable[Chunk]) -> Result:
    return survey(map(prepare, run))


def _uncounted(divide: Callable[[Chunk], list[Chunk]], chunk: Chunk) -> tuple[list[Chunk], int]:
    return divide(chunk), 0


class ClusterStore(Store[Chunk]):
    """Chunks can be fetched, but it is quicker to send a picklable function to them."""

    def __init__(self, cluster: Cluster, submits: Iterable[Callable[[], Future]]) -> None:
        super().__init__()
        self._cluster = cluster
        self._parts = [Submission(cluster, submit) for submit in submits]
        self._firsts = [0]  # each part's first number, and then the number of chunks

    @classmethod
    def made_by(cls, cluster: Cluster, submits: Sequence[Callable[[], Future]]) -> tuple["ClusterStore", list[Any]]:
        """Wait for tasks that make the parts, and also return their notes."""
        store, notes = cls(cluster, submits), []
        for count, size, note in cluster.results(
            partial(store._on, part, partial(tasks.describe)) for part in store._parts
        ):
            store._firsts.append(len(store) + count)
            store.size += size
            notes.append(pickle.loads(note))
        return store, notes

    @classmethod
    def copy_of(cls, cluster: Cluster, chunks: Store[Chunk]) -> "ClusterStore":
        """Each part is sent when it is first needed. The copy does not keep `chunks` alive."""
        original = weakref.proxy(chunks)

        def send(numbers: list[int]) -> Future:
            return cluster.scatter([*original.pickles(numbers).values()])

        parts = list(batched(range(len(chunks)), _task_chunks(len(chunks), cluster.threads)))
        store = cls(cluster, [partial(send, part) for part in parts])
        store._firsts, store.size = [0, *accumulate(map(len, parts))], chunks.size
        return store

    def __len__(self) -> int:
        return self._firsts[-1]

    def __contains__(self, number: int) -> bool:
        return 0 <= number < len(self)

    def __iter__(self) -> Iterator[Chunk]:
        return self._fetched(range(len(self)))

    def __getitem__(self, number: int) -> Chunk:
        (chunk,) = self._fetched([number])
        return chunk

    def _fetched(self, numbers: Sequence[int]) -> Iterator[Chunk]:
        return self.map_some(tasks.identity, numbers)

    def groups(self, numbers: Iterable[int], size: int) -> Iterator[list[int]]:
        """The numbers for each task: all from one part."""
        for _, run in groupby(numbers, partial(bisect_right, self._firsts)):
            yield from batched(run, size)

    def group_size(self, chunks: int) -> int:
        return _task_chunks(chunks, self._cluster.threads)

    def submit(self, task: "partial[Any]", function: Submission, numbers: Sequence[int]) -> Future:
        """`task` gets the places of these chunks in their part, `function`, and the part."""
        part = bisect_right(self._firsts, numbers[0]) - 1
        places = [number - self._firsts[part] for number in numbers]
        return self._cluster.submit(partial(task, places), function.future(), self._parts[part].future())

    def _on(self, part: Submission, task: "partial[Any]") -> Future:
        return self._cluster.submit(task, part.future())

    def map(self, function: Callable[[Chunk], Result], threads: int = 1) -> Iterator[Result]:
        return self.map_some(function, range(len(self)))

    def watched(self, watch: Watch[Chunk], is_wanted: Callable[[Chunk], bool]) -> "ClusterStore":
        deque(watch(takewhile(is_wanted, self)), maxlen=0)
        return self

    def peeked(self, is_wanted: Callable[[Chunk], bool]) -> tuple[list[Chunk], "ClusterStore"]:
        return list(takewhile(is_wanted, self)), self

    def digested(
        self, digest: Callable[[Chunk], str], finish: Callable[[list[str]], None], threads: int
    ) -> Stream[Chunk]:
        finish(list(self.map(digest)))
        return self

    def divided(self, divide: Callable[[Chunk], list[Chunk]]) -> "ClusterStore":
        return self._rewritten(partial(_uncounted, divide))[0]

    def kept(self, temp_dir: str | None, advance: Callable[[Chunk], object]) -> "ClusterStore":
        return self

    def surveyed(
        self, prepare: Callable[[Chunk], Chunk], survey: Survey[Chunk, Result], run: int, *_: object
    ) -> tuple[Iterator[Result], Callable[[Rewrite[Chunk]], tuple[Store[Chunk], int]]]:
        surveys = self._map_runs(partial(_surveyed, prepare, survey), run)
        return surveys, lambda rewrite: self._rewritten(partial(_after, prepare, rewrite))

    def map_some(self, function: Callable[[Chunk], Result], numbers: Sequence[int]) -> Iterator[Result]:
        submit = partial(self.submit, partial(tasks.apply), self._cluster.broadcast(function))
        groups = self.groups(numbers, self.group_size(len(numbers)))
        return chain.from_iterable(map(pickle.loads, self._cluster.results(partial(submit, group) for group in groups)))

    def _map_runs(self, function: Survey[Chunk, Result], size: int) -> Iterator[Result]:
        submit = partial(self.submit, partial(tasks.apply_to_run), self._cluster.broadcast(function))
        runs = (
            group for run in batched(range(len(self)), size) for group in self.groups(run, self.group_size(len(self)))
        )
        return map(pickle.loads, self._cluster.results(partial(submit, run) for run in runs))

    def _rewritten(self, function: Rewrite[Chunk]) -> tuple["ClusterStore", int]:
        submit = partial(self.submit, partial(tasks.rewrite), self._cluster.broadcast(function))
        groups = self.groups(range(len(self)), min(self.group_size(len(self)), _TASK_CHUNKS // _CHUNKS_A_BLOCK))
        store, counts = self.made_by(self._cluster, [partial(submit, group) for group in groups])
        # Dask still knows how to make them, should a part of the new store be lost.
        for part in self._parts:
            part.release()
        return store, sum(counts)


def _task_chunks(chunks: int, threads: int) -> int:
    return min(max(chunks // (_TASKS_A_THREAD * max(threads, 2)), 1), _TASK_CHUNKS)


def batched(items: Iterable[Result], size: int) -> Iterator[list[Result]]:
    rest = iter(items)
    return iter(lambda: list(islice(rest, size)), [])
