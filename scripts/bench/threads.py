"""Measure what limits the default model on many threads.

FOLDER holds `src` and `tgt`; the default is hansards-1m in $ALIGNER_DATA. The parts, with their cost in runs:

  serial   the share of the time that cannot run in parallel (one run on one thread; see serial_share.py)
  memory   peak memory with 32 threads, however many cores there are (one run)
  speedup  time and peak memory with one thread, and with one for each core (a run of each)
"""

import argparse
import sys
import tempfile
from pathlib import Path

from scripts.harness import DATA, ROOT, HarnessError, datasets, measure, ours
from scripts.harness.datasets import Dataset

DEFAULT_SET = DATA / "hansards-1m"
MANY_THREADS = 32


def serial(data: Dataset, links: Path) -> str:
    report = links.with_name("report")
    command = [sys.executable, "-m", "scripts.bench.serial_share", "align"]
    measure.run([*command, "-s", data.source, "-t", data.target, "-o", links], stdout=report, cwd=ROOT)
    return report.read_text().strip()


def memory(data: Dataset, links: Path) -> str:
    # Without this, glibc would have no more than 8 heaps for each core that is really there.
    command = [*ours.COMMAND, "align", "--threads", str(MANY_THREADS)]
    heaps = {"MALLOC_ARENA_MAX": str(8 * MANY_THREADS)}
    usage = measure.run([*command, "-s", data.source, "-t", data.target, "-o", links], env=heaps)
    return f"Peak memory with {MANY_THREADS} threads: {usage.peak_mb:.0f} MB."


def speedup(data: Dataset, links: Path) -> str:
    cores = measure.usable_cores()
    one, many = (ours.align(data, links, threads) for threads in (1, cores))
    return (
        f"{cores} threads are {one.wall / many.wall:.2f} times as fast as one, "
        f"with a peak of {many.peak_mb:.0f} MB against {one.peak_mb:.0f} MB."
    )


PARTS = {part.__name__: part for part in (serial, memory, speedup)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_SET, metavar="FOLDER")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=[*PARTS], metavar="PART", help="default: all")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="bench-") as work:
        data = datasets.load(options.folder, Path(work))
        print(f"{data.name}: {data.pairs:,} pairs. CPU: {measure.processor()}.")
        for part in options.parts:
            print(f"\n{PARTS[part](data, Path(work, 'links'))}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
