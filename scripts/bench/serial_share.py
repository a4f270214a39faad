"""Run an `aligner` command on one thread, and print the share of its CPU time that more threads could not shorten.

The command is told of 32 threads, but each parallel map runs on the main one, which a CPU timer samples. A sample is
serial if the GIL is held, or if it falls outside any parallel map. In a map of fewer than 8 items, one item's share of
the samples is serial too. Other jobs on the machine hardly change the result. It needs a C compiler.

    python -m scripts.bench.serial_share align -s SOURCE -t TARGET -o LINKS
"""

import ctypes
import os
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any

from scripts.harness import tables

THREADS, FEW_ITEMS, SITES_SHOWN = 32, 8, 30
GIL, OUTSIDE, NARROW = "holds the GIL", "outside any map", "in a map of few items"


@dataclass
class Map:
    threads: int
    items: int = 0
    ticks: Counter[str] = field(default_factory=Counter)  # without the GIL, by site


class Sampler:
    def __init__(self) -> None:
        self.total = 0
        self._serial: Counter[tuple[str, str]] = Counter()
        self._maps: list[Map] = []
        self._running: list[Map] = []
        with tempfile.TemporaryDirectory() as folder:
            compiler = (sysconfig.get_config_var("CC") or "cc").split()
            linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
            source = Path(__file__).with_name("gil_sampler.c")
            subprocess.run([*compiler, "-shared", "-fPIC", *linking, source, "-o", f"{folder}/sampler.so"], check=True)
            library = ctypes.PyDLL(f"{folder}/sampler.so")
        self._ticks, self._seen = (ctypes.c_long * 2).in_dll(library, "ticks"), (0, 0)
        signal.signal(signal.SIGPROF, self._attribute)
        library.install()

    def _attribute(self, number: int, frame: FrameType | None) -> None:
        """Python calls this as soon as it runs again, in the function that took the time."""
        before, self._seen = self._seen, (self._ticks[0], self._ticks[1])
        free, held = self._seen[0] - before[0], self._seen[1] - before[1]
        site = _site(frame)
        self.total += free + held
        self._serial[GIL, site] += held
        if self._running:
            max(self._running, key=lambda map_: min(map_.threads, map_.items)).ticks[site] += free
        else:
            self._serial[OUTSIDE, site] += free
        # The sampler's own time is no part of the run.
        self._seen = self._ticks[0], self._ticks[1]

    def ordered_map(self, function: Callable[[Any], Any], items: Iterable[Any], threads: int) -> Iterator[Any]:
        self._maps.append(own := Map(threads))
        for item in items:
            own.items += 1
            self._running.append(own)
            try:
                result = function(item)
            finally:
                self._running.pop()
            yield result

    def serial(self) -> dict[tuple[str, str], float]:
        """Ticks by cause and site."""
        found: dict[tuple[str, str], float] = dict(self._serial)
        for map_ in self._maps:
            if (width := min(map_.threads, map_.items)) < FEW_ITEMS:
                for site, ticks in map_.ticks.items():
                    found[NARROW, site] = found.get((NARROW, site), 0) + ticks / width
        return found


def _site(frame: FrameType | None) -> str:
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.startswith("importlib"):
            return "imports"
        if module.startswith("aligner."):
            return f"{module.removeprefix('aligner.')}.{frame.f_code.co_name}"
        frame = frame.f_back
    return "elsewhere"


def main() -> None:
    if sys.argv[1:2] in (["-h"], ["--help"]):
        print(__doc__)
        return
    if len(sys.argv) < 2 or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sampler, started = Sampler(), time.process_time()
    signal.setitimer(signal.ITIMER_PROF, 0.001, 0.001)
    from aligner.util import threads

    # Before other modules import these names.
    vars(threads)["ordered_map"] = sampler.ordered_map
    from aligner.formats import read_ahead

    vars(read_ahead)["in_background"] = lambda pieces, spool=None: pieces
    from aligner.cli.main import aligner

    aligner.main([*sys.argv[1:], "--threads", str(THREADS), "--quiet"], standalone_mode=False)
    signal.setitimer(signal.ITIMER_PROF, 0)
    serial = {place: ticks / sampler.total for place, ticks in sampler.serial().items()}
    causes = {cause: sum(serial[place] for place in serial if place[0] == cause) for cause in (GIL, OUTSIDE, NARROW)}
    print(
        f"Serial share: {sum(causes.values()):.1%} of {time.process_time() - started:.1f} CPU seconds, in "
        f"{sampler.total:,} samples ({', '.join(f'{share:.1%} {cause}' for cause, share in causes.items())}).\n"
    )
    largest = sorted(serial, key=serial.__getitem__, reverse=True)[:SITES_SHOWN]
    rows = [[site, cause, f"{serial[cause, site]:.2%}"] for cause, site in largest]
    print(tables.markdown(["Function", "Cause", "Share"], rows, left=(0, 1)))


if __name__ == "__main__":
    main()
