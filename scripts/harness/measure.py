"""Run commands and measure wall time, CPU time and the peak resident memory of the largest process.

A child's peak starts from the resident size of the process that spawned it. Callers therefore stream
their files and import nothing large, which keeps that floor near 20 MB.
"""

from __future__ import annotations

import os
import platform
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from . import HarnessError

_MAXRSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10
_LOG_TAIL_BYTES = 1000


@dataclass(frozen=True)
class Usage:
    """Wall and CPU seconds, and peak MB. `a + b` is the usage of one step after another."""

    wall: float = 0.0
    cpu: float = 0.0
    peak_mb: float = 0.0

    def __add__(self, other: Usage) -> Usage:
        return Usage(self.wall + other.wall, self.cpu + other.cpu, max(self.peak_mb, other.peak_mb))


def run(
    command: Sequence[str | Path],
    *,
    stdout: Path | None = None,
    stderr: Path | None = None,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
) -> Usage:
    """Run a command to its end. `env` adds to the environment; messages are shown only on failure."""
    words = [str(word) for word in command]
    with ExitStack() as stack:
        log = stack.enter_context(stderr.open("w+b")) if stderr else stack.enter_context(tempfile.TemporaryFile())
        output = stack.enter_context(stdout.open("wb")) if stdout else log
        start = time.perf_counter()
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=output, stderr=log, cwd=cwd,
                env={**os.environ, **(env or {})},
            )  # fmt: skip
        except OSError as error:
            raise HarnessError(f"cannot run {words[0]}: {error.strerror}") from error
        try:
            # Unlike getrusage, wait4 reports this child and its descendants apart from all others.
            _, status, resources = os.wait4(process.pid, 0)
        except BaseException:
            process.kill()
            process.wait()
            raise
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _LOG_TAIL_BYTES))
            tail = log.read().decode(errors="replace").strip()
            raise HarnessError(f"`{shlex.join(words)}` ended with status {process.returncode}\n{tail}")
    return Usage(wall, resources.ru_utime + resources.ru_stime, resources.ru_maxrss / _MAXRSS_PER_MB)


def together(jobs: Iterable[Callable[[], Usage]], threads: int) -> tuple[Usage, list[Usage]]:
    """Run up to `threads` jobs at once; return the usage of the whole, and of each job."""
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(lambda job: job(), jobs))
    total = sum(parts, Usage())
    return Usage(time.perf_counter() - start, total.cpu, total.peak_mb), parts


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def pin(threads: int) -> None:
    """Confine this process and its children to `threads` cores, where the system allows it.

    Not every peer has a thread option, so this is what gives all of them the same cores.
    """
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])


def processor() -> str:
    """Name the CPU, since a time means little without it."""
    cpuinfo = Path("/proc/cpuinfo")
    if cpuinfo.exists():
        for line in cpuinfo.read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
