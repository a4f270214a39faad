"""Repeat the experiments of Zhang and Gildea (2005): Tables 1 and 2, and the safety of the tic-tac-toe beam.

Each FOLDER holds `src`, `tgt` and `gold`. The default sets are hansards-100k and kftt-100k in $ALIGNER_DATA.
A table's corpus is the set's first pairs within its length, and those of them with gold links are scored.
The grammars are trained as in the paper: a uniform start, singletons as one word, and its numbers of iterations.
"""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset

SETS = [DATA / name for name in ("hansards-100k", "kftt-100k")]
PAPER_PAIRS = 6984, 18773
DEFAULT_PAIRS = 1500, 1000
HEADER = ["Model", "Precision", "Recall", "AER", "Paper's AER", "Cells pruned", "Training, CPU s"]


@dataclass(frozen=True)
class System:
    label: str
    training: str
    paper_aer: str = ""
    method: str = "union"


def baselines(model_one_aer: str, model_four_aer: str) -> list[System]:
    return [
        System("Model 1", "--model ibm1", model_one_aer, "srctotgt"),
        System("Model 4", "--model ibm4", model_four_aer, "srctotgt"),
        System("Model 4, symmetrised", "--model ibm4", method=ours.USUAL_METHOD),
    ]


def grammar(model: str, pruning: str, iterations: int, start: str = "uniform") -> str:
    return f"--model {model} --itg-pruning {pruning} --itg-iterations {iterations} --itg-start {start}"


UNKNOWN = " --itg-unknown-singletons"
TABLE_ONE = [
    *baselines("54", "49"),
    System("ITG", grammar("itg", "none", 4) + UNKNOWN, "46"),
    System("LITG", grammar("litg", "none", 4) + UNKNOWN + " --litg-iterations 3 --litg-heads 0", "43"),
]
TABLE_TWO = [
    *baselines("52", "47"),
    System("ITG", grammar("itg", "none", 3) + UNKNOWN, "40"),
    System("ITG, beam", grammar("itg", "tic-tac-toe", 3) + UNKNOWN, "40"),
    System("LITG, beam and 25 heads", grammar("litg", "tic-tac-toe", 3) + UNKNOWN + " --litg-iterations 1", "41"),
]
# The beam is as good as Model 1, which needs the paper's amount of text. An untrained grammar makes that cheap.
BEAM_ALONE = [
    System("ITG with Model 1's lexicon", grammar("itg", "none", 0, "ibm1")),
    System("the same, beam", grammar("itg", "tic-tac-toe", 0, "ibm1")),
]


def write_short_pairs(data: Dataset, words: int, pairs: int, work: Path) -> tuple[int, int]:
    """Write `train`, and `test` with its `gold`. Return how many pairs each has."""
    if data.gold is None:
        raise HarnessError(f"{data.name}: no gold links")
    with data.source.open("rb") as sources, data.target.open("rb") as targets, data.gold.open("rb") as gold:
        short = (
            (b"%s ||| %s\n" % (source.strip(), target.strip()), links)
            for source, target, links in zip_longest(sources, targets, gold)
            if source and all(0 < len(side.split()) <= words for side in (source, target))
        )
        chosen = list(islice(short, pairs))
    scored = [(text, links) for text, links in chosen if links is not None]
    if not scored:
        raise HarnessError(f"{data.name}: no pair of up to {words} words has gold links")
    (work / "train").write_bytes(b"".join(text for text, _ in chosen))
    (work / "test").write_bytes(b"".join(text for text, _ in scored))
    (work / "gold").write_bytes(b"".join(links for _, links in scored))
    return len(chosen), len(scored)


def row_of(system: System, work: Path) -> list[str]:
    usage = measure.run([*ours.COMMAND, "train", "-i", "train", *system.training.split(), "-o", "model"], cwd=work)
    command = [*ours.COMMAND, "align", "-i", "test", "--load", "model", "--symmetrize", system.method, "-o", "links"]
    done = subprocess.run(command, cwd=work, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        raise HarnessError(done.stderr)
    pruned = re.search(r"cells pruned \((.*%)\)", done.stderr)
    scores = ours.evaluate(work / "gold", work / "links")
    shares = [tables.percent(scores[name]) for name in ("precision", "recall", "aer")]
    return [system.label, *shares, system.paper_aer, pruned[1] if pruned else "", f"{usage.cpu:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, default=SETS, metavar="FOLDER")
    parser.add_argument(
        "--pairs",
        nargs=2,
        type=int,
        default=DEFAULT_PAIRS,
        metavar="N",
        help=f"the sizes of the two tables' corpora; default: {DEFAULT_PAIRS}; the paper's: {PAPER_PAIRS}",
    )
    options = parser.parse_args()
    if min(options.pairs) < 1:
        parser.error("--pairs must be positive")
    for folder in options.folders:
        datasets.check(folder)
    experiments = [
        ("Table 1", 15, options.pairs[0], TABLE_ONE),
        ("Table 2", 25, options.pairs[1], TABLE_TWO),
        ("the beam", 25, PAPER_PAIRS[1], BEAM_ALONE),
    ]
    for folder in options.folders:
        with tempfile.TemporaryDirectory() as name:
            work = Path(name)
            data = datasets.load(folder, work / "whole")
            for title, words, pairs, systems in experiments:
                trained, scored = write_short_pairs(data, words, pairs, work)
                print(f"## {data.name}, {title}: {trained:,} pairs of up to {words} words, {scored} scored\n")
                print(tables.markdown(HEADER, [row_of(system, work) for system in systems]) + "\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
