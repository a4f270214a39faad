"""Measure how well `score` tells translations from mismatched pairs of like length, and its time against `align`.

    python -m scripts.bench.score [SET ...]

Every tenth pair gets the target of another such pair, the next in order of length that differs from its own.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import aligner
from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables

CUT_OFFS = (0, 1, 2)

Pair = tuple[str, str]


def read_pairs(folder: Path) -> list[Pair]:
    with tempfile.TemporaryDirectory() as work:
        data = datasets.load(folder, Path(work))
        sources, targets = (path.read_text("utf-8").splitlines() for path in (data.source, data.target))
    return list(zip(sources, targets, strict=True))


def with_noise(pairs: list[Pair]) -> tuple[list[Pair], NDArray[np.bool_]]:
    """The pairs, and which of them are now mismatched."""
    places = sorted(range(0, len(pairs), 10), key=lambda place: len(pairs[place][1].split()))
    targets, noisy = [pairs[place][1] for place in places], list(pairs)
    for rank, place in enumerate(places):
        others = (other for other in targets[rank:] + targets[:rank][::-1] if other != targets[rank])
        noisy[place] = pairs[place][0], next(others)
    return noisy, np.arange(len(pairs)) % 10 == 0


def row(name: str, results: Iterable[aligner.Score], is_noise: NDArray[np.bool_]) -> list[str]:
    scores = np.array([result.score for result in results])
    true, false = scores[~is_noise], np.sort(scores[is_noise])
    auc = (false.searchsorted(true, "left") + false.searchsorted(true, "right")).mean() / (2 * len(false))
    kept = [f"{tables.percent((true > cut).mean())} / {tables.percent((false > cut).mean())}" for cut in CUT_OFFS]
    return [name, f"{auc:.3f}", *kept]


def time_against_align(pairs: list[Pair]) -> float:
    with tempfile.TemporaryDirectory() as work:
        text = Path(work, "text")
        text.write_text("".join(f"{source}\t{target}\n" for source, target in pairs), "utf-8")
        score, align = (measure.run([*ours.COMMAND, command, "-i", text]).wall for command in ("score", "align"))
    return score / align


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", type=Path, default=[DATA / "hansards-10k", DATA / "xlwa-es"])
    rows = []
    for folder in parser.parse_args().sets:
        pairs, is_noise = with_noise(read_pairs(folder))
        model, half = aligner.train(pairs), len(pairs) // 2
        rows += [
            row(f"`{folder.name}`, left out", model.score_many(pairs, leave_out=True), is_noise),
            row("not left out", model.score_many(pairs), is_noise),
            row("new pairs, with `--load`", aligner.train(pairs[:half]).score_many(pairs[half:]), is_noise[half:]),
        ]
        print(f"{folder.name}: score takes {time_against_align(pairs):.2f} times as long as align")
    print(tables.markdown(["", "AUC", *(f"Over {cut}" for cut in CUT_OFFS)], rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError) as error:
        sys.exit(str(error))
