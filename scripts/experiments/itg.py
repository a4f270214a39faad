"""Repeat the experiments of Zhang and Gildea (2005), with controls.

Each FOLDER holds `src`, `tgt` and `gold`. The default sets are hansards-10k and kftt-10k in $ALIGNER_DATA.
A corpus is the set's first pairs within a length. Of those with gold links, every other one stops the training, as the
paper's held-out pairs do, and the rest are scored. The grammars start uniform, and have singletons as one word.
"""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset

SETS = [DATA / name for name in ("hansards-10k", "kftt-10k")]
DEFAULT_PAIRS, DEFAULT_WORDS, MOST_ITERATIONS = 700, 10, 20
HEADER = ["Model", "Iterations", "Precision", "Recall", "AER", "Cells pruned"]
GRAMMAR = "--itg-start uniform --itg-unknown-singletons"


def write_short_pairs(data: Dataset, words: int, pairs: int, work: Path, holds_out: bool) -> tuple[int, int]:
    """Write `train` with its `dev` links, and `test` with its `gold`. Return how many pairs the two have."""
    if data.gold is None:
        raise HarnessError(f"{data.name}: no gold links")
    with data.source.open("rb") as sources, data.target.open("rb") as targets, data.gold.open("rb") as gold:
        short = (
            (b"%s ||| %s\n" % (source.strip(), target.strip()), links)
            for source, target, links in zip_longest(sources, targets, gold)
            if source and all(0 < len(side.split()) <= words for side in (source, target))
        )
        chosen = list(islice(short, pairs))
    annotated = [(text, links) for text, links in chosen if links is not None]
    if len(annotated) < 2:
        raise HarnessError(f"{data.name}: fewer than two pairs of up to {words} words have gold links")
    scored = annotated[1::2] if holds_out else annotated
    (work / "train").write_bytes(b"".join(text for text, _ in chosen))
    (work / "dev").write_bytes(b"".join(b"\n" if k % 2 else links for k, (_, links) in enumerate(annotated)))
    (work / "test").write_bytes(b"".join(text for text, _ in scored))
    (work / "gold").write_bytes(b"".join(links for _, links in scored))
    return len(chosen), len(scored)


@dataclass(frozen=True)
class Runs:
    work: Path
    threads: int

    def _messages(self, arguments: str) -> str:
        log = self.work / "log"
        measure.run([*ours.COMMAND, *arguments.split(), f"--threads={self.threads}"], cwd=self.work, stderr=log)
        return log.read_text()

    def train(self, options: str) -> str:
        return self._messages(f"train -i train {options} -o model")

    def train_until_the_error_rises(self, model: str, options: str) -> int:
        """Return the iterations that its last stage kept."""
        said = self.train(f"--model {model} {GRAMMAR} {options} --{model}-iterations {MOST_ITERATIONS} --dev-gold dev")
        stopped = re.search(rf"\b{model} stopped early, keeping iteration (\d+)", said)
        return int(stopped[1]) if stopped else MOST_ITERATIONS

    def row(self, label: str, iterations: object = "", method: str = "") -> list[str]:
        said = self._messages("align -i test --load model -o links" + (method and f" --symmetrize {method}"))
        pruned = re.search(r"cells pruned \((.*%)\)", said)
        scores = ours.evaluate(self.work / "gold", self.work / "links")
        shares = [tables.percent(scores[name]) for name in ("precision", "recall", "aer")]
        return [label, str(iterations), *shares, pruned[1] if pruned else ""]

    def beam_rows(self) -> list[list[str]]:
        """The beam is as good as Model 1, which needs much text. An untrained grammar makes that cheap."""
        rows = []
        for label, pruning in ("ITG with Model 1's lexicon", "none"), ("the same, beam", "tic-tac-toe"):
            self.train(f"--model itg --itg-start ibm1 --itg-iterations 0 --itg-pruning {pruning}")
            rows.append(self.row(label, 0))
        return rows

    def rows(self) -> list[list[str]]:
        self.train("--model ibm1")
        rows = [self.row("Model 1", method="srctotgt")]
        self.train("--model ibm4")
        rows += [self.row("Model 4", method="srctotgt"), self.row("Model 4, symmetrised", method=ours.USUAL_METHOD)]
        plain = self.train_until_the_error_rises("itg", "--itg-pruning none")
        rows.append(self.row("ITG", plain))
        headed = self.train_until_the_error_rises("litg", f"--itg-pruning none --itg-iterations {plain}")
        rows.append(self.row("LITG", f"{plain} + {headed}"))
        self.train(f"--model itg {GRAMMAR} --itg-pruning none --itg-iterations {plain + headed}")
        rows.append(self.row("ITG, as many iterations as LITG", plain + headed))
        pruned = self.train_until_the_error_rises("itg", "--itg-pruning tic-tac-toe")
        rows.append(self.row("ITG, beam", pruned))
        self.train("--model joint")
        return [*rows, self.row("The default model")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, default=SETS, metavar="FOLDER")
    parser.add_argument("--pairs", type=int, default=DEFAULT_PAIRS, metavar="N", help="default: %(default)s")
    parser.add_argument("--words", type=int, default=DEFAULT_WORDS, metavar="N", help="a side; default: %(default)s")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    parser.add_argument("--beam", action="store_true", help="only compare an untrained grammar with and without beam")
    options = parser.parse_args()
    if min(options.pairs, options.words, options.threads) < 1:
        parser.error("--pairs, --words and --threads must be positive")
    for folder in options.folders:
        datasets.check(folder)
    for folder in options.folders:
        with tempfile.TemporaryDirectory() as name:
            work = Path(name)
            data = datasets.load(folder, work / "whole")
            trained, scored = write_short_pairs(data, options.words, options.pairs, work, not options.beam)
            print(f"## {data.name}: {trained:,} pairs of up to {options.words} words, {scored} scored\n")
            runs = Runs(work, options.threads)
            print(tables.markdown(HEADER, runs.beam_rows() if options.beam else runs.rows()) + "\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
