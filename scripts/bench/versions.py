"""Compare this checkout with another installed version: time, peak memory and AER, in alternating runs.

COMMAND starts the other one, as in 'old/bin/aligner'. It runs without $PYTHONPATH. A part is the name of a set in
$ALIGNER_DATA, on which both train and align, or one of these:

  load   `align --load` on the set of --loaded, each version with a model of its own training
  gold   the same with a saved `ibm1 --gold` model of the set `ted`, against a plain one, in this checkout alone

Rare words are those that stand at most three times on their side of the set, whatever their case. Their AER is that of
the links with such a word at either end.
"""

import argparse
import re
import shlex
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage

PARTS = ("hansards-10k", "hansards-100k", "kftt-100k", "load", "gold", "hansards-1m")
HEADER = ("Run", "Wall s", "Times faster", "CPU s", "Peak MB", "AER", "Rare words' AER")
RARE_TIMES = 3
GOLD_SET = "ted"

Command = Sequence[str | Path]


def rare_positions(text: Path, lines: int) -> list[set[int]]:
    """For each of the first lines."""
    with text.open(encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        first = [re.findall(r"[^ \t\r\n]+", next(file).lower()) for _ in range(lines)]
        file.seek(0)
        counts: Counter[str] = Counter()
        while piece := file.readlines(1 << 20):
            counts.update("".join(piece).lower().replace("\n", " ").split(" "))
    return [{place for place, word in enumerate(words) if counts[word] <= RARE_TIMES} for words in first]


class Bench:
    def __init__(self, other: Sequence[str], work: Path, threads: int, rounds: int) -> None:
        self._versions = [["env", "-u", "PYTHONPATH", *other], [*ours.COMMAND]]
        self._work, self._threads, self._rounds = work, threads, rounds
        self._links = [work / "other.links", work / "own.links"]
        self.data = cache(lambda name: datasets.load(DATA / name, work / name))

    def _align(self, version: int, data: Dataset, *more: str | Path) -> Command:
        corpus: Command = ["-s", data.source, "-t", data.target, "--threads", str(self._threads)]
        return [*self._versions[version], "align", *corpus, "-o", self._links[version], *more]

    def _fastest(self, commands: Sequence[Command]) -> list[Usage]:
        rounds = [[measure.run(command) for command in commands] for _ in range(self._rounds)]
        return [min(usages, key=lambda usage: usage.wall) for usages in zip(*rounds, strict=True)]

    def _models(self, data: Dataset) -> list[Path]:
        return [self._work / f"{data.name}.{version}.model" for version in (0, 1)]

    def _errors(self, data: Dataset) -> list[str]:
        """AER on all words and on the rare ones, as "other, own"."""
        if data.gold is None:
            return ["", ""]
        lines = datasets.count_lines(data.gold)
        rare = list(zip(rare_positions(data.source, lines), rare_positions(data.target, lines), strict=True))

        def of_rare(links: Path) -> Path:
            with links.open() as reader, (chosen := self._work / f"{links.name}.rare").open("w") as writer:
                for (source, target), line in zip(rare, reader, strict=False):
                    found = re.finditer(r"(\d+)[-?p](\d+)", line)
                    print(*(link[0] for link in found if int(link[1]) in source or int(link[2]) in target), file=writer)
            return chosen

        gold = of_rare(data.gold)
        whole = [ours.evaluate(data.gold, links)["aer"] for links in self._links]
        few = [ours.evaluate(gold, of_rare(links))["aer"] for links in self._links]
        return [f"{100 * other:.2f}, {100 * own:.2f}" for other, own in (whole, few)]

    def _row(self, name: str, data: Dataset, other: Usage, own: Usage) -> list[str]:
        figures = [f"{other.wall:.1f}, {own.wall:.1f}", f"{other.wall / own.wall:.2f}"]
        figures += [f"{other.cpu:.1f}, {own.cpu:.1f}", f"{other.peak_mb:.0f}, {own.peak_mb:.0f}"]
        return [name, *figures, *self._errors(data)]

    def trained(self, data: Dataset, saves: bool) -> list[str]:
        more: list[Command] = [["--save", model] if saves else [] for model in self._models(data)]
        return self._row(data.name, data, *self._fastest([self._align(k, data, *more[k]) for k in (0, 1)]))

    def load(self, data: Dataset) -> list[str]:
        for version, model in enumerate(self._models(data)):
            if not model.exists():
                measure.run(self._align(version, data, "--save", model))
        commands = [self._align(version, data, "--load", model) for version, model in enumerate(self._models(data))]
        return self._row(f"`align --load`, {data.name}", data, *self._fastest(commands))

    def gold(self, data: Dataset) -> str:
        annotated = self.data(GOLD_SET)
        if annotated.gold is None:
            raise HarnessError(f"{annotated.name} has no gold links")
        models = self._work / "plain.model", self._work / "gold.model"
        measure.run(self._align(1, annotated, "--model", "ibm1", "--save", models[0]))
        measure.run(self._align(1, annotated, "--model", "ibm1", "--save", models[1], "--gold", annotated.gold))
        plain, guided = self._fastest([self._align(1, data, "--load", model) for model in models])
        return f"A saved `ibm1 --gold` model takes {guided.wall / plain.wall:.1f} times as long as a plain one."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=shlex.split, metavar="COMMAND")
    parser.add_argument("--parts", nargs="+", default=PARTS, metavar="PART", help=f"default: {' '.join(PARTS)}")
    parser.add_argument("--loaded", default="hansards-100k", metavar="SET", help="default: %(default)s")
    parser.add_argument("--rounds", type=int, default=1, metavar="N", help="keep the least time of N runs")
    parser.add_argument("--threads", type=int, default=2, metavar="N")
    options = parser.parse_args()
    measure.pin(options.threads)
    rows, remarks = [], []
    try:
        with tempfile.TemporaryDirectory(prefix="bench-") as work:
            bench = Bench(options.other, Path(work), options.threads, options.rounds)
            for part in options.parts:
                if part == "gold":
                    remarks.append(bench.gold(bench.data(options.loaded)))
                elif part == "load":
                    rows.append(bench.load(bench.data(options.loaded)))
                else:
                    rows.append(bench.trained(bench.data(part), part == options.loaded and "load" in options.parts))
                print("bench:", remarks[-1] if part == "gold" else " | ".join(rows[-1]), file=sys.stderr, flush=True)
    except (HarnessError, OSError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1
    print(f"The other version, then this one. Threads: {options.threads}. CPU: {measure.processor()}.")
    print("", tables.markdown(HEADER, rows), *remarks, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
