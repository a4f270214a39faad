"""Against a real scheduler and worker processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import pytest

from aligner.corpus.store import Store
from aligner.em.checkpoint import checkpointer
from aligner.em.checkpoint.folder import checkpoint_in
from aligner.em.runners import running_on
from aligner.errors import ClusterError, UsageError
from aligner.training.train import Settings
from aligner.util.reporting import SILENT, Reporter
from tests.support import ALIGNER, SAMPLE, run
from tests.training.small_runs import outcome, parsed_sample, plain_outcome, settings_of

distributed = pytest.importorskip("distributed", reason="Dask distributed is not installed")
psutil = pytest.importorskip("psutil")

from aligner.em.cluster.worker import Worker  # noqa: E402
from aligner.em.cluster.worker_state import Desk  # noqa: E402

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


class Cluster:
    def __init__(self, folder):
        self._environment = os.environ | {
            "DASK_TEMPORARY_DIRECTORY": str(folder),
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
            "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
        }
        self.processes = []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", folder / "address")
        until(lambda: (folder / "address").exists() and (folder / "address").read_text().endswith("}"))
        self.address = json.loads((folder / "address").read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.processes.append(subprocess.Popen(command, env=self._environment, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def fill(self, workers):
        for number in range(len(self.client.nthreads()), workers):
            self._start("worker", self.address, "--no-nanny", "--nthreads", str(1 + number % 2))
        until(lambda: len(self.client.nthreads()) >= workers)

    def kill(self, address):
        pid = self.client.run(os.getpid, workers=[address])[address]
        (process,) = (process for process in self.processes if process.pid == pid)
        process.kill()
        process.wait()

    def close(self):
        self.client.close(timeout=2)
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.fill(2)
    return shared_cluster


@pytest.fixture
def calls(monkeypatch):
    """Each call of a worker's desk, as (address, method, arguments). `calls.hook` sees it first."""

    class Calls(list):
        hook = staticmethod(lambda *call: None)

    seen, start = Calls(), Worker.start

    def recording(worker, method, *arguments, **options):
        seen.hook(worker.address, method)
        seen.append((worker.address, method, arguments))
        return start(worker, method, *arguments, **options)

    monkeypatch.setattr(Worker, "start", recording)
    return seen


class Warnings(Reporter):
    def __init__(self):
        self.messages = []

    def warn(self, message):
        self.messages.append(message)


def test_every_kind_of_model_gives_the_bytes_of_one_machine(cluster):
    runs = "ibm2+dev", "diagonal", "ibm5", "hmt", "litg", "hmm+disc", "joint+gold"  # the others are their stages
    with running_on(1, cluster.address) as runner:
        assert [model for model in runs if outcome(settings_of(model), runner) != plain_outcome(model)] == []


def test_chunks_are_sent_once_and_parameters_once_an_iteration(cluster, calls):
    with running_on(1, cluster.address) as runner:
        outcome(Settings("ibm1", {"schedule": "1:3"}), runner)
    batches = [arguments[1] for _, method, arguments in calls if method in (Desk.expect, Desk.map_stored)]
    chunks = {number for batch in batches for number in batch.numbers}
    assert sorted(number for batch in batches for number in batch.missing) == sorted(chunks)
    methods, sums = [method for _, method, _ in calls], 1 + 3
    assert methods.count(Desk.install) == 2 * (sums + 1)
    assert methods.count(Desk.absorb) == sums


def test_the_commands_train_and_stream_on_a_cluster(cluster, tmp_path):
    expected = run("align", *SAMPLE, "--save", tmp_path / "model").stdout
    assert run("align", *SAMPLE, "--load", tmp_path / "model", "--cluster", cluster.address).stdout == expected


def test_a_checkpoint_saves_inside_the_iterations_of_a_cluster(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpointer.SavingCheckpointer, "_is_due", partial(next, iter([False, False, True] * 1000)))
    with running_on(1, cluster.address) as runner, checkpoint_in(str(tmp_path), SILENT) as checkpoint:
        assert outcome(Settings(), runner, checkpoint) == plain_outcome("joint")


def test_a_worker_forgets_a_client_that_has_gone(cluster):
    def desks():
        from aligner.em.cluster.worker_state import _DESKS

        return len(_DESKS)

    with running_on(1, cluster.address):
        assert all(cluster.client.run(desks).values())
    until(lambda: not any(cluster.client.run(desks).values()))


def test_a_worker_of_another_version_is_named(cluster):
    def set_version(version):
        import aligner.version

        old, aligner.version.VERSION = aligner.version.VERSION, version
        return old

    address = min(cluster.client.nthreads())
    real = cluster.client.run(set_version, "0.0", workers=[address])[address]
    try:
        with pytest.raises(ClusterError, match=f"{address} has version 0.0 of aligner"), running_on(1, cluster.address):
            pass
    finally:
        cluster.client.run(set_version, real, workers=[address])


def test_an_error_on_a_worker_reaches_the_client(cluster):
    with running_on(1, cluster.address) as runner, pytest.raises(UsageError, match="unknown model"):
        list(runner.map(Settings, ["nonsense"]))


def test_a_changed_store_is_sent_again(cluster):
    chunks = Store()
    with running_on(1, cluster.address) as runner:
        for pairs in 3, 2:
            chunks[0] = parsed_sample().part(0, pairs)
            assert list(runner.map_stored(len, chunks, [0])) == [pairs]


def test_workers_may_be_killed_at_any_step(cluster, calls):
    """One dies in an E step, one as its sum is due, and one in decoding. The last is left to finish."""
    cluster.fill(4)
    moments = [(Desk.expect, 12), (Desk.hand_over, 12), (Desk.map_stored, 1)]

    def kill_when_due(address, method):
        if moments and method is moments[0][0] and [call[1] for call in calls].count(method) >= moments[0][1]:
            moments.pop(0)
            cluster.kill(address)

    calls.hook, reporter = kill_when_due, Warnings()
    with running_on(1, cluster.address, reporter=reporter) as runner:
        assert outcome(Settings(), runner) == plain_outcome("joint")
    assert not moments
    assert len(reporter.messages) == 3


def test_losing_all_workers_or_the_scheduler_is_an_error(shared_cluster):
    shared_cluster.fill(1)
    with running_on(1, shared_cluster.address, timeout=2) as runner:
        for address in shared_cluster.client.nthreads():
            shared_cluster.kill(address)
        with pytest.raises(ClusterError, match="no worker for 2 s"):
            outcome(Settings(), runner)
        shared_cluster.scheduler.kill()
        with pytest.raises(ClusterError, match="lost the connection"):
            until(lambda: _outcome_unless_idle(runner))


def _outcome_unless_idle(runner):
    try:
        return outcome(Settings(), runner)
    except ClusterError as error:
        if "no worker" not in str(error):
            raise


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_an_error(listens):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        with pytest.raises(ClusterError, match=f"cannot reach .* {address}"), running_on(1, address, timeout=0.3):
            pass


def test_without_dask_the_extra_is_named(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("aligner.em.cluster.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(UsageError, match=r"extra \[cluster\]"), running_on(1, "tcp://127.0.0.1:0"):
        pass


@pytest.mark.parametrize("address", ["", "smoke://127.0.0.1:0", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_wrong_usage(address):
    with pytest.raises(UsageError, match="expected tcp://HOST:PORT"), running_on(1, address):
        pass


@contextmanager
def local_run(folder, threads):
    """A command with a local cluster that is waiting for its input, and its workers."""
    command = [*ALIGNER, "align", "-s", "-", *SAMPLE[2:], "--cluster", "local", "--temp-dir", folder]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*command, "-v", "--threads", str(threads)], **pipes) as process:
        assert b"%d thread" % threads in process.stderr.readline()
        yield process, psutil.Process(process.pid).children()


def test_a_local_cluster_stays_on_loopback_and_leaves_nothing(tmp_path):
    with local_run(tmp_path, 2) as (process, workers):
        sockets = [found for each in (psutil.Process(process.pid), *workers) for found in each.net_connections()]
        assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}
        assert process.communicate(SAMPLE[1].read_bytes())[0] == run("align", *SAMPLE).stdout
    assert not any(tmp_path.iterdir())
    assert not any(worker.is_running() for worker in workers)


def test_a_local_cluster_goes_on_sigterm(tmp_path):
    with local_run(tmp_path, 1) as (process, workers):
        process.terminate()
        assert process.wait() == -signal.SIGTERM
        assert process.stderr.read() == b"aligner: interrupted\n"
    assert not any(tmp_path.iterdir())
    assert not any(worker.is_running() for worker in workers)
