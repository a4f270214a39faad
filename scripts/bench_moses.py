"""Compare the executables of `aligner moses-bin` with mkcls, snt2cooc and GIZA++, called as Moses calls them.

The originals are taken from PATH, and left out if they are not there. Both sides and both directions run at once,
as with train-model.perl's -parallel. Only the time in the executables counts. Links are symmetrised as by Moses's
grow-diag-final-and.
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean

from harness import HarnessError, datasets, measure, ours, tables
from harness.datasets import Dataset
from harness.measure import Usage
from harness.peers import MOSES_FLAGS, PEERS, locate

RUNS = ("src", "tgt"), ("tgt", "src")


@dataclass(frozen=True)
class Result:
    usage: Usage
    aer: float | None


def through(program: Callable[[str], str | Path], data: Dataset, work: Path, threads: int) -> Result:
    """Moses's steps 1 to 3. It numbers the words itself, so that part is not timed."""
    work.mkdir()
    (work / "src").symlink_to(data.source)
    (work / "tgt").symlink_to(data.target)
    measure.run([program("plain2snt.out"), "src", "tgt"], cwd=work)

    def classes(side: str) -> Usage:
        return measure.run([program("mkcls"), "-c50", "-n2", f"-p{side}", f"-V{side}.vcb.classes", "opt"], cwd=work)

    def direction(source: str, target: str) -> Usage:
        name, files = f"{target}-{source}", [f"{source}.vcb", f"{target}.vcb", f"{source}_{target}.snt"]
        listing = measure.run([program("snt2cooc.out"), *files], stdout=work / f"{name}.cooc", cwd=work)
        flags = f"-CoocurrenceFile {name}.cooc -c {files[2]} {MOSES_FLAGS} -o {name} -s {files[0]} -t {files[1]}"
        # The original crashes where USER is unset.
        user = {"USER": os.environ.get("USER", "bench")}
        return listing + measure.run([program("GIZA++"), *flags.split()], cwd=work, env=user)

    usage = measure.together([partial(classes, source) for source, _ in RUNS], threads)[0]
    usage += measure.together([partial(direction, *run) for run in RUNS], threads)[0]
    measure.run([*ours.COMMAND, "symmetrize", "tgt-src.A3.final", "src-tgt.A3.final", "-o", "links"], cwd=work)
    return Result(usage, ours.evaluate(data.gold, work / "links")["aer"] if data.gold else None)


def row(name: str, own: Result, original: Result | None) -> list[str]:
    usage = own.usage
    cells = [name, tables.percent(own.aer), f"{usage.wall:.1f}", f"{usage.cpu:.1f}", f"{usage.peak_mb:.0f}"]
    if original is None:
        return cells
    ratios = original.usage.wall / usage.wall, original.usage.cpu / usage.cpu
    return [*cells, tables.percent(original.aer), *(f"{ratio:.1f}" for ratio in ratios)]


def compare(folders: list[Path], engine: str, with_originals: bool, threads: int, work: Path) -> None:
    measure.run([*ours.COMMAND, "moses-bin", work / "bin", "--engine", engine])
    rows, errors = [], []
    for number, folder in enumerate(folders):
        place = work / str(number)
        data = datasets.load(folder, place)
        own = through((work / "bin").joinpath, data, place / "own", threads)
        original = through(lambda name: str(locate(name)), data, place / "giza", threads) if with_originals else None
        rows.append(row(data.name, own, original))
        if original and own.aer is not None and original.aer is not None:
            errors.append((own.aer, original.aer))
    header = ["Set", "AER", "Wall s", "CPU s", "Peak MB", "GIZA++'s AER", "Its wall time / ours", "Its CPU time / ours"]
    print(f"The {engine} engine, on {threads} cores of {measure.processor()}\n")
    print(tables.markdown(header[: len(rows[0])], rows))
    if errors:
        own_mean, original_mean = map(mean, zip(*errors, strict=True))
        print(f"\nMean AER {tables.percent(own_mean)}, which is {own_mean / original_mean:.2f} of GIZA++'s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER", help="with src, tgt and optionally gold")
    parser.add_argument("--engine", choices=["joint", "classic"], default="joint")
    parser.add_argument("--no-originals", action="store_true", help="leave them out; they take long")
    options = parser.parse_args()
    missing = [] if options.no_originals else PEERS["giza"].missing()
    if missing:
        print(f"leaving out the originals, since {', '.join(missing)} is not on PATH", file=sys.stderr)
    with_originals = not (options.no_originals or missing)
    try:
        for folder in options.folders:
            datasets.check(folder)
        with tempfile.TemporaryDirectory() as work:
            compare(options.folders, options.engine, with_originals, measure.usable_cores(), Path(work))
    except HarnessError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
