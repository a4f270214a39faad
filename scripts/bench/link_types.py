"""What gold links and types cost when a saved model aligns a corpus, as multiples of the same model without them.

The models are trained on `ted`, with the gold links of its first 1,400 pairs. The runs take turns, and the least
time of each counts.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables

GIVEN = 1400
MODELS = ("joint", "hmm", "ibm1")
METHODS = ("gold", "pipeline", "disc", "gen")


def training_options(folder: Path, work: Path) -> tuple[list[str | Path], Path]:
    """The options that name the corpus, and the gold file."""
    source, target, gold = (datasets.unpack(folder, name, work) for name in ("src.conllu", "tgt.conllu", "gold.typed"))
    if not (source and target and gold):
        raise HarnessError(f"{folder}: expected src.conllu, tgt.conllu and gold.typed")
    gold.write_bytes(b"".join(gold.read_bytes().splitlines(True)[:GIVEN]))
    return ["-s", source, "-t", target], gold


def rows(arguments: argparse.Namespace, work: Path) -> Iterator[list[str]]:
    corpus, gold = training_options(arguments.data / "ted", work / "ted")
    text = datasets.load(arguments.data / arguments.set, work / "text")
    for model in arguments.models:
        options: dict[str, list[str | Path]] = {"plain": []}
        options |= {own: ["--gold", gold, *["--types", own] * (own != "gold")] for own in arguments.methods}
        for method, own in options.items():
            measure.run([*ours.COMMAND, "train", *corpus, "--model", model, *own, "-o", work / method])
        usages: dict[str, list[measure.Usage]] = {method: [] for method in options}
        for method in [*options] * arguments.runs:
            usages[method].append(ours.align(text, work / "links", arguments.threads, ["--load", str(work / method)]))
        least = {
            method: [min(getattr(usage, name) for usage in runs) for name in ("wall", "cpu", "peak_mb")]
            for method, runs in usages.items()
        }
        for method in arguments.methods:
            ratios = (f"{own / plain:.1f}" for own, plain in zip(least[method], least["plain"], strict=True))
            yield [f"{model} --gold" if method == "gold" else f"{model} --types {method}", *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS, help="gold: without --types")
    parser.add_argument("--set", default="hansards-100k", help="the corpus to align; default: %(default)s")
    parser.add_argument("--threads", type=int, default=2, help="default: %(default)s")
    parser.add_argument("--runs", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the sets; default: $ALIGNER_DATA")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        print(tables.markdown(["Model", "Wall time", "CPU time", "Memory"], rows(arguments, Path(work))))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
