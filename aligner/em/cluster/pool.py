"""The workers that a cluster has at the moment, and which of them gets a call."""

import threading
from collections.abc import Callable
from typing import TypeVar

from distributed import Client

from aligner.em.cluster.worker import Worker
from aligner.em.cluster.worker_state import WorkerLost
from aligner.errors import ClusterError
from aligner.util.reporting import Reporter

Result = TypeVar("Result")

ATTEMPTS = 8
_ROLL_CALL_SECONDS = 0.25
# A scheduler may be busy for long with a large model, but after this it counts as gone.
_SILENCE_SECONDS = 120
# Chunks move to another worker only when theirs is behind it by more calls than this.
_TOLERATED_LAG = 3


class Pool:
    def __init__(self, client: Client, address: str, timeout: float, reporter: Reporter) -> None:
        self.client = client
        self._address, self._timeout, self._reporter = address, timeout, reporter
        self._workers: dict[str, Worker] = {}
        self._changed = threading.Condition()
        self._closed = threading.Event()
        self._call_roll()
        threading.Thread(target=self._watch, daemon=True).start()

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            for worker in self._workers.values():
                worker.is_lost = True
            self._changed.notify_all()

    def _watch(self) -> None:
        try:
            while not self._closed.wait(_ROLL_CALL_SECONDS):
                self._call_roll()
        except Exception:  # A broken connection shows as one of many kinds.
            self.close()

    def _call_roll(self) -> None:
        present = self.client.nthreads(callback_timeout=max(self._timeout, _SILENCE_SECONDS))
        with self._changed:
            for address, worker in list(self._workers.items()):
                if address not in present and not self._closed.is_set():
                    self._reporter.warn(f"lost the worker at {address}; the others take over")
                    worker.is_lost = True
                if worker.is_lost:
                    del self._workers[address]
            for address in sorted(present.keys() - self._workers.keys()):
                self._workers[address] = Worker(self.client, address, present[address])
            self._changed.notify_all()

    def workers(self) -> list[Worker]:
        """At least one."""

        def living() -> list[Worker]:
            if self._closed.is_set():
                raise ClusterError(f"lost the connection to the scheduler at {self._address}")
            return [worker for worker in self._workers.values() if not worker.is_lost]

        with self._changed:
            if workers := self._changed.wait_for(living, self._timeout):
                return workers
        raise ClusterError(
            f"the scheduler at {self._address} has had no worker for {self._timeout:g} s; "
            "start one with 'dask worker', or raise --cluster-timeout"
        )

    def on_some_worker(self, work: Callable[[Worker], Result], preferred: Worker | None = None) -> Result:
        for _ in range(ATTEMPTS):
            with self._changed:
                worker = min(self.workers(), key=lambda candidate: candidate.load)
                if preferred is not None and not preferred.is_lost and preferred.load <= worker.load + _TOLERATED_LAG:
                    worker = preferred
                worker.load += 1
            try:
                return work(worker)
            except WorkerLost:
                # If it is still there, the next roll call takes it for a new one.
                worker.is_lost = True
            finally:
                with self._changed:
                    worker.load -= 1
        raise self.dying()

    def dying(self) -> ClusterError:
        return ClusterError(f"the workers of {self._address} keep dying; their logs may show a lack of memory")
