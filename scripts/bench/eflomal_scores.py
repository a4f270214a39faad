"""Compare the scores of the stand-in for eflomal with those of the original, from PATH.

The last pairs of each set become a batch of translations and of mismatched pairs of like length. It is scored within
the set, and alone with priors from the rest. A pair's score is the higher of its two, which is what a threshold meets.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import correlation, mean, median, stdev

from scripts.bench.stand_ins import eflomal, make_priors, original_of
from scripts.harness import HarnessError, datasets, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import run

EACH = 200
SETTINGS = "within the set", "with priors"
# The original's further samplers take time, and serve only its links.
ONE_SAMPLER = "--n-samplers", "1"


def written(name: str, pairs: list[tuple[bytes, bytes]], work: Path) -> Dataset:
    paths = work / f"{name}.src", work / f"{name}.tgt"
    for path, side in zip(paths, zip(*pairs, strict=True), strict=True):
        path.write_bytes(b"".join(line + b"\n" for line in side))
    return Dataset(name, *paths, None, len(pairs))


def write_scores(tools: Path, data: Dataset, work: Path, kept: Path) -> None:
    """Into `kept`, for each setting and direction."""
    sides = (path.read_bytes().splitlines() for path in (data.source, data.target))
    pairs = [pair for pair in zip(*sides, strict=True) if all(map(bytes.split, pair))]
    rest, others = pairs[: -2 * EACH], sorted(pairs[-EACH:], key=lambda pair: len(pair[0].split()))
    batch = pairs[-2 * EACH : -EACH] + [(others[k][0], others[k ^ 1][1]) for k in range(EACH)]
    program = tools / "eflomal-align"
    outputs = [["-F", f"{kept}/{k}.forward", "-R", f"{kept}/{k}.reverse", *ONE_SAMPLER] for k in range(len(SETTINGS))]
    kept.mkdir(parents=True, exist_ok=True)
    eflomal(program, written("all", rest + batch, work), work, {}, *outputs[0])
    eflomal(program, corpus := written("rest", rest, work), work, {}, *ONE_SAMPLER)
    priors = make_priors(tools / "eflomal-makepriors", corpus, work)
    eflomal(program, written("batch", batch, work), work, {}, "-p", priors, *outputs[1])


def read_scores(kept: Path, setting: int) -> list[float]:
    sides = ((kept / f"{setting}.{name}").read_text().split()[-2 * EACH :] for name in ("forward", "reverse"))
    return [max(map(float, pair)) for pair in zip(*sides, strict=True)]


def describe(scores: list[float]) -> list[str]:
    true, mismatched = scores[:EACH], scores[EACH:]
    area = mean((good < bad) + (good == bad) / 2 for good in true for bad in mismatched)
    return [f"{median(true):.1f}", f"{sorted(true)[EACH * 95 // 100]:.1f}", f"{median(mismatched):.1f}", f"{area:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the scores here, and reuse the original's")
    options = parser.parse_args()
    rows, all_theirs, all_ours = [], list[float](), list[float]()
    for folder in options.folders:
        with tempfile.TemporaryDirectory(prefix="bench-") as scratch:
            work = Path(scratch)
            data = datasets.load(folder, work)
            original, stand_in = ((options.keep or work) / data.name / name for name in ("original", "stand-in"))
            if not (original / f"{len(SETTINGS) - 1}.reverse").exists():
                write_scores(Path(original_of("eflomal-align")).parent, data, work, original)
            run([*ours.COMMAND, "stand-ins", work / "tools"])
            write_scores(work / "tools", data, work, stand_in)
            for number, setting in enumerate(SETTINGS):
                theirs, own = read_scores(original, number), read_scores(stand_in, number)
                cells = (" / ".join(pair) for pair in zip(describe(theirs), describe(own), strict=True))
                rows.append([f"`{data.name}`, {setting}", *cells, f"{correlation(theirs, own):.2f}"])
                all_theirs += theirs
                all_ours += own
    header = ["eflomal / stand-in", "Translations, median", "95% are under", "Mismatched, median", "AUC", "Correlation"]
    print(tables.markdown(header, rows))
    # Regression would shrink the scale, since the original's scores have the noise of sampling.
    slope = stdev(all_theirs) / stdev(all_ours)
    print(f"\nFor the same mean and spread: {slope:.2f} * stand-in {mean(all_theirs) - slope * mean(all_ours):+.2f}")


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(f"bench: {error}")
