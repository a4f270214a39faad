"""Repeat the experiment of Na and Lee (2011): their Table 1, and their Figures 2, 6 and 7.

Each FOLDER holds `src`, `tgt`, `src.conllu` and, optionally, `gold`. The default model makes the links.
The default sets are pud-zh, cdt and hansards-parsed in $ALIGNER_DATA.
Tables go to standard output; the plots need matplotlib.
"""

from __future__ import annotations

import argparse
import importlib.util
import os
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scripts.harness import DATA, ROOT, HarnessError, datasets, measure, parsed, tables
from scripts.harness.datasets import Dataset
from scripts.harness.parsed import LinkedFiles

SETS = [DATA / name for name in ("pud-zh", "cdt", "hansards-parsed")]
UNIT_SIZES = (1, 2, 3, 4, 5, 6, 7)
K_BEST = (1, 3, 10, 30)
DEFAULT = 6, 10
LONGEST_SEQUENCE = 6
CLASSES = ("Consistent", "Overlapped", "Discontinuous", "Null")


@dataclass(frozen=True)
class Coverage:
    share: float
    bands: list[tuple[int, int, int]]  # shortest length, pairs rebuilt, pairs


@dataclass(frozen=True)
class Findings:
    name: str
    classes: dict[str, Counter[str]]  # by the kind of links
    branching: Counter[int]
    depths: Counter[int]
    coverage: dict[tuple[int, int], Coverage]  # by unit size and k


def sequence_classes(links: Sequence[tuple[int, int]], length: int) -> Iterator[str]:
    """For each continuous sequence of one side, what its linked words are like. Sets of positions are bit masks."""
    partners = [0] * length
    for position, partner in links:
        partners[position] |= 1 << partner
    after = [0] * (length + 1)
    for position in reversed(range(length)):
        after[position] = after[position + 1] | partners[position]
    before = 0
    for start in range(length):
        inside = 0
        for stop in range(start + 1, min(length, start + LONGEST_SEQUENCE) + 1):
            inside |= partners[stop - 1]
            outside = before | after[stop]
            span = (1 << inside.bit_length()) - (inside & -inside)
            if not inside:
                yield "Null"
            elif inside & outside:
                yield "Overlapped"
            else:
                yield "Discontinuous" if span & outside else "Consistent"
        before |= partners[start]


def count_classes(data: Dataset, links_path: Path) -> Counter[str]:
    """Both directions, over sure links, as far as the file goes."""
    counts: Counter[str] = Counter()
    with data.source.open("rb") as sources, data.target.open("rb") as targets, links_path.open("rb") as lines:
        for source, target, line in zip(sources, targets, lines, strict=False):
            links = [(int(i), int(j)) for i, j in re.findall(rb"(\d+)-(\d+)", line)]
            counts.update(sequence_classes(links, len(source.split())))
            counts.update(sequence_classes([(j, i) for i, j in links], len(target.split())))
    return counts


def depth(heads: Sequence[int]) -> int:
    level, levels = {0}, 0
    while level := {word for word, head in enumerate(heads, 1) if head in level}:
        levels += 1
    return levels


def coverage(files: LinkedFiles, max_unit: int, k_best: int) -> Coverage:
    report = files.links.with_name("coverage")
    files.extract("-o", os.devnull, "--coverage", "--max-unit", str(max_unit), "--k-best", str(k_best), stdout=report)
    text = report.read_text()
    bands = re.findall(r"length (\d+)-\d+: \S+ \((\d+) of (\d+)\)", text)
    return Coverage(
        float(text.split()[-1]), [(int(start), int(rebuilt), int(pairs)) for start, rebuilt, pairs in bands]
    )


def study(folder: Path) -> Findings:
    with tempfile.TemporaryDirectory(prefix="experiment-") as work:
        data, files = parsed.load(folder, Path(work), measure.usable_cores())
        links = {"manual": data.gold, "automatic": files.links}
        trees = [[head for _, head in sentence] for sentence in parsed.sentences(files.source)]
        return Findings(
            data.name,
            {kind: count_classes(data, path) for kind, path in links.items() if path},
            Counter(max(Counter(filter(None, heads)).values(), default=0) for heads in trees),
            Counter(map(depth, trees)),
            {(size, k): coverage(files, size, k) for size in UNIT_SIZES for k in K_BEST},
        )


def print_tables(sets: Sequence[Findings]) -> None:
    rows = [
        [found.name, kind, *(tables.percent(counts[name] / counts.total()) for name in CLASSES)]
        for found in sets
        for kind, counts in found.classes.items()
    ]
    print(tables.markdown(["Set", "Links", *CLASSES], rows, left=(0, 1)), end="\n\n")
    rows = [
        [found.name, str(k), *(tables.percent(found.coverage[size, k].share) for size in UNIT_SIZES)]
        for found in sets
        for k in K_BEST
    ]
    print(tables.markdown(["Set", "k", *(f"m = {size}" for size in UNIT_SIZES)], rows))


def draw_shapes(axes: Any, found: Findings) -> None:
    for label, counts in ("largest branching factor", found.branching), ("depth", found.depths):
        values = range(max(counts) + 1)
        axes.plot(values, [100 * counts[value] / counts.total() for value in values], marker=".", label=label)
    axes.set(xlabel="words", ylabel="% of trees", ylim=(0, 1.3 * axes.get_ylim()[1]))  # Room for the legend.
    axes.locator_params(axis="x", integer=True)


def draw_coverage(axes: Any, found: Findings) -> None:
    for k in K_BEST:
        shares = [100 * found.coverage[size, k].share for size in UNIT_SIZES]
        axes.plot(UNIT_SIZES, shares, marker=".", label=f"k = {k}")
    axes.set(xlabel="most words in a unit", ylabel="coverage, %", ylim=(0, 100), xticks=UNIT_SIZES)


def draw_lengths(axes: Any, found: Findings) -> None:
    starts, rebuilt, pairs = zip(*found.coverage[DEFAULT].bands, strict=True)
    failed = [total - part for total, part in zip(pairs, rebuilt, strict=True)]
    axes.bar(starts, rebuilt, 4, align="edge", label="rebuilt")
    axes.bar(starts, failed, 4, rebuilt, align="edge", label="not rebuilt")
    axes.set(xlabel="source words", ylabel="pairs")


def plot(sets: Sequence[Findings], draw: Callable[[Any, Findings], None], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.3 * len(sets), 2.8), layout="constrained")
    for axes, found in zip(figure.subplots(1, len(sets), squeeze=False)[0], sets, strict=True):
        draw(axes, found)
        axes.set_title(found.name, parse_math=False)
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, default=SETS, metavar="FOLDER")
    parser.add_argument(
        "--plots", type=Path, default=ROOT / "build" / "plots", metavar="DIR", help="default: build/plots"
    )
    options = parser.parse_args()
    try:
        for folder in options.folders:
            datasets.check(folder)
        sets = [study(folder) for folder in options.folders]
        print_tables(sets)
        if importlib.util.find_spec("matplotlib") is None:
            raise HarnessError("the plots need matplotlib: pip install '.[plots]'")
        options.plots.mkdir(parents=True, exist_ok=True)
        for name, draw in ("shapes", draw_shapes), ("coverage", draw_coverage), ("lengths", draw_lengths):
            plot(sets, draw, options.plots / f"rules-{name}.png")
        print(f"\nThe plots are {options.plots / 'rules-*.png'}.")
    except (HarnessError, OSError) as error:
        print(f"experiment_rules: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
