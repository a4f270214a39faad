"""Against a real scheduler and workers, all on loopback. Workers run in this process, but for those to be killed."""

import gzip
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial

import click
import pytest

from aligner.cli.commands import align
from aligner.corpus.store import Store
from aligner.corpus.tally import PairTally
from aligner.em.checkpoint import checkpointer
from aligner.em.checkpoint.fingerprint import Fingerprint
from aligner.em.checkpoint.folder import checkpoint_in
from aligner.em.runner import Runner
from aligner.em.runners import running_on
from aligner.errors import ClusterError, InputError, UsageError
from aligner.formats import records, stretches
from aligner.formats.parallel_text import CorpusFiles
from aligner.training.train import Settings
from aligner.util.reporting import SILENT, Reporter
from tests.support import ALIGNER, DATA, SAMPLE, run, written
from tests.training.small_runs import outcome, parsed_sample, plain_outcome, settings_of

distributed = pytest.importorskip("distributed", reason="Dask distributed is not installed")
psutil = pytest.importorskip("psutil")

import dask  # noqa: E402

from aligner.em.cluster import connection, futures, heartbeat, reading, store, tasks  # noqa: E402
from aligner.em.cluster.store import ClusterStore  # noqa: E402

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
SOURCE, TARGET = ((DATA / f"sample.{side}").read_bytes().splitlines(keepends=True)[:120] for side in ("en", "es"))


def until(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


class Messages(Reporter):
    def __init__(self):
        self.warnings, self.details = [], []

    def warn(self, message):
        self.warnings.append(message)

    def detail(self, message):
        self.details.append(message)


@contextmanager
def cluster_of(workers, folder):
    with (
        dask.config.set(connection._LOCAL_SETTINGS | {"temporary-directory": str(folder)}),
        distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            memory_limit=0,
            scheduler_kwargs={"dashboard": False},
            worker_dashboard_address="127.0.0.1:0",
            **LOOPBACK,
        ) as cluster,
    ):
        yield cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with cluster_of(2, tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture
def address(cluster):
    return cluster.scheduler_address


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    """A hundred lines make several blocks, marks, stretches and parts."""
    parsed_sample()  # It is cached, as one chunk.
    monkeypatch.setattr(records.RecordReader.ready, "__defaults__", (16, False))
    sizes = {
        "BLOCK_RECORDS": 16,
        "PART_LINES": 48,
        "_SEQUENTIAL_PART_LINES": 64,
        "_MARK_BYTES": 300,
        "STRETCH_BYTES": 4000,
    }
    for name, size in sizes.items():
        monkeypatch.setattr(stretches, name, size)
    monkeypatch.setattr(store, "_TASKS_A_THREAD", 1)
    monkeypatch.setattr("aligner.corpus.corpus.RUN_CHUNKS", 2)
    monkeypatch.setattr(futures, "_PATIENCE_SECONDS", 0.1)
    for module in heartbeat, futures:
        monkeypatch.setattr(module, "INTERVAL_SECONDS", 0.1)


@pytest.fixture
def submitted(monkeypatch):
    """The name of each task, or "scatter". `submitted.hook` sees it first."""

    class Names(list):
        hook = staticmethod(lambda name: None)

    names, submit, scatter = Names(), futures.Cluster.submit, futures.Cluster.scatter

    def recorded(name, future):
        names.append(name)
        names.hook(name)
        return future

    monkeypatch.setattr(futures.Cluster, "submit", lambda *call: recorded(call[1].func.__name__, submit(*call)))
    monkeypatch.setattr(futures.Cluster, "scatter", lambda *call: recorded("scatter", scatter(*call)))
    return names


def at(submitted, moments):
    """Call each action once, when that many tasks of that name have been submitted."""

    def hook(name):
        if moments and name == moments[0][0] and submitted.count(name) >= moments[0][1]:
            moments.pop(0)[2]()

    submitted.hook = hook
    return moments


def aligned(folder, *arguments):
    """The bytes of the links and of the model, from the command in this process."""
    outputs = folder / "links", folder / "model"
    arguments = *arguments, "-o", outputs[0], "--save", outputs[1], "--threads", 1, "-q"
    click.Command.main(align.command, list(map(str, arguments)), standalone_mode=False)
    return [path.read_bytes() for path in outputs]


def corpus_in(folder, source=SOURCE, target=TARGET):
    return ["-s", written(folder / "src", b"".join(source)), "-t", written(folder / "tgt", b"".join(target))]


IBM1 = "--model", "ibm1", "--schedule", "1:2"


def test_every_kind_of_model_gives_the_bytes_of_one_machine(address):
    runs = "ibm2+dev", "diagonal", "ibm5", "hmt", "litg", "hmm+disc", "joint+gold"  # the others are their stages
    with running_on(1, address) as runner:
        assert [model for model in runs if outcome(settings_of(model), runner) != plain_outcome(model)] == []


def test_chunks_are_sent_once_and_parameters_once_an_iteration(address, submitted):
    with running_on(1, address) as runner:
        _, chunks = outcome(Settings("ibm1", {"schedule": "1:3"}), runner)
    sums = 1 + 3
    assert submitted.count("scatter") == -(-len(chunks) // (len(chunks) // 2))
    assert submitted.count("Broadcast") == sums + 1
    assert submitted.count("add") == sums


@pytest.mark.parametrize(
    "options",
    [
        (),
        (*IBM1, "--max-vocabulary", 30, "--train-sample", 500),
        (*IBM1, "--max-vocabulary", 30),
        (*IBM1, "--train-sample", 50),
        (*IBM1, "--dev-gold", DATA / "sample.gold"),
    ],
)
def test_workers_that_read_give_the_bytes_of_one_machine(address, submitted, tmp_path, options):
    corpus = corpus_in(tmp_path)
    assert aligned(tmp_path, *corpus, *options, "--cluster", address) == aligned(tmp_path, *corpus, *options)
    assert submitted.count("read_part") == 3
    assert ("scatter" in submitted) == (50 in options)


def test_workers_read_for_a_saved_model(address, submitted, tmp_path):
    corpus = corpus_in(tmp_path)
    expected = aligned(tmp_path, *corpus, *IBM1)
    assert (
        aligned(tmp_path, *corpus, "--load", (tmp_path / "model").rename(tmp_path / "saved"), "--cluster", address)
        == expected
    )
    assert "read_part" in submitted


def test_a_checkpoint_of_workers_that_read_serves_one_machine(address, tmp_path, capfd):
    arguments = *corpus_in(tmp_path), *IBM1, "--checkpoint", tmp_path / "checkpoint"
    assert aligned(tmp_path, *arguments, "--cluster", address) == aligned(tmp_path, *arguments)
    corpus_in(tmp_path, SOURCE[::-1])
    with pytest.raises(InputError, match="other input"):
        aligned(tmp_path, *arguments, "--cluster", address)


def reading_of(runner, *paths, **options):
    """All that reading tells: the chunks, the warnings and the summary, or else the error."""
    reporter, tally = Messages(), PairTally(12)
    try:
        text = runner.read(CorpusFiles(paths, **options), tally, reporter)
        chunks = [str(Fingerprint(chunk)) for chunk in text]
    except InputError as error:
        return str(error), None
    return (chunks, sorted(reporter.warnings), tally.describe()), isinstance(text, ClusterStore)


def changed(lines, **new):
    return b"".join(new.get(f"line{number}", line) for number, line in enumerate(lines, 1))


JOINED = [source.rstrip() + b" ||| " + target for source, target in zip(SOURCE, TARGET, strict=True)]
BOM, PLAIN = b"\xef\xbb\xbf", changed(TARGET)
ODD = changed(
    SOURCE, line2=b"\xff\n", line50="a\u00a0b\n".encode(), line70=b"\n", line99="\u3000\n".encode(), line110=b"\xfe\n"
)
# The files, and whether workers read them; None for an error.
INPUTS = {
    "odd": ({"s": ODD, "t": changed(TARGET, line60=b"\xff\n", line100=b"\xff\n", line119=b"\n")}, True),
    "windows": ({"s": BOM + changed(SOURCE).replace(b"\n", b"\r\n"), "t": changed(TARGET, line49=BOM + b"a\n")}, True),
    "open end": ({"s": changed(SOURCE[:97], line97=b"a\rb"), "t": changed(TARGET[:97])}, True),
    "carriage returns": ({"s": changed(SOURCE).replace(b"\n", b"\r"), "t": PLAIN}, True),
    "utf-16 and gzip": ({"s": changed(SOURCE).decode().encode("utf-16"), "t": gzip.compress(PLAIN)}, True),
    "joined": ({"s": changed(JOINED)}, True),
    "shards": (
        {
            "s1": gzip.compress(changed(SOURCE[:50])),
            "s2": b"",
            "s3": changed(SOURCE[50:53])[:-1],
            "s4": changed(SOURCE[53:], line9=b"\xff\n"),
        }
        | {
            "t1": changed(TARGET[:50], line1=b"\xff\n"),
            "t2": b"",
            "t3": changed(TARGET[50:53]),
            "t4": changed(TARGET[53:], line60=b"\xff\n"),
        },
        True,
    ),
    "shards and a file": ({"s1": changed(SOURCE[:48]), "s2": changed(SOURCE[48:]), "t": PLAIN}, True),
    "long lines": ({"s": changed(SOURCE, line30=b"long " * 20_000 + b"\n"), "t": PLAIN}, False),
    "conll": ({"s": (DATA / "sample.en.conllu").read_bytes(), "t": (DATA / "sample.es.conllu").read_bytes()}, False),
    "empty": ({"s": b"", "t": b""}, False),
    "no separator": ({"s1": changed(JOINED[:50]), "s2": changed(JOINED[50:], line30=b"a\n", line60=b"b\n")}, None),
    "short side": ({"s": changed(SOURCE[:-1]), "t": PLAIN}, None),
    "short shard": (
        {
            "s1": changed(SOURCE[:49]),
            "s2": changed(SOURCE[49:]),
            "t1": changed(TARGET[:50]),
            "t2": changed(TARGET[50:]),
        },
        None,
    ),
    "damaged": ({"s": gzip.compress(ODD)[:-30], "t": PLAIN}, None),
}


@pytest.mark.parametrize("name", INPUTS)
def test_reading_tells_the_same_on_workers(address, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(records, "_BLOCK_BYTES", 50_000)
    files, on_workers = INPUTS[name]
    for file, content in files.items():
        written(tmp_path / file, content)
    paths = sorted({file[0] + "*" * len(file[1:]) for file in files})
    with running_on(1, address) as runner:
        assert reading_of(runner, *paths) == (reading_of(Runner(1), *paths)[0], on_workers)


@pytest.mark.parametrize("blind_from", ["count_stretch", "read_part"])
def test_the_client_sends_what_a_worker_cannot_open(address, submitted, tmp_path, monkeypatch, blind_from):
    stamp, corpus = reading._stamp, corpus_in(tmp_path)

    def as_seen(path):
        is_worker = hasattr(distributed.worker.thread_state, "execution_state")
        return None if is_worker and blind_from in submitted else stamp(path)

    monkeypatch.setattr(reading, "_stamp", as_seen)
    assert aligned(tmp_path, *corpus, *IBM1, "--cluster", address) == aligned(tmp_path, *corpus, *IBM1)
    assert "scatter" in submitted


def test_a_pipe_is_answered_line_by_line(address):
    answered = threading.Event()

    def lines():
        yield "a"
        assert answered.wait(60)
        yield "bc"

    with running_on(1, address) as runner:
        results = runner.map(len, lines())
        assert next(results) == 1
        answered.set()
        assert list(results) == [2]


def test_a_checkpoint_saves_inside_the_iterations_of_a_cluster(address, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpointer.SavingCheckpointer, "_is_due", partial(next, iter([False, False, True] * 1000)))
    with running_on(1, address) as runner, checkpoint_in(str(tmp_path), SILENT) as checkpoint:
        assert outcome(Settings(), runner, checkpoint) == plain_outcome("joint")


def test_the_workers_forget_a_client_that_has_gone(cluster, address):
    with running_on(1, address) as runner:
        chunks = Store()
        chunks.append(parsed_sample())
        list(runner.map_stored(len, chunks, [0]))
        assert any(worker.data for worker in cluster.workers.values())
    until(lambda: not any(worker.data for worker in cluster.workers.values()))


def test_an_error_on_a_worker_reaches_the_client(address):
    with running_on(1, address) as runner, pytest.raises(UsageError, match="unknown model"):
        list(runner.map(Settings, ["nonsense"]))


def test_a_changed_store_is_sent_again(address):
    chunks = Store()
    with running_on(1, address) as runner:
        for pairs in 3, 2:
            chunks[0] = parsed_sample().part(0, pairs)
            assert list(runner.map_stored(len, chunks, [0])) == [pairs]


def set_status(worker, status):
    worker.loop.add_callback(setattr, worker, "status", distributed.Status[status])
    until(lambda: worker.status.name == status)


@pytest.mark.parametrize("reads", [True, False])
def test_a_paused_worker_holds_nothing_up(cluster, address, submitted, tmp_path, monkeypatch, reads):
    """It pauses inside a task, with others waiting. Dask moves none of the last of those."""
    worker, corpus, expect = cluster.workers[0], corpus_in(tmp_path), tasks.Broadcast.__call__
    expected = aligned(tmp_path, *corpus, *IBM1)

    def pausing(*arguments):
        if distributed.get_worker() is worker and worker.status.name == "running" and submitted.count("add") > 1:
            time.sleep(0.1)
            set_status(worker, "paused")
        return expect(*arguments)

    monkeypatch.setattr(tasks.Broadcast, "__call__", pausing)
    if not reads:
        monkeypatch.setattr(reading, "is_regular_file", lambda path: False)
    try:
        assert aligned(tmp_path, *corpus, *IBM1, "--cluster", address) == expected
        assert worker.status.name == "paused"
    finally:
        set_status(worker, "running")


def test_a_cluster_of_paused_workers_is_an_error(cluster, address):
    try:
        for worker in cluster.workers.values():
            set_status(worker, "paused")
        with pytest.raises(ClusterError, match="only paused workers"), running_on(1, address, timeout=0.3) as runner:
            list(runner.map(len, ["a"]))
    finally:
        for worker in cluster.workers.values():
            set_status(worker, "running")


@contextmanager
def worker_process(cluster, *program):
    command = [sys.executable, *(program or ["-m", "distributed.cli.dask_worker"]), cluster.scheduler_address]
    command += [
        "--no-nanny",
        "--nthreads",
        "1",
        "--no-dashboard",
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": dask.config.get("temporary-directory")}
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("reads", [True, False])
def test_the_only_worker_is_killed_and_another_joins_late(submitted, tmp_path, monkeypatch, capfd, reads):
    """So all chunks are lost, whether it has read them or was sent them."""
    corpus = corpus_in(tmp_path)
    expected = aligned(tmp_path, *corpus, *IBM1)
    if not reads:
        monkeypatch.setattr(reading, "is_regular_file", lambda path: False)
    # The process has the usual size of a block, so that the corpus is one part.
    monkeypatch.setattr(records.RecordReader.ready, "__defaults__", (records.BLOCK_RECORDS, False))
    monkeypatch.setattr(stretches, "PART_LINES", len(SOURCE))
    monkeypatch.setattr(stretches, "_SEQUENTIAL_PART_LINES", len(SOURCE))
    with cluster_of(0, tmp_path) as cluster, worker_process(cluster) as process:

        def replace_worker():
            process.kill()
            until(lambda: not cluster.scheduler.workers)
            threading.Timer(0.3, cluster.scale, [1]).start()

        moments = at(submitted, [("Broadcast", 7 if reads else 3, replace_worker)])
        options = "--cluster", cluster.scheduler_address, "--cluster-timeout", 120
        assert aligned(tmp_path, *corpus, *IBM1, *options) == expected
    assert not moments
    assert "has left; the others take over" in capfd.readouterr().err


def test_workers_may_leave_and_join_at_any_step(submitted, tmp_path):
    corpus = corpus_in(tmp_path)
    expected = aligned(tmp_path, *corpus, *IBM1)
    with cluster_of(2, tmp_path) as cluster:

        def swap():
            """Without handing over its data."""
            oldest = next(worker for worker in cluster.workers.values() if worker.status.name == "running")
            cluster.sync(oldest.close, executor_wait=False)
            cluster.scale(len(cluster.worker_spec) + 1)

        steps = ("read_part", 3), ("rewrite", 3), ("expect", 4), ("Broadcast", 8)
        moments = at(submitted, [(*step, swap) for step in steps])
        assert aligned(tmp_path, *corpus, *IBM1, "--cluster", cluster.scheduler_address) == expected
    assert not moments


@pytest.mark.parametrize("reads", [True, False])
def test_an_adaptive_cluster_gets_its_workers(tmp_path, monkeypatch, reads):
    corpus = corpus_in(tmp_path)
    expected = aligned(tmp_path, *corpus, *IBM1)
    if not reads:
        monkeypatch.setattr(reading, "is_regular_file", lambda path: False)
    with cluster_of(0, tmp_path) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms")
        assert aligned(tmp_path, *corpus, *IBM1, "--cluster", cluster.scheduler_address) == expected


def test_a_late_worker_of_another_version_is_named(tmp_path):
    program = "import aligner.version as v; v.VERSION = '0.0'; from distributed.cli.dask_worker import main; main()"
    with (
        cluster_of(0, tmp_path) as cluster,
        running_on(1, cluster.scheduler_address, timeout=120) as runner,
        worker_process(cluster, "-c", program),
        pytest.raises(ClusterError, match=r"worker at tcp://127.0.0.1:\d+ has version 0.0 of aligner"),
    ):
        list(runner.map(len, ["a"]))


def test_having_no_worker_or_losing_the_scheduler_is_an_error(tmp_path):
    with (
        # Closing the cluster would otherwise look for its scheduler for half a minute.
        dask.config.set({"distributed.comm.timeouts.connect": "3s"}),
        cluster_of(0, tmp_path) as cluster,
        running_on(1, cluster.scheduler_address, timeout=3) as runner,
    ):
        runner._cluster._heartbeat._timeout = 0.3
        with pytest.raises(ClusterError, match=r"no worker for 0\.3 s"):
            outcome(Settings("ibm1"), runner)
        runner._cluster._heartbeat._timeout = 120
        threading.Timer(0.3, cluster.sync, [cluster.scheduler.close]).start()
        with pytest.raises(ClusterError, match="lost the connection"):
            outcome(Settings("ibm1"), runner)


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        ("tcp://127.0.0.1:0", "give tls://"),
        ("tls://127.0.0.1:0", "needs certificates"),
        ("local", "needs certificates"),
    ],
)
def test_required_encryption_is_explained(given, advice):
    with (
        dask.config.set({"distributed.comm.require-encryption": True}),
        pytest.raises(UsageError, match=advice),
        running_on(1, given),
    ):
        pass


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_local_cluster_encrypts_if_that_is_required(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    variables = {"REQUIRE_ENCRYPTION": True, "TLS__CA_FILE": certificate}
    for party in "SCHEDULER", "WORKER", "CLIENT":
        variables |= {f"TLS__{party}__KEY": key, f"TLS__{party}__CERT": certificate}
    environment = {f"DASK_DISTRIBUTED__COMM__{name}": str(value) for name, value in variables.items()}
    corpus = corpus_in(tmp_path)
    done = run("align", *corpus, *IBM1, "--cluster", "local", "--threads", 1, "-v", env=environment)
    assert "cluster at tls://127.0.0.1" in done.stderr
    assert done.stdout == aligned(tmp_path, *corpus, *IBM1)[0]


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
