"""Measure what threads gain for the default model, its serial share, and its cost for a grid cell.

FOLDER holds `src` and `tgt`; the default is hansards-100k in $ALIGNER_DATA. Each time is the least of several runs,
which alternate, so that a busy machine slows all kinds alike.
"""

import argparse
import tempfile
from pathlib import Path

from scripts.harness import DATA, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset

DEFAULT_SET = DATA / "hansards-100k"
ROUNDS = 3


def grid_cells(data: Dataset) -> int:
    with data.source.open("rb") as sources, data.target.open("rb") as targets:
        return sum(len(source.split()) * len(target.split()) for source, target in zip(sources, targets, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_SET, metavar="FOLDER")
    folder, threads = parser.parse_args().folder, measure.usable_cores()
    if threads < 2:
        parser.error("this needs two cores")
    with tempfile.TemporaryDirectory() as work:
        data, links, model = datasets.load(folder, Path(work)), Path(work, "links"), f"{work}/model"
        cells = grid_cells(data)
        ours.align(data, links, threads, ["--save", model])
        jobs = {"`align`": [], "`align --load`": ["--load", model]}
        rows = []
        for name, arguments in jobs.items():
            runs = [[ours.align(data, links, count, arguments) for count in (1, threads)] for _ in range(ROUNDS)]
            one, many = (min(usages, key=lambda usage: usage.wall) for usages in zip(*runs, strict=True))
            # Amdahl's law, solved for the share that threads do not shorten.
            serial = (threads * many.wall / one.wall - 1) / (threads - 1)
            rows.append([name, f"{one.wall / many.wall:.2f}", f"{serial:.0%}", f"{1e9 * one.cpu / cells:.0f}"])
    print(f"{data.name}: {cells:,} cells. CPU: {measure.processor()}.\n")
    print(tables.markdown(["Run", f"{threads} threads against 1", "Serial share", "CPU ns a cell"], rows))


if __name__ == "__main__":
    main()
