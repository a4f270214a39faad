"""Time `filter` against `score`, and `glossary` against `align`, in the same run.

    python -m scripts.bench.filter [--filter SET ...] [--glossary SET ...]

The glossary's thousand terms are the commonest 700 source words of five letters or more, and the commonest 300 pairs
of such words. Few real lists have as many occurrences.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables

_LINES_COUNTED = 100_000


def common_terms(source: Path) -> list[str]:
    words, phrases = Counter[str](), Counter[str]()
    with source.open(encoding="utf-8") as lines:
        for line in islice(lines, _LINES_COUNTED):
            long = [word if len(word) >= 5 else "" for word in line.split()]
            words.update(filter(None, long))
            phrases.update(" ".join(pair) for pair in pairwise(long) if all(pair))
    return [term for term, _ in words.most_common(700) + phrases.most_common(300)]


def compared(data: datasets.Dataset, own: Sequence[str], control: Sequence[str], work: Path) -> list[str]:
    corpus = ["-s", str(data.source), "-t", str(data.target), "-o", str(work / "output")]
    first, second = (measure.run([*ours.COMMAND, *words, *corpus]) for words in (own, control))
    name = f"`{own[0]}` against `{control[0]}`" + ", with `--load`" * ("--load" in own)
    ratios = first.wall / second.wall, first.cpu / second.cpu
    return [
        name,
        f"`{data.name}`",
        *(f"{ratio:.2f}" for ratio in ratios),
        f"{first.peak_mb:.0f} / {second.peak_mb:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--filter", nargs="*", type=Path, default=[DATA / "hansards-10k", DATA / "hansards-100k"])
    parser.add_argument("--glossary", nargs="*", type=Path, default=[DATA / "hansards-1m"])
    arguments, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for each in arguments.filter:
            data, load = datasets.load(each, work), ["--load", str(work / "model")]
            measure.run([*ours.COMMAND, "train", "-s", data.source, "-t", data.target, "-o", work / "model"])
            rows += [compared(data, ["filter", *more], ["score", *more], work) for more in ([], load)]
        for each in arguments.glossary:
            data, terms = datasets.load(each, work), work / "terms"
            terms.write_text("".join(f"{term}\n" for term in common_terms(data.source)), "utf-8")
            rows.append(compared(data, ["glossary", "--terms", str(terms)], ["align"], work))
    print(tables.markdown(["", "Set", "Wall time", "CPU time", "Peak MB"], rows, left=(0, 1)))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
