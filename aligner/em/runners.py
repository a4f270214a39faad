"""The choice between this machine's threads and a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from aligner.em.runner import Runner
from aligner.limits import DEFAULT_CLUSTER_TIMEOUT
from aligner.util.reporting import SILENT, Reporter


@contextmanager
def running_on(
    threads: int,
    cluster: str | None = None,
    timeout: float = DEFAULT_CLUSTER_TIMEOUT,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Iterator[Runner]:
    """`cluster` is a Dask scheduler's address, or "local". `timeout` is how long to wait for it, or for a worker."""
    if cluster is None:
        yield Runner(threads)
        return
    from aligner.em.cluster.connection import connected

    with connected(cluster, threads, timeout, temp_dir, reporter) as workers:
        # Only now is Dask known to be installed.
        from aligner.em.cluster.runner import ClusterRunner

        yield ClusterRunner(threads, workers)
