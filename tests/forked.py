"""The command line in a process forked from one that has imported the package, which saves most of a small run."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "tests.forked",
        "aligner.cli.main",
        "aligner.cli.job",
        "aligner.jobs.aligning",
        "aligner.models.itg.schedule",
        "aligner.training.learning",
    ]
)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _command(arguments, environment, folder, pipes):
    from aligner.cli.main import main

    for number, (pipe, name) in enumerate(zip(pipes, ("stdin", "stdout", "stderr"), strict=True)):
        os.dup2(pipe.fileno(), number)
        pipe.close()
        errors = "backslashreplace" if name == "stderr" else "strict"
        setattr(sys, name, open(number, "w" if number else "r", errors=errors, closefd=False))  # noqa: SIM115
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    sys.argv = ["aligner", *arguments]
    main()


def _feed(pipe, data):
    with suppress(BrokenPipeError), pipe, open(pipe.fileno(), "wb", closefd=False) as file:
        file.write(data)


def _drain(pipe):
    with pipe, open(pipe.fileno(), "rb", closefd=False) as file:
        return file.read()


def run_forked(arguments, stdin, cwd):
    (child_in, to_child), (output, child_out), (errors, child_errors) = (_CONTEXT.Pipe(False) for _ in range(3))
    pipes = child_in, child_out, child_errors
    process = _CONTEXT.Process(target=_command, args=(arguments, dict(os.environ), cwd or os.getcwd(), pipes))
    process.start()
    for pipe in pipes:
        pipe.close()
    with ThreadPoolExecutor(2) as pool:
        pool.submit(_feed, to_child, stdin)
        said = pool.submit(_drain, errors)
        written = _drain(output)
    process.join()
    return subprocess.CompletedProcess(arguments, process.exitcode, written, said.result())
