"""Submitting tasks, and taking their results in order.

Dask computes again whatever a worker takes with it, with two exceptions: data that the client sent, and the last
tasks of a paused worker. Then the client submits all that is unfinished anew.
"""

import asyncio
import concurrent.futures
import itertools
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import Client, Future, KilledWorker

from aligner.corpus.store import pickled
from aligner.em.cluster import tasks
from aligner.em.cluster.heartbeat import INTERVAL_SECONDS, Heartbeat
from aligner.errors import ClusterError
from aligner.util.threads import started

_ATTEMPTS = 8
# How long a task may wait on a paused worker. It doubles each time, so that frequent pauses cannot undo all work.
_PATIENCE_SECONDS = 1.0


class CannotOpen(Exception):
    """A worker does not see the file that the client sees."""


_LOST = concurrent.futures.CancelledError, KilledWorker, OSError, CannotOpen


class Submission:
    """A future, and the way to make it again."""

    def __init__(self, cluster: "Cluster", submit: Callable[[], Future]) -> None:
        self._cluster, self._submit = cluster, submit
        self._future: Future | None = None
        self._attempt = 0

    def future(self) -> Future:
        with self._cluster.lock:
            attempt = self._cluster.attempt
            if self._future is not None and self._attempt < attempt and self._future.status != "finished":
                self.release()
            if self._future is None:
                self._future, self._attempt = self._submit(), attempt
            return self._future

    def release(self) -> None:
        future, self._future = self._future, None
        if future is not None:
            future.release()


class Cluster:
    def __init__(self, client: Client, heartbeat: Heartbeat) -> None:
        self._client, self._heartbeat = client, heartbeat
        self._serial_numbers = itertools.count()
        self._name = client.id[-12:].encode().hex()
        self.lock = threading.RLock()
        self.attempt = 0
        self.workers_read = True

    @property
    def threads(self) -> int:
        return max(self._heartbeat.threads, 1)

    def submit(self, function: "partial[Any]", *inputs: Future) -> Future:
        """Earlier tasks go first, so that results are added up or fetched before more of them pile up."""
        number = next(self._serial_numbers)
        key = f"{function.func.__name__}-{self._name}-{number}"
        return self._client.submit(tasks.call, pickled(function), *inputs, key=key, priority=-number)

    def broadcast(self, function: object) -> Submission:
        """The scheduler keeps it as a task's argument, and the workers fetch it from each other."""
        return Submission(self, lambda: self.submit(partial(tasks.Broadcast, pickled(function))))

    def scatter(self, part: tasks.Part) -> Future:
        """Unlike a task's argument, it takes none of the scheduler's memory."""
        since = time.monotonic()
        while not self._heartbeat.threads:
            # Only a waiting task makes an adaptive cluster start a worker.
            self._wait(self.submit(partial(int)), since, lambda: True)
        return self._client.scatter([part], hash=False, direct=False)[0]

    def results(self, submits: Iterable[Callable[[], Future]], tasks_each: int = 1) -> Iterator[Any]:
        """A thread of its own submits, so a result is yielded even while the next input is awaited on a pipe."""
        pending: deque[Submission] = deque()
        room, abandoned = threading.Condition(), threading.Event()
        submitted: queue.SimpleQueue[Submission | Exception | None] = queue.SimpleQueue()

        def feed() -> None:
            try:
                for submit in submits:
                    pending.append(submission := Submission(self, submit))
                    with suppress(*_LOST):
                        submission.future()
                    submitted.put(submission)
                    # The backlog lets idle workers take tasks from busy ones, and makes an adaptive cluster grow.
                    with room:
                        while (len(pending) - 1) * tasks_each >= 16 + 4 * self.threads and not abandoned.is_set():
                            room.wait(INTERVAL_SECONDS)
                    if abandoned.is_set():
                        return
                submitted.put(None)
            except Exception as error:
                submitted.put(error)

        started(feed)
        try:
            while isinstance(entry := submitted.get(), Submission):
                result = self._first_result(pending)
                with room:
                    pending.popleft()
                    room.notify()
                yield result
            # A lost scheduler is the cause of any error in submitting.
            self._heartbeat.check(time.monotonic())
            if entry:
                raise entry
            # A worker of another version may have joined since the last beat.
            self._heartbeat.beat()
        finally:
            abandoned.set()

    def _first_result(self, pending: deque[Submission]) -> Any:
        since, patience, failures = time.monotonic(), _PATIENCE_SECONDS, 0

        def is_moving() -> bool:
            held_up = self._heartbeat.held_up.items()
            return not any(
                self._name in key and time.monotonic() - max(since, seen) > patience for key, seen in held_up
            )

        while failures < _ATTEMPTS:
            try:
                futures = [submission.future() for submission in pending.copy()]
                if answer := self._wait(futures[0], since, is_moving):
                    return answer.result()
                patience *= 2
            except Exception as error:
                time.sleep(INTERVAL_SECONDS)  # for the news of what else was lost
                # Where the scheduler is gone or a worker has another version, that is the cause.
                self._heartbeat.check(since)
                if not isinstance(error, _LOST):
                    raise
                self.workers_read &= not isinstance(error, CannotOpen)
                failures += 1
            self.attempt += 1
            since = time.monotonic()
        raise ClusterError("the cluster's workers keep dying; their logs may show a lack of memory")

    def _wait(
        self, future: Future, since: float, is_moving: Callable[[], bool]
    ) -> "concurrent.futures.Future[Any] | None":
        # The timeout of `Future.result` does not cover a worker that is lost while its result is fetched.
        async def fetched() -> Any:
            return await future

        answer = asyncio.run_coroutine_threadsafe(fetched(), self._client.loop.asyncio_loop)
        while not concurrent.futures.wait([answer], INTERVAL_SECONDS).done:
            self._heartbeat.check(since)
            if not is_moving():
                return None
        return answer
