"""Reaching a scheduler, or starting one with its workers on this machine."""

import logging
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
from aligner.util.reporting import Reporter, counted

if TYPE_CHECKING:
    from distributed import Client

    from aligner.em.cluster.pool import Pool

LOOPBACK = "127.0.0.1"
# Each worker has a copy of the model and a sum of its own, so more of them would only cost memory.
_LOCAL_WORKERS = 2
_START_SECONDS = 120
_CLOSE_SECONDS = 2
_CLIENT_SETTINGS = {
    "distributed.admin.large-graph-warning-threshold": "1TB",
    "distributed.diagnostics.computations.nframes": 0,
}
# Dask's sampling of stacks and clocks would take the GIL from the threads at work.
LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def connected(address: str, threads: int, timeout: float, temp_dir: str | None, reporter: Reporter) -> Iterator["Pool"]:
    """A pool with at least one worker. Those that it has now are of the right version."""
    with ExitStack() as stack:
        # They take as long to start as this process takes to import Dask.
        local = stack.enter_context(_local_workers(threads, temp_dir)) if address == "local" else []
        try:
            import dask
            import distributed
        except ImportError:
            raise UsageError("--cluster needs Dask: install aligner with its extra [cluster]") from None
        from aligner.em.cluster.pool import Pool
        from aligner.em.cluster.worker_state import WorkerLost

        stack.enter_context(_without_dask_messages())
        stack.enter_context(dask.config.set(_CLIENT_SETTINGS | (LOCAL_SETTINGS if local else {})))
        if local:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="aligner-", dir=temp_dir))
            stack.enter_context(dask.config.set({"temporary-directory": folder}))
            cluster = distributed.LocalCluster(
                n_workers=0,
                host=LOOPBACK,
                protocol="tcp://",
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=False,
            )
            stack.callback(_close, cluster)
            address = cluster.scheduler_address
        client = _client_of(address, _START_SECONDS if local else timeout)
        stack.callback(_close, client)
        if local:
            stack.callback(_stop, local)
            _enrol(local, client, address)
        pool = Pool(client, address, timeout, reporter)
        stack.callback(pool.close)
        workers = pool.workers()
        for worker in workers:
            with suppress(WorkerLost):
                worker.admit()
        if not local:
            _require_scheduler_versions(client, address)
        all_threads = counted(sum(worker.threads for worker in workers), "thread")
        reporter.detail(f"cluster at {address}: {counted(len(workers), 'worker')}, {all_threads}")
        yield pool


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

    # Dask's own limit does not cover a port that accepts the connection and then says nothing.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return outcome.result(timeout + _CLOSE_SECONDS)
    except (OSError, NoAnswer) as error:
        cause = f"no answer within {timeout:g} s" if "Timed out" in str(error) or not str(error) else error
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
    except (ValueError, TypeError, AssertionError) as error:
        if "ssl_context" in str(error):
            raise UsageError(
                f"{address} needs certificates: set distributed.comm.tls in Dask's configuration"
            ) from None
        raise UsageError(f"cannot use the address {address!r}: {error}; expected tcp://HOST:PORT or local") from None
    except Exception as error:  # Something answered, and its bytes can upset any layer of the protocol.
        raise ClusterError(f"cannot talk to a Dask scheduler at {address}: {error}") from None


def _require_scheduler_versions(client: "Client", address: str) -> None:
    from aligner.em.cluster.worker import require_versions

    require_versions(f"the scheduler at {address}", client.run_on_scheduler)


def _close(connection: "Client") -> None:
    with suppress(Exception):
        connection.close(timeout=_CLOSE_SECONDS)


@contextmanager
def _local_workers(threads: int, temp_dir: str | None) -> Iterator[list["subprocess.Popen[bytes]"]]:
    count = min(threads, _LOCAL_WORKERS)
    command = [sys.executable, "-m", f"{__package__}.local_worker", temp_dir or tempfile.gettempdir()]
    processes: list[subprocess.Popen[bytes]] = []
    try:
        for number in range(count):
            # In a session of their own, Ctrl-C reaches them only through us.
            process = subprocess.Popen(
                [*command, str((threads + number) // count)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            processes.append(process)
        yield processes
    finally:
        _stop(processes)


def _stop(processes: list["subprocess.Popen[bytes]"]) -> None:
    for process in processes:
        assert process.stdin is not None
        process.stdin.close()
    for process in processes:
        try:
            process.wait(_CLOSE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _enrol(processes: list["subprocess.Popen[bytes]"], client: "Client", address: str) -> None:
    for process in processes:
        assert process.stdin is not None
        with suppress(BrokenPipeError):
            process.stdin.write(f"{address}\n".encode())
    deadline = time.monotonic() + _START_SECONDS
    while len(client.nthreads()) < len(processes):
        if time.monotonic() > deadline or any(process.poll() is not None for process in processes):
            raise ClusterError("the local cluster's workers did not start; 'dask worker' may tell why")
        time.sleep(0.02)
