"""Compare aligner with eflomal on a set as people really have it: in paragraphs, with space tokens, or with repeats.

    python -m scripts.bench.variants FOLDER [--variants NAME ...] [--no-eflomal] [--no-control NAME ...]

FOLDER holds `src`, `tgt` and `gold`, whose links are moved to match each variant. A control is our own run with the
setting that deals with the variant turned off. eflomal's links are symmetrised by grow-diag-final-and.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from scripts.harness import HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage
from scripts.harness.peers import PEERS
from scripts.harness.variants import ORDERS, VARIANTS, Text

# The switch that each variant is a test of.
CONTROLS = {
    "5-a-line": "cuts_lines",
    "20-a-line": "cuts_lines",
    "unpunctuated-20-a-line": "cuts_lines",
    "space-tokens": "ignores_spaces",
    **dict.fromkeys(["repeats", "3-copies", "3-numbered-copies"], "drops_repeats"),
    **{f"20-a-line-{name}": "reorders_lines" for name in ORDERS},
}
HEADER = "Variant", "System", "AER %", "Wall s", "CPU s", "Peak MB", "Wall / eflomal"

# From a set, the file for its links and a number of threads.
System = Callable[[Dataset, Path, int], Usage]


def eflomal(data: Dataset, links: Path, threads: int) -> Usage:
    directions = PEERS["eflomal"].align(data, links.parent, threads)
    # The symmetriser is ours, so its cost says nothing about the peer.
    ours.symmetrize(directions.forward, directions.reverse, links)
    return directions.usage


def systems_for(variant: str, options: argparse.Namespace) -> dict[str, System]:
    systems: dict[str, System] = {"aligner": ours.align}
    if (switch := CONTROLS.get(variant)) and switch not in options.no_control:
        systems[f"aligner, `{switch}=0`"] = partial(ours.align, arguments=["--set", f"{switch}=0"])
    if not options.no_eflomal:
        systems["eflomal"] = eflomal
    return systems


def rows_for(data: Dataset, systems: dict[str, System], threads: int) -> Iterator[list[str]]:
    """One system's failure does not cost the others their rows."""
    assert data.gold is not None
    results, links = {}, data.gold.with_name("links")
    for label, system in systems.items():
        print(f"{data.name}: {label}", file=sys.stderr)
        try:
            results[label] = system(data, links, threads), ours.evaluate(data.gold, links)["aer"]
        except HarnessError as error:
            print(error, file=sys.stderr)
    for label in systems:
        if label not in results:
            yield [data.name, label, "failed", "", "", "", ""]
            continue
        usage, aer = results[label]
        ratio = f"{usage.wall / results['eflomal'][0].wall:.3f}" if "eflomal" in results else ""
        costs = f"{usage.wall:.1f}", f"{usage.cpu:.1f}", f"{usage.peak_mb:.0f}", ratio
        yield [data.name, label, tables.percent(aer), *costs]


def write_variants(data: Dataset, names: list[str], work: Path) -> list[Dataset]:
    text = Text.of(data)
    return [VARIANTS[name](text).written(work / name) for name in names]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    switches = sorted({*CONTROLS.values()})
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS), metavar="NAME", help=", ".join(VARIANTS)
    )
    parser.add_argument("--no-eflomal", action="store_true", help="leave out the peer")
    parser.add_argument(
        "--no-control", nargs="+", choices=switches, default=[], metavar="NAME", help=f"of {', '.join(switches)}"
    )
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    options = parser.parse_args()
    if options.threads < 1:
        parser.error("--threads must be at least 1")
    measure.pin(options.threads)
    with tempfile.TemporaryDirectory(prefix="bench-") as work:
        data = datasets.load_with_gold(options.folder, Path(work))
        if not options.no_eflomal and PEERS["eflomal"].missing():
            raise HarnessError("eflomal-align is not on PATH; install eflomal, or give --no-eflomal")
        # A child's peak memory starts from its parent's size, so the text is held by another process.
        with ProcessPoolExecutor(1) as pool:
            variants = pool.submit(write_variants, data, options.variants, Path(work)).result()
        rows = [row for one in variants for row in rows_for(one, systems_for(one.name, options), options.threads)]
    print(f"### {data.name}\n\nPairs: {data.pairs:,}. Threads: {options.threads}. CPU: {measure.processor()}.\n")
    print(tables.markdown(HEADER, rows, left=(0, 1)))
    if any("failed" in row for row in rows):
        raise HarnessError("a run failed")


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(f"variants: {error}")
