"""How many threads a run takes when it is not told."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from aligner.errors import UsageError
from aligner.limits import MOST_THREADS

_PROCESS = Path("/proc/self")


def usable_cores() -> int:
    """ALIGNER_THREADS, or else the cores that this process may run on, within its Slurm job's and cgroups' shares."""
    if chosen := os.environ.get("ALIGNER_THREADS", "").strip():
        if not 1 <= (threads := _count(chosen)) <= MOST_THREADS:
            raise UsageError(f"ALIGNER_THREADS must be a number from 1 to {MOST_THREADS}, not {chosen!r}")
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _count(os.environ.get("SLURM_CPUS_PER_TASK", "")) or cores, *_quotas(), MOST_THREADS)


def _count(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else 0


def _quotas() -> Iterator[int]:
    """In cores. A cgroup is bound by its own quota and by those of all above it."""
    with contextlib.suppress(OSError, ValueError):
        for folder, is_v2 in _cpu_cgroups():
            files = ["cpu.max"] if is_v2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
            with contextlib.suppress(OSError, ValueError):
                quota, period = (int(field) for file in files for field in (folder / file).read_text().split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def _cpu_cgroups() -> Iterator[tuple[Path, bool]]:
    """The folders of this process's cgroups and their ancestors, and whether each is of version 2 (see cgroups(7))."""
    own = {}
    for line in os.fsdecode((_PROCESS / "cgroup").read_bytes()).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = Path(name)
    for line in os.fsdecode((_PROCESS / "mountinfo").read_bytes()).splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and "cpu" in system[-1].split(",")):
            # A container is shown only a branch of the tree, whose root is then the mount point.
            root, point, path = *mount[3:5], own.get(system[0], Path("/"))
            steps = path.relative_to(root).parts if path.is_relative_to(root) else ()
            for depth in range(len(steps) + 1):
                yield Path(point, *steps[:depth]), system[0] == "cgroup2"
