"""A deadline here only turns a hang into a failure."""

import os
import resource
import signal
import subprocess
import threading
from contextlib import contextmanager

import pytest

from tests.support import ALIGNER, SAMPLE, written

PIPE = subprocess.PIPE


@contextmanager
def started(*arguments, **options):
    streams = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE} | options
    with subprocess.Popen([*ALIGNER, *map(str, arguments)], bufsize=0, **streams) as process:
        deadline = threading.Timer(120, process.kill)
        deadline.start()
        try:
            yield process
        finally:
            deadline.cancel()
            process.kill()


@contextmanager
def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        yield pipe


def fifos(folder, *names):
    for name in names:
        os.mkfifo(folder / name)
    return [folder / name for name in names]


def in_background(function):
    threading.Thread(target=function, daemon=True).start()


@pytest.mark.parametrize(
    ("threads", "first", "separator"), [(1, b"\n", b" ||| "), (2, b"\n", b"\t"), (2, b"#tag ||| \r\n", b" ||| ")]
)
def test_a_loaded_model_answers_each_line_at_once(trained, threads, first, separator):
    questions = [first, *(line.replace(b" ||| ", separator) for line in trained.lines[:3])]
    with started("align", "-i", "-", "--load", trained.model, "--threads", threads) as process:
        for question, answer in zip(questions, [b"\n", *trained.links.splitlines(keepends=True)], strict=False):
            process.stdin.write(question)
            assert process.stdout.readline() == answer
        assert (process.communicate()[0], process.returncode) == (b"", 0)


def test_one_program_may_feed_both_sides_in_any_order(trained, tmp_path):
    source, target, output = fifos(tmp_path, "source", "target", "output")
    lines, links = trained.lines * 12, []

    def feed():
        with open(target, "wb") as targets, open(source, "wb") as sources:
            in_background(lambda: links.append(output.read_bytes()) or has_read.set())
            for line in lines:
                left, right = line.split(b"|||")
                targets.write(right)
                sources.write(left + b"\n")

    has_read = threading.Event()
    with started("align", "-s", source, "-t", target, "--load", trained.model, "-o", output) as process:
        in_background(feed)
        assert process.wait() == 0
    has_read.wait(120)
    assert links == [trained.links * 12]


def test_one_program_may_read_two_outputs_in_step(trained, tmp_path):
    forward, reverse = fifos(tmp_path, "forward", "reverse")
    text = written(tmp_path / "text", trained.text * 12)
    options = ["--load", trained.model, "-o", forward, "--reverse", reverse]
    with started("align", "-i", text, *options) as process:
        pasted = subprocess.run(["paste", reverse, forward], capture_output=True, timeout=120).stdout
        assert process.wait() == 0
    assert [line.split(b"\t")[1] for line in pasted.splitlines()] == trained.links.splitlines() * 12


@pytest.mark.parametrize("output", ["-", "/dev/fd/1"])
def test_a_closed_pipe_ends_the_run_quietly(trained, output):
    with (
        unread_pipe() as pipe,
        started("align", *SAMPLE, "--load", trained.model, "-o", output, stdout=pipe) as process,
    ):
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_closed_pipes_cost_no_file(trained, tmp_path):
    with (
        unread_pipe() as pipe,
        started("align", *SAMPLE, "--save", tmp_path / "m", stdout=pipe, stderr=pipe) as process,
    ):
        assert process.wait() == 0
    assert (tmp_path / "m").read_bytes() == trained.model.read_bytes()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_output_and_nothing_else(trained, tmp_path, number):
    old = written(tmp_path / "forward", "old")
    options = ["--load", trained.model, "--forward", old]
    with started("align", "-i", "-", *options, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        process.stdin.write(trained.lines[0])
        process.stdout.readline()
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (-number, b"aligner: interrupted\n")
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


@pytest.mark.parametrize("name", ["links", "links.gz"])
def test_a_full_disk_leaves_the_old_output_and_nothing_else(trained, tmp_path, name):
    def allow_small_files_only():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    old = written(tmp_path / name, "old")
    with started("align", *SAMPLE, "--load", trained.model, "-o", old, preexec_fn=allow_small_files_only) as process:
        assert process.stderr.read().decode() == f"aligner: error: {old}: cannot write: File too large\n"
        assert process.wait() == 1
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")
