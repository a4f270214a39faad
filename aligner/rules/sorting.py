"""Lines in byte order, however many: the system's `sort` keeps to a memory limit and merges on disk."""

import errno
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache

from aligner.errors import OutputError

_BLOCK_BYTES = 1 << 20
# More threads than this do not make GNU sort faster, and each doubling takes memory from its lines.
_MAX_SORT_THREADS = 8


@dataclass(frozen=True)
class Resources:
    """Nothing here changes a result."""

    threads: int = 1
    memory: int = 512 << 20  # bytes, for all sorting together
    temp_dir: str | None = None


class Sorter:
    """Several threads may `add` at once. After that, `blocks` can be read once."""

    def __init__(self, process: "subprocess.Popen[bytes]", temp_dir: str) -> None:
        assert process.stdin and process.stdout and process.stderr
        self._process, self._input, self._output = process, process.stdin, process.stdout
        self._messages, self._temp_dir = process.stderr, temp_dir
        self._said, self._failing = "", threading.Lock()

    def add(self, lines: bytes) -> None:
        try:
            self._input.write(lines)
        except BrokenPipeError:
            raise self._failure() from None

    def blocks(self) -> Iterator[bytes]:
        """Runs of whole lines."""
        try:
            self._input.close()
        except BrokenPipeError:
            raise self._failure() from None
        while (block := self._output.read(_BLOCK_BYTES) + self._output.readline()).endswith(b"\n"):
            yield block
        if self._process.wait() or block:
            raise self._failure()

    def _failure(self) -> OutputError:
        with self._failing:
            self._said += self._messages.read().decode(errors="replace")
            status = self._process.wait()
        for cause in map(os.strerror, (errno.ENOSPC, errno.EDQUOT)):
            if cause in self._said:
                return _no_room(self._temp_dir, cause)
        said = self._said.strip().partition("\n")[0][:500]
        return OutputError(f"sorting failed ({said or f'status {status}'}); see --temp-dir and --memory")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._output.close()
        self._messages.close()
        with suppress(OSError):
            self._input.close()


def _no_room(temp_dir: str, cause: str | None) -> OutputError:
    return OutputError(f"{temp_dir}: cannot write temporary data: {cause}; choose a folder with --temp-dir")


@cache
def _takes_threads(program: str) -> bool:
    """GNU sort does; BSD sort does if it was built to."""
    return subprocess.run([program, "--parallel=1", os.devnull], capture_output=True).returncode == 0


def _command(resources: Resources, shares: int, folder: str) -> list[str]:
    program = shutil.which("sort")
    if program is None:
        raise OutputError("the program `sort`, which sums the rules, is not on PATH")
    threads = [f"--parallel={min(resources.threads, _MAX_SORT_THREADS)}"] if _takes_threads(program) else []
    return [program, "-S", f"{resources.memory // shares >> 10}K", "-T", folder, *threads]


@contextmanager
def sorters(count: int, resources: Resources) -> Iterator[list[Sorter]]:
    """However the block ends, their processes and files are gone after it."""
    with ExitStack() as stack:
        started = []
        if count:
            temp_dir = resources.temp_dir or tempfile.gettempdir()
            try:
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="aligner-", dir=temp_dir))
            except OSError as error:
                raise _no_room(temp_dir, error.strerror) from None
        for _ in range(count):
            process = subprocess.Popen(
                _command(resources, count, folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,  # A file could not take the news that its disk is full.
                env=os.environ | {"LC_ALL": "C"},
            )
            started.append(Sorter(process, temp_dir))
            stack.callback(started[-1].stop)
        yield started
