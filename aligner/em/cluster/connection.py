"""Reaching a scheduler, or starting one with its workers on this machine."""

import gc
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from concurrent.futures import TimeoutError as NoAnswer
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from aligner.errors import ClusterError, UsageError
from aligner.extras import needs_extra
from aligner.util.reporting import Reporter, counted

if TYPE_CHECKING:
    from distributed import Client

    from aligner.em.cluster.futures import Cluster

_LOOPBACK = "127.0.0.1"
# Each worker has a copy of the model, so more of them would only cost memory.
_LOCAL_WORKERS = 2
_START_SECONDS = 120
_CLOSE_SECONDS = 2
_CLIENT_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1TB",
    "distributed.diagnostics.computations.nframes": 0,
}
_LOCAL_SETTINGS = {
    # Dask's sampling of stacks and clocks would take the GIL from the threads at work.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # The memory limit only sends chunks to disk. The model is not Dask's to limit.
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
}
_LOCAL_MEMORY_LIMIT = "256MB"
_CERTIFICATES = "set distributed.comm.tls in Dask's configuration"


@contextmanager
def connected(
    address: str, threads: int, timeout: float, temp_dir: str | None, reporter: Reporter
) -> Iterator["Cluster"]:
    try:
        import dask
        import distributed  # noqa: F401
    except ImportError:
        raise UsageError(needs_extra("--cluster", "cluster")) from None
    from aligner.em.cluster.futures import Cluster
    from aligner.em.cluster.heartbeat import Heartbeat, require_versions

    with ExitStack() as stack:
        stack.enter_context(_without_dask_messages())
        stack.enter_context(dask.config.set(_CLIENT_SETTINGS))
        workers: list[subprocess.Popen[bytes]] = []
        if address == "local":
            address, workers = _start_local(stack, threads, temp_dir)
        client = _client_of(address, _START_SECONDS if workers else timeout)
        stack.callback(_close, client)
        deadline = time.monotonic() + _START_SECONDS
        while workers and len(client.nthreads()) < len(workers):
            if time.monotonic() > deadline or any(worker.poll() is not None for worker in workers):
                raise ClusterError("the local cluster's workers did not start; 'dask worker' may tell why")
            time.sleep(0.02)
        require_versions(f"the scheduler at {address}", client.run_on_scheduler)
        heartbeat = Heartbeat(client, address, timeout, reporter)
        stack.callback(heartbeat.stopped.set)
        present = f"{counted(len(heartbeat.workers), 'worker')}, {counted(heartbeat.threads, 'thread')}"
        reporter.detail(f"cluster at {address}: {present}")
        yield Cluster(client, heartbeat)


@contextmanager
def _without_dask_messages() -> Iterator[None]:
    """Whatever matters among them comes as one line of ours."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module="distributed")
        for name in "distributed", "distributed.client", "tornado", "tornado.application", "asyncio":
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


def _client_of(address: str, timeout: float) -> "Client":
    from distributed import Client

    outcome: Future[Client] = Future()

    def connect() -> None:
        try:
            outcome.set_result(Client(address, timeout=timeout, set_as_default=False, name="aligner"))
        except Exception as error:
            outcome.set_exception(error)

    # A client that failed earlier takes Dask's lock as it is collected, which hangs if a new one is starting just then.
    gc.collect()
    # Dask's own limit does not cover a port that accepts the connection and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return outcome.result(timeout + _CLOSE_SECONDS)
    except Exception as error:  # Whatever answered can upset any layer of the protocol.
        if "encryption required" in str(error):
            raise UsageError(
                f"Dask's configuration requires encryption, so give tls://HOST:PORT, not {address}"
            ) from None
        if "ssl_context" in str(error):
            raise UsageError(f"{address} needs certificates: {_CERTIFICATES}") from None
        if isinstance(error, OSError | NoAnswer):
            cause = f"no answer within {timeout:g} s" if "Timed out" in str(error) or not str(error) else error
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
        if isinstance(error, ValueError | TypeError | AssertionError):
            raise UsageError(
                f"cannot use the address {address!r}: {error}; expected tcp://HOST:PORT or local"
            ) from None
        raise ClusterError(f"cannot talk to a Dask scheduler at {address}: {error}") from None


def _close(connection: "Client") -> None:
    with suppress(Exception):
        connection.close(timeout=_CLOSE_SECONDS)


def _start_local(stack: ExitStack, threads: int, temp_dir: str | None) -> tuple[str, list["subprocess.Popen[bytes]"]]:
    """The scheduler runs in this process. A worker ends when it loses its scheduler, however that ends."""
    import dask
    import distributed

    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="aligner-", dir=temp_dir))
    settings = _LOCAL_SETTINGS | {"temporary-directory": folder}
    stack.enter_context(dask.config.set(settings))
    protocol = "tls" if dask.config.get("distributed.comm.require-encryption") else "tcp"
    parties = "scheduler", "worker", "client"
    if protocol == "tls" and not all(
        dask.config.get(f"distributed.comm.tls.{name}") for name in ("ca-file", *(f"{party}.cert" for party in parties))
    ):
        raise UsageError(f"Dask's configuration requires encryption, which needs certificates: {_CERTIFICATES}")
    try:
        scheduler = distributed.LocalCluster(
            n_workers=0,
            host=_LOOPBACK,
            protocol=f"{protocol}://",
            dashboard_address=f"{_LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=False,
        )
    except Exception as error:  # Dask wraps the cause in several kinds.
        raise ClusterError(f"cannot start a local Dask scheduler: {error}") from None
    stack.callback(_close, scheduler)
    variables = {
        f"DASK_{name.upper().replace('.', '__').replace('-', '_')}": repr(value) for name, value in settings.items()
    }
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--protocol", protocol]
    command += ["--host", _LOOPBACK, "--no-nanny", "--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"]
    command += ["--memory-limit", _LOCAL_MEMORY_LIMIT, "--death-timeout", str(_START_SECONDS), "--nthreads"]
    workers, count = [], min(threads, _LOCAL_WORKERS)
    for number in range(count):
        # In a session of their own, Ctrl-C reaches them only through us.
        worker = subprocess.Popen(
            [*command, str((threads + number) // count)],
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        stack.callback(worker.wait)
        stack.callback(worker.kill)
        workers.append(worker)
    return scheduler.scheduler_address, workers
