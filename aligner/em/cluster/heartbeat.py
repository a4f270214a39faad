"""Watches a cluster for what Dask would wait on for ever: no scheduler, no worker, or tasks on a paused worker."""

import pkgutil
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from distributed import Client

from aligner.errors import ClusterError
from aligner.util.reporting import Reporter

# Any difference in these could change a result, or keep a pickle from loading.
_VERSIONS = {"aligner": "aligner.version:VERSION", "NumPy": "numpy:__version__", "Dask": "distributed:__version__"}
INTERVAL_SECONDS = 0.5
# A scheduler may be busy for long with a large model, but after this it counts as gone.
_SILENCE_SECONDS = 120


def require_versions(who: str, run: Callable[..., object]) -> None:
    """`run` calls a function over there. It gets one from the standard library, which is sure to be found."""
    for package, name in _VERSIONS.items():
        ours = pkgutil.resolve_name(name)
        try:
            theirs = run(pkgutil.resolve_name, name)
        except (ImportError, AttributeError):
            raise ClusterError(f"{who} cannot import {package}; install version {ours} there") from None
        if theirs != ours:
            raise ClusterError(f"{who} has version {theirs} of {package}, but this is {ours}; install the same on both")


class Heartbeat:
    def __init__(self, client: Client, address: str, timeout: float, reporter: Reporter) -> None:
        self._client, self._address, self._timeout, self._reporter = client, address, timeout, reporter
        self.workers: dict[str, dict[str, Any]] = {}
        self.threads = 0  # of the workers that are not paused
        self.held_up: dict[str, float] = {}  # the keys of the tasks on paused workers, and since when
        self._answered_at = self._had_threads_at = time.monotonic()
        self._error: ClusterError | None = None
        self._lock, self.stopped = threading.Lock(), threading.Event()
        self.beat()
        threading.Thread(target=self._go_on, daemon=True).start()

    def _go_on(self) -> None:
        while not self.stopped.wait(INTERVAL_SECONDS):
            try:
                self.beat()
            except ClusterError as error:
                self._error = error
            except Exception:  # A broken connection shows as one of many kinds, and `check` tells of it.
                continue

    def beat(self) -> None:
        with self._lock:
            workers = dict(self._client.scheduler_info(n_workers=-1)["workers"])
            for address in workers.keys() - self.workers.keys():
                try:
                    require_versions(f"the worker at {address}", partial(self._run_on, address))
                except (OSError, KeyError):
                    del workers[address]  # It is leaving, or gets another chance at the next beat.
            for address in self.workers.keys() - workers.keys():
                if not self.stopped.is_set():
                    self._reporter.warn(f"the worker at {address} has left; the others take over")
            paused = [address for address, worker in workers.items() if worker["status"] == "paused"]
            self.workers, self._answered_at = workers, time.monotonic()
            self.threads = sum(worker["nthreads"] for address, worker in workers.items() if address not in paused)
            if self.threads:
                self._had_threads_at = self._answered_at
            waiting = self._client.processing(paused).values() if paused and self.threads else ()
            self.held_up = {key: self.held_up.get(key, self._answered_at) for keys in waiting for key in keys}

    def _run_on(self, address: str, *call: object) -> object:
        return self._client.run(*call, workers=[address], callback_timeout=_SILENCE_SECONDS)[address]

    def check(self, waiting_since: float) -> None:
        """An adaptive cluster has no workers while it has no tasks, so only the time of waiting counts."""
        now = time.monotonic()
        if self._error:
            raise self._error
        if self._client.status != "running" or now - self._answered_at > max(self._timeout, 2 * _SILENCE_SECONDS):
            raise ClusterError(f"lost the connection to the scheduler at {self._address}")
        if not self.threads and now - max(self._had_threads_at, waiting_since) > self._timeout:
            lack, cure = ("only paused workers", "give them more memory")
            if not self.workers:
                lack, cure = "no worker", "start one with 'dask worker'"
            raise ClusterError(
                f"the scheduler at {self._address} has had {lack} for {self._timeout:g} s; "
                f"{cure}, or raise --cluster-timeout"
            )
