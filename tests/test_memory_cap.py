"""Under `ulimit -v`, a run fits or says that it does not."""

import json
import os
import subprocess
import sys
import threading

import pytest

from aligner import AlignerError
from aligner.models.registry import models
from aligner.util.threads import ordered_map
from tests.support import ALIGNER, DATA, FIXTURES, ROOT, SAMPLE, run, written

needs_caps = pytest.mark.skipif(
    sys.platform != "linux" or "ASAN_OPTIONS" in os.environ, reason="needs Linux, and no address sanitizer"
)


def limited(limits, *arguments):
    command = ["sh", "-c", f'{limits} && exec "$@"', "sh", *ALIGNER, *map(str, arguments)]
    return subprocess.run(command, capture_output=True)


@needs_caps
def test_every_model_raises_memory_error_and_works_afterwards(tmp_path):
    command = [sys.executable, "-m", "tests.under_a_cap", DATA, FIXTURES / "models", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "")
    assert models().keys() <= {name for name, failures in json.loads(done.stdout).items() if failures}


@needs_caps
@pytest.mark.parametrize("limits", ["ulimit -v 1000000", "ulimit -v 1000000 && ulimit -S -s 1000000"])
def test_many_threads_fit_in_a_gigabyte(limits):
    arguments = "align", *SAMPLE, "--model", "hmm", "-q"
    done = limited(limits, *arguments, "--threads", 64)
    assert (done.stderr, done.stdout) == (b"", run(*arguments, "--threads", 1).stdout)


@needs_caps
def test_a_run_that_does_not_fit_ends_in_one_line_and_leaves_no_file(tmp_path):
    text = written(tmp_path / "text", f"{'a ' * 9000}||| {'b ' * 9000}\n" * 4)
    arguments = "-i", text, "--load", FIXTURES / "models" / "hmm.model", "--max-length", 9000, "--threads", 4
    done = limited("ulimit -v 500000", "align", *arguments, "-o", tmp_path / "links")
    cause = b"out of memory within the limit of 488 MB (ulimit -v or -d); a lower --threads or --max-length needs less"
    assert (done.returncode, done.stderr.splitlines()[-1:]) == (1, [b"aligner: error: " + cause])
    assert b"Traceback" not in done.stderr and os.listdir(tmp_path) == ["text"]


@pytest.mark.parametrize("allowed", [0, 1])
def test_a_thread_that_cannot_start_names_the_option(monkeypatch, allowed):
    start, turns = threading.Thread.start, iter(range(allowed))

    def start_if_allowed(thread):
        if next(turns, None) is None:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", start_if_allowed)
    with pytest.raises(AlignerError, match="no more threads; lower --threads"):
        list(ordered_map(abs, range(9), 4))
