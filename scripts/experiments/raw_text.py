"""The accuracy of --tokenize on Japanese without its spaces, beside that on the text as it was tokenised.

python -m scripts.experiments.raw_text
"""

import argparse
import json
import sys
import tempfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

from scripts.harness import DATA, HarnessError, datasets, ours, tables
from scripts.harness.measure import run

Span = tuple[int, int]
Pair = dict[str, Any]  # a line of --jsonl


def aligner(*arguments: str | Path) -> None:
    run([*ours.COMMAND, *arguments, "--threads", "1"])


def lines_of(path: Path) -> list[str]:
    return path.read_text("utf-8").split("\n")[:-1]


def written(path: Path, lines: Iterable[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return path


def aligned(source: Path, target: Path, *options: str | Path) -> list[Pair]:
    pairs = source.with_suffix(".jsonl")
    aligner("align", "-s", source, "-t", target, "--jsonl", pairs, *options)
    return [json.loads(line) for line in lines_of(pairs)]


def touched(span: Sequence[int], spans: Sequence[Sequence[int]]) -> range:
    """The tokens that overlap a span of characters."""
    return range(bisect_right([end for _, end in spans], span[0]), bisect_left([start for start, _ in spans], span[1]))


def spans_of(words: Sequence[str], gap: int) -> list[Span]:
    ends = accumulate(len(word) + gap for word in words)
    return [(end - gap - len(word), end - gap) for end, word in zip(ends, words, strict=True)]


def tokenize_table(work: Path) -> str:
    data = datasets.load(DATA / "kftt-10k", work / "kftt")
    assert data.gold
    japanese, english = ([line.split(" ") for line in lines_of(path)] for path in (data.source, data.target))
    raw = written(work / "raw.ja", map("".join, japanese))
    rows = []
    for name, source, gap, options in (
        ("As tokenised", written(work / "tokenised.ja", map(" ".join, japanese)), 1, []),
        ("Spaces removed, `--tokenize`", raw, 0, ["--tokenize"]),
        ("Spaces removed, no option", raw, 0, []),
    ):
        lines = []
        for pair, *words in zip(aligned(source, data.target, *options), japanese, english, strict=True):
            sources, targets = spans_of(words[0], gap), spans_of(words[1], 1)
            links = {
                f"{i}-{j}"
                for row, column in pair["links"]
                for i in touched(pair["source_spans"][row], sources)
                for j in touched(pair["target_spans"][column], targets)
            }
            lines.append(" ".join(sorted(links)))
        rows.append([name, tables.percent(ours.evaluate(data.gold, written(work / "links", lines))["aer"])])
    return tables.markdown(["`kftt-10k`", "AER"], rows)


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print(tokenize_table(Path(folder)))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(str(error))
