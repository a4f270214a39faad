"""One worker, as the client sees it."""

import asyncio
import concurrent.futures
import pickle
import pkgutil
import threading
import uuid
import weakref
from collections.abc import Callable, Sequence
from typing import Any

from distributed import Client, Future, KilledWorker

from aligner.em.cluster.worker_state import WorkerLost, lease_of, open_desk, serve
from aligner.errors import ClusterError, OutputError

# Any difference in these could change a result, or keep a pickle from loading.
VERSIONS = {"aligner": "aligner.version:VERSION", "NumPy": "numpy:__version__", "Dask": "distributed:__version__"}
_PULSE_SECONDS = 0.2


def require_versions(who: str, look_up: Callable[[Callable[[str], str], str], str]) -> None:
    """`look_up` calls a function over there. It gets one from the standard library, which is sure to be found."""
    for package, name in VERSIONS.items():
        ours = pkgutil.resolve_name(name)
        try:
            theirs = look_up(pkgutil.resolve_name, name)
        except (ImportError, AttributeError):
            raise ClusterError(f"{who} cannot import {package}; install version {ours} there") from None
        if theirs != ours:
            raise ClusterError(f"{who} has version {theirs} of {package}, but this is {ours}; install the same on both")


class Worker:
    """Several threads may call it at once. A call raises WorkerLost if the worker goes before it answers."""

    def __init__(self, client: Client, address: str, threads: int) -> None:
        self.address, self.threads = address, threads
        self.is_lost = False
        self.load = 0  # the calls that it has been given, and not finished
        self.given: weakref.WeakKeyDictionary[object, set[int]] = weakref.WeakKeyDictionary()
        self.lock = threading.RLock()  # held while it is being given what all calls need
        self._client = client
        self._desk = uuid.uuid4().hex
        self._lease: Future | None = None

    def admit(self) -> None:
        with self.lock:
            if self._lease is None:
                require_versions(f"the worker at {self.address}", lambda *call: self._result(self._submit(*call)))
                lease = self._submit(open_desk, self._desk, key=lease_of(self._desk))
                self._result(lease)
                self._lease = lease

    def start(self, method: Callable[..., object], *arguments: object, delivered: Sequence[Future] = ()) -> Future:
        """A call of a `Desk` method whose pickled result stays there, to be `delivered` to another worker."""
        self.admit()
        return self._submit(serve, self._desk, pickle.dumps((method, arguments), pickle.HIGHEST_PROTOCOL), *delivered)

    def call(
        self,
        method: Callable[..., object],
        *arguments: object,
        delivered: Sequence[Future] = (),
        sender: "Worker | None" = None,
    ) -> Any:
        return pickle.loads(self._result(self.start(method, *arguments, delivered=delivered), sender))

    def _submit(self, function: Callable[..., object], *arguments: object, key: str | None = None) -> Future:
        if self.is_lost or self._client.status != "running":
            raise WorkerLost
        return self._client.submit(function, *arguments, key=key, workers=[self.address], pure=False)

    def _result(self, future: Future, sender: "Worker | None" = None) -> Any:
        # Dask would wait for ever for a task's worker to come back, also in the midst of fetching a result.
        async def awaited() -> Any:
            return await future

        answer = asyncio.run_coroutine_threadsafe(awaited(), self._client.loop.asyncio_loop)
        try:
            while not concurrent.futures.wait([answer], _PULSE_SECONDS).done:
                if self.is_lost or (sender is not None and sender.is_lost):
                    answer.cancel()
                    raise WorkerLost from None
            return answer.result()
        except (KilledWorker, concurrent.futures.CancelledError, OSError):
            raise WorkerLost from None
        except OutputError as error:
            raise OutputError(f"on the worker at {self.address}: {error} (dask worker: --local-directory)") from None
