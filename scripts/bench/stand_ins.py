"""Compare the stand-ins for fast_align and eflomal with `aligner align`, and with the originals from PATH.

Each system makes both directions as a pipeline would, and our atools combines them with grow-diag-final-and. Times are
those of the two directions. With --priors, the first pairs are also aligned alone, with and without priors.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from scripts.harness import HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage, run
from scripts.harness.peers import locate

BATCH = 50


def fast_align(program: Path, data: Dataset, work: Path, env: dict[str, str]) -> Usage:
    joined = work / "joined"
    with data.source.open("rb") as sources, data.target.open("rb") as targets, joined.open("wb") as output:
        output.writelines(b"%s ||| %s" % (s.rstrip(b"\r\n"), t) for s, t in zip(sources, targets, strict=True))
    command: list[str | Path] = [program, "-i", joined, "-d", "-o", "-v"]
    return run(command, stdout=work / "forward", env=env) + run([*command, "-r"], stdout=work / "reverse", env=env)


def eflomal(program: Path, data: Dataset, work: Path, env: dict[str, str], *more: str | Path) -> Usage:
    outputs: list[str | Path] = ["-f", work / "forward", "-r", work / "reverse", "--overwrite"]
    return run([program, "-s", data.source, "-t", data.target, *outputs, *more], env=env)


SYSTEMS: dict[str, Callable[[Path, Dataset, Path, dict[str, str]], Usage]] = {
    "fast_align": fast_align,
    "eflomal-align": eflomal,
}


def error_rate(tools: Path, gold: Path | None, work: Path) -> float | None:
    if gold is None:
        return None
    directions: list[str | Path] = ["-i", work / "forward", "-j", work / "reverse"]
    run([tools / "atools", *directions, "-c", ours.USUAL_METHOD], stdout=work / "links")
    return ours.evaluate(gold, work / "links")["aer"]


def compare(tools: Path, data: Dataset, work: Path, threads: int, with_originals: bool) -> str:
    env = {"OMP_NUM_THREADS": str(threads)}

    def row(label: str, aer: float | None, usage: Usage, speed: str = "") -> list[str]:
        return [label, tables.percent(aer), f"{usage.wall:,.1f}", f"{usage.cpu:,.1f}", f"{usage.peak_mb:,.0f}", speed]

    usage = ours.align(data, work / "links", threads)
    rows = [row("aligner align", ours.evaluate(data.gold, work / "links")["aer"] if data.gold else None, usage)]
    for name, system in SYSTEMS.items():
        original = None
        if with_originals:
            original = system(Path(original_of(name)), data, work, env)
            rows.append(row(name, error_rate(tools, data.gold, work), original))
        usage = system(tools / name, data, work, env)
        speed = f"{original.wall / usage.wall:.1f}" if original else ""
        rows.append(row(f"{name}, stand-in", error_rate(tools, data.gold, work), usage, speed))
    return tables.markdown(["System", "AER %", "Wall s", "CPU s", "Peak MB", "Times faster"], rows)


def original_of(name: str) -> str:
    path = locate(name)
    if path is None:
        raise HarnessError(f"{name} is not on PATH")
    with open(path, "rb") as file:
        if b"Written by 'aligner" in file.read(200):
            raise HarnessError(f"{path} is a stand-in; put the original on PATH")
    return path


def lines_of(path: Path, start: int, stop: int | None, copy: Path) -> Path:
    with path.open("rb") as reader, copy.open("wb") as writer:
        writer.writelines(islice(reader, start, stop))
    return copy


def part_of(data: Dataset, start: int, stop: int | None, work: Path) -> Dataset:
    source, target = (lines_of(path, start, stop, work / f"{path.name}.{start}") for path in (data.source, data.target))
    return Dataset(data.name, source, target, None, datasets.count_lines(source))


def make_priors(program: Path, data: Dataset, work: Path) -> Path:
    """From the links that `eflomal` left in `work`."""
    links: list[str | Path] = ["-f", work / "forward", "-r", work / "reverse"]
    run([program, "-s", data.source, "-t", data.target, *links], stdout=work / "priors")
    return work / "priors"


def with_priors(tools: Path, data: Dataset, work: Path, threads: int) -> str:
    """Priors from the whole set hold the batch's own links, so those from the other pairs are the harder test."""
    if data.gold is None:
        raise HarnessError(f"{data.name} has no gold links")
    env, program = {"OMP_NUM_THREADS": str(threads)}, tools / "eflomal-align"
    gold, batch = lines_of(data.gold, 0, BATCH, work / "batch.gold"), part_of(data, 0, BATCH, work)
    eflomal(program, batch, work, env)
    rates = {"Alone": error_rate(tools, gold, work)}
    for name, corpus in ("the other pairs", part_of(data, BATCH, None, work)), ("the whole set", data):
        eflomal(program, corpus, work, env)
        if corpus is data:
            rates["Within the whole set"] = error_rate(tools, gold, work)
        eflomal(program, batch, work, env, "-p", make_priors(tools / "eflomal-makepriors", corpus, work))
        rates[f"Alone, with priors from {name}"] = error_rate(tools, gold, work)
    rows = ([name, tables.percent(rate)] for name, rate in rates.items())
    return tables.markdown([f"The first {BATCH} pairs", "AER %"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--originals", action="store_true", help="also run fast_align and eflomal-align from PATH")
    parser.add_argument("--priors", action="store_true", help=f"also align the first {BATCH} pairs alone")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    options = parser.parse_args()
    for folder in options.folders:
        datasets.check(folder)
    for name in SYSTEMS if options.originals else ():
        original_of(name)
    measure.pin(options.threads)
    for folder in options.folders:
        with tempfile.TemporaryDirectory(prefix="bench-") as scratch:
            work = Path(scratch)
            tools, data = work / "tools", datasets.load(folder, work)
            run([*ours.COMMAND, "stand-ins", tools])
            print(f"### {data.name}\n\nPairs: {data.pairs:,}. Threads: {options.threads}. CPU: {measure.processor()}.")
            print(f"\n{compare(tools, data, work, options.threads, options.originals)}\n", flush=True)
            if options.priors:
                print(f"{with_priors(tools, data, work, options.threads)}\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(f"bench: {error}")
