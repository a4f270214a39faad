"""Measure what each part of the default model is worth, by turning it off with `--set`.

    python -m scripts.experiments.ablation [FOLDER ...] [--no-refiner] [--jobs N]

Each FOLDER holds `src`, `tgt` and `gold`. The default sets are xlwa-es, xlwa-hu, xlwa-nl, xlwa-ru and czenali in
$ALIGNER_DATA. The refiner was fitted with every part on, so --no-refiner repeats the table without it.
"""

import argparse
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from statistics import mean

import aligner
from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset

SETS = [DATA / name for name in ("xlwa-es", "xlwa-hu", "xlwa-nl", "xlwa-ru", "czenali")]

Settings = tuple[str, ...]

NO_REFINER = "refiner_weight=0", "attachment_weight=0"
WITHOUT: dict[str, Settings] = {
    "Nothing": (),
    "Prefixes": ("prefix_smoothing=1e9,1e9,1e9",),
    "Spelling": ("spelling_weight=0", "copy_probability=0"),
    "Leave-one-out": ("leave_one_out_discount=0",),
    "Fertility": ("fertility_weight=0",),
    "Classes": ("class_power=0", "class_share=0"),
    "Agreement weights": ("agreement_floor=1", "agreement_weight=0", "adjacent_agreement_weight=0"),
    "Refiner": NO_REFINER,
}


def error(settings: Settings, data: Dataset) -> float:
    assert data.gold is not None
    with tempfile.TemporaryDirectory() as work:
        links = Path(work, "links")
        ours.align(data, links, 1, [f"--set={setting}" for setting in settings])
        aer = aligner.evaluate(links, data.gold).aer
    sys.stderr.write(f"{' '.join([data.name, *settings])}: {100 * aer:.2f}\n")
    return aer


def table(sets: list[Dataset], always: Settings, jobs: int) -> str:
    parts = {part: settings for part, settings in WITHOUT.items() if not always or settings != always}
    runs = list(product(parts, sets))
    with ThreadPoolExecutor(jobs) as pool:
        errors = dict(zip(runs, pool.map(lambda run: error(parts[run[0]] + always, run[1]), runs), strict=True))
    rows = []
    for part, settings in parts.items():
        own = [errors[part, data] for data in sets]
        rows.append([part, " ".join(f"`{setting}`" for setting in settings), *map(tables.percent, [*own, mean(own)])])
    return tables.markdown(["Turned off", "`--set`", *(f"`{data.name}`" for data in sets), "Mean"], rows, left=(0, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, default=SETS, metavar="FOLDER")
    parser.add_argument("--no-refiner", action="store_true", help="turn the refiner off in every row")
    parser.add_argument("--jobs", type=int, default=measure.usable_cores(), metavar="N", help="runs at once")
    options = parser.parse_args()
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    with tempfile.TemporaryDirectory() as work:
        sets = [datasets.load_with_gold(folder, Path(work, str(k))) for k, folder in enumerate(options.folders)]
        print(table(sets, NO_REFINER if options.no_refiner else (), options.jobs))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError, OSError) as failure:
        sys.exit(f"ablation: {failure}")
