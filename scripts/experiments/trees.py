"""Repeat the experiment of Kondo, Duh and Matsumoto (2013): their Table 2 and their Figure 2.

Each FOLDER holds `src`, `tgt`, `src.conllu`, `tgt.conllu` and `gold`. The default sets are kftt-parsed,
hansards-parsed and cdt in $ALIGNER_DATA. Tables go to standard output; the plots need matplotlib.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scripts.harness import DATA, ROOT, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage
from scripts.harness.peers import PEERS

SETS = [DATA / name for name in ("kftt-parsed", "hansards-parsed", "cdt")]
STRATEGIES = "plain", "competitive", "best"


@dataclass(frozen=True)
class System:
    label: str
    options: str
    published: tuple[float, float, float] | None = None  # precision, recall and AER in the paper's Table 2
    has_curve: bool = True


def as_in_the_paper(model: str, distortion: str) -> str:
    return f"--model {model} --tree-distortion {distortion} --schedule 1:5,{model}:5"


SYSTEMS = {
    "paper-hmt": System("HMT", as_in_the_paper("hmt", "paper"), (71.77, 55.23, 37.58)),
    "paper-ibm4": System("IBM Model 4", f"--model ibm4 --symmetrize {ours.USUAL_METHOD}", (60.58, 57.71, 40.89), False),
    "paper-hmm": System("HMM", as_in_the_paper("shmm", "linear"), (69.59, 56.15, 37.85)),
    "paper-shmm": System("S-HMM", as_in_the_paper("shmm", "paper"), (71.60, 56.14, 37.07)),
    "hmt": System("hmt", "--model hmt"),
    "shmm": System("shmm", "--model shmm"),
    "joint-plain": System("joint --ignore-trees", "--ignore-trees"),
    "joint": System("joint", ""),
}


@dataclass(frozen=True)
class Result:
    usage: Usage
    aer: float  # of the links as written
    peak: dict[str, Any]  # the best row of `aligner curves`


def load(folder: Path, work: Path) -> tuple[Dataset, Dataset]:
    """The set as plain text, and as trees."""
    plain = datasets.load(folder, work)
    source, target = (datasets.unpack(folder, f"{side}.conllu", work) for side in ("src", "tgt"))
    if source is None or target is None or plain.gold is None:
        raise HarnessError(f"{folder}: `src.conllu`, `tgt.conllu` and `gold` are needed")
    return plain, replace(plain, source=source, target=target)


def curves(data: Dataset, *arguments: str | Path) -> None:
    measure.run([*ours.COMMAND, "curves", "--gold", str(data.gold), *arguments])


def evaluate(system: System, data: Dataset, scored: Path, threads: int) -> Result:
    """Leave the system's posteriors in the file `scored`, or its links if it has no curve."""
    assert data.gold is not None
    links, rows = scored.with_suffix(".links") if system.has_curve else scored, scored.with_suffix(".json")
    posteriors = ["--posteriors", str(scored)] if system.has_curve else []
    usage = ours.align(data, links, threads, [*system.options.split(), *posteriors])
    curves(data, scored, "--strategy", "best", "--json", "-o", rows)
    peak = next(row for row in json.loads(rows.read_bytes()) if row["best"])
    return Result(usage, ours.evaluate(data.gold, links)["aer"], peak)


def study(folder: Path, keys: Sequence[str], plots: Path | None, threads: int) -> dict[str, Result]:
    with tempfile.TemporaryDirectory() as work:
        data, results = load(folder, Path(work))[1], {}
        for key in keys:
            print(f"{data.name}: {key}", file=sys.stderr)
            results[key] = evaluate(SYSTEMS[key], data, Path(work, key), threads)
        if plots:
            files = [word for key in keys for word in (f"{work}/{key}", "--name", SYSTEMS[key].label)]
            panels = [f"--strategy={strategy}" for strategy in STRATEGIES]
            curves(
                data,
                *files,
                *panels,
                "--plot",
                plots / f"trees-{data.name}.png",
                "-o",
                plots / f"trees-{data.name}.tsv",
            )
        return results


def peak_table(results: dict[str, dict[str, Result]], keys: Sequence[str]) -> str:
    rows = []
    for key in keys:
        peaks = [[100 * found[key].peak[name] for name in ("precision", "recall", "aer")] for found in results.values()]
        cells = (" / ".join(f"{x:.1f}" for x in scores or ()) for scores in (SYSTEMS[key].published, *peaks))
        rows.append([SYSTEMS[key].label, *cells])
    return tables.markdown(["Precision / recall / AER", "The paper", *results], rows)


def default_table(results: dict[str, dict[str, Result]], keys: Sequence[str]) -> str:
    rows = (
        [
            SYSTEMS[key].label,
            *(f"{tables.percent(one[key].aer)} ({one[key].usage.cpu:.1f})" for one in results.values()),
        ]
        for key in keys
        if SYSTEMS[key].published is None
    )
    return tables.markdown(["AER by default (CPU seconds)", *results], rows)


def cost_table(folder: Path, threads: int) -> str:
    """From text to links, with nothing else written."""
    with tempfile.TemporaryDirectory() as work:
        (plain, parsed), links = load(folder, Path(work)), Path(work, "links")
        peer = PEERS["eflomal"].align(plain, Path(work), threads).usage
        costs = {name: ours.align(parsed, links, threads, ["--model", name]) for name in ("hmt", "hmm")}
    rows = (
        [name, f"{usage.wall / peer.wall:.2f}", f"{usage.cpu / peer.cpu:.2f}", f"{usage.peak_mb:.0f}"]
        for name, usage in (costs | {"eflomal": peer}).items()
    )
    return tables.markdown([plain.name, "Wall time / eflomal's", "CPU time / eflomal's", "Peak MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, default=SETS, metavar="FOLDER")
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--plots", type=Path, default=ROOT / "build" / "plots", help="default: build/plots")
    parser.add_argument("--cost", action="store_true", help="instead, time hmt, hmm and eflomal on the first set")
    parser.add_argument("--threads", type=int, default=measure.usable_cores())
    options = parser.parse_args()
    for folder in options.folders:
        datasets.check(folder)
    measure.pin(options.threads)
    if options.cost:
        print(cost_table(options.folders[0], options.threads))
        return
    plots = options.plots if importlib.util.find_spec("matplotlib") else None
    options.plots.mkdir(parents=True, exist_ok=True)
    results = {folder.name: study(folder, options.systems, plots, options.threads) for folder in options.folders}
    print(peak_table(results, options.systems), default_table(results, options.systems), sep="\n\n")
    print(f"\nThe curves are {plots / 'trees-*'}." if plots else "\nThe curves need matplotlib.")


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(f"trees: {error}")
