"""Measure how well `score` tells translations from mismatched pairs of like length.

    python -m scripts.bench.score [SET LARGER_SET]

A model is trained on SET. The test pairs are spread over those of LARGER_SET that SET lacks. Each also gives a
mismatched pair: its source with another test pair's target, the next in order of length that differs from its own.
"""

import argparse
import random
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import aligner
from scripts.harness import DATA, HarnessError, datasets, tables

TEST_PAIRS = 2000
CUT_OFFS = (0, 1, 2)

Pair = tuple[str, str]


def read_pairs(folder: Path) -> list[Pair]:
    with tempfile.TemporaryDirectory() as work:
        data = datasets.load(folder, Path(work))
        sources, targets = (path.read_text("utf-8").splitlines() for path in (data.source, data.target))
    return list(zip(sources, targets, strict=True))


def mismatched(pairs: list[Pair]) -> list[Pair]:
    pairs = sorted(pairs, key=lambda pair: len(pair[1].split()))
    targets = [target for _, target in pairs]
    return [
        (source, next(other for other in targets[place:] + targets[:place][::-1] if other != target))
        for place, (source, target) in enumerate(pairs)
    ]


def scores(model: aligner.Model, pairs: list[Pair]) -> NDArray[np.float64]:
    return np.array([result.score for result in model.score_many(pairs)])


def row(name: str, model: aligner.Model, true_pairs: list[Pair], false_pairs: list[Pair]) -> list[str]:
    true, false = scores(model, true_pairs), scores(model, false_pairs)
    auc = (np.sign(true[:, None] - false).mean() + 1) / 2
    kept = [f"{tables.percent((true > cut).mean())} / {tables.percent((false > cut).mean())}" for cut in CUT_OFFS]
    return [name, f"{auc:.3f}", *kept]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", nargs="?", type=Path, default=DATA / "hansards-10k")
    parser.add_argument("larger_set", nargs="?", type=Path, default=DATA / "hansards-100k")
    arguments = parser.parse_args()
    training = read_pairs(arguments.set)
    seen = set(training)
    unseen = [pair for pair in read_pairs(arguments.larger_set) if pair not in seen]
    if len(unseen) < 2 * TEST_PAIRS:
        raise HarnessError(f"{arguments.larger_set} has too few pairs that {arguments.set} lacks")
    sample = random.Random(0).sample(unseen, 2 * TEST_PAIRS)
    true, others = sample[:TEST_PAIRS], sample[TEST_PAIRS:]
    # Noise in a training corpus comes from other sentences than its true pairs.
    noise = mismatched(others)
    rows = [
        row("Unseen pairs, with `--load`", aligner.train(training), true, mismatched(true)),
        row("Pairs that were trained on", aligner.train(training + true + noise), true, noise),
    ]
    print(tables.markdown(["", "AUC", *(f"Over {cut}" for cut in CUT_OFFS)], rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError) as error:
        sys.exit(f"bench_score: {error}")
