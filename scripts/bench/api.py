"""Time the Python API: loading a model, and one pair at a time.

    python -m scripts.bench.api [SET] [--model FILE]

The model is trained on the set unless it is given. The pairs are the set's, capitalised, and every fourth has an
unseen word on each side, as new text does.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import aligner
from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables

DEFAULT_SET = DATA / "hansards-100k"
PAIRS = 1000
REPEATS = 5

Pair = tuple[list[str], list[str]]


def milliseconds(work: Callable[[], object]) -> float:
    """The median wall time."""
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def new_pairs(data: datasets.Dataset) -> list[Pair]:
    with data.source.open(encoding="utf-8") as sources, data.target.open(encoding="utf-8") as targets:
        lines = islice(zip(sources, targets, strict=True), 0, None, max(data.pairs // PAIRS, 1))
        pairs = [(source.capitalize().split(), target.capitalize().split()) for source, target in lines]
    for source, target in pairs[::4]:
        source.append("Zyxwell")
        target.append("Zyxwell")
    return pairs


def one_by_one(method: Callable[[list[str], list[str]], object], pairs: list[Pair]) -> None:
    for pair in pairs:
        method(*pair)


def report(path: Path, pairs: list[Pair]) -> None:
    model = aligner.load(path)
    whole: dict[str, Callable[[], object]] = {
        "`load`": lambda: aligner.load(path),
        "`load` and the first `align`": lambda: aligner.load(path).align(*pairs[0]),
    }
    per_pair: dict[str, Callable[[], object]] = {
        "`align`": partial(one_by_one, model.align, pairs),
        "`posteriors`": partial(one_by_one, model.posteriors, pairs),
        "`score`": partial(one_by_one, model.score, pairs),
        "`align_many` on one thread": lambda: list(model.align_many(pairs, threads=1)),
    }
    rows = [[name, f"{milliseconds(work):.0f}"] for name, work in whole.items()]
    rows += [[f"{name}, a pair", f"{milliseconds(work) / len(pairs):.2f}"] for name, work in per_pair.items()]
    words = statistics.mean(len(source) + len(target) for source, target in pairs) / 2
    print(f"{measure.processor()}; a model of {path.stat().st_size / 1e6:.0f} MB; {words:.0f} words a side\n")
    print(tables.markdown(["Call", "ms"], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", nargs="?", type=Path, default=DEFAULT_SET)
    parser.add_argument("--model", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        data = datasets.load(arguments.set, Path(work))
        path = arguments.model or Path(work, "model")
        if not arguments.model:
            measure.run([*ours.COMMAND, "train", "-s", data.source, "-t", data.target, "-o", path])
        report(path, new_pairs(data))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError) as error:
        sys.exit(f"bench_api: {error}")
