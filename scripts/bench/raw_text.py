"""Measure what --tokenize costs: time and memory beside the same run without it.

    python -m scripts.bench.raw_text [SET] [--threads N] [--repeats N]

The set is aligned as it stands, with --tokenize, and with --tokenize once its punctuation is joined to its words again,
as in raw text. Then a saved model aligns one copy and several copies of that raw text, to show that memory stays flat.
"""

import argparse
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables

COPIES = 3
_SPACE_AT_MARK = re.compile(rb" (?=[.,;:?!)])|(?<=[(']) ")


def as_raw(data: datasets.Dataset, work: Path, copies: int) -> datasets.Dataset:
    source, target = work / f"source-{copies}", work / f"target-{copies}"
    for tokenised, raw in (data.source, source), (data.target, target):
        # Line by line, since a child's peak memory starts from that of this process.
        with raw.open("wb") as output:
            for _ in range(copies):
                with tokenised.open("rb") as lines:
                    output.writelines(_SPACE_AT_MARK.sub(b"", line) for line in lines)
    return replace(data, source=source, target=target, pairs=data.pairs * copies)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", nargs="?", default="hansards-100k")
    parser.add_argument("--threads", type=int, default=measure.usable_cores())
    parser.add_argument("--repeats", type=int, default=1, help="The quickest run counts.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        data, model = datasets.load(DATA / arguments.set, work), str(work / "model")
        raw = as_raw(data, work, 1)
        runs = {
            "Tokenised text": (data, ["--save", model]),
            "Tokenised text, `--tokenize`": (data, ["--tokenize", "--save", model]),
            "Raw text, `--tokenize`": (raw, ["--tokenize", "--save", model]),
            "Raw text, `--load`": (raw, ["--load", model]),
            f"{COPIES} copies of it, `--load`": (as_raw(data, work, COPIES), ["--load", model]),
        }
        usages = {
            name: min(
                (ours.align(text, work / "links", arguments.threads, options) for _ in range(arguments.repeats)),
                key=lambda usage: usage.wall,
            )
            for name, (text, options) in runs.items()
        }
    plain = usages["Tokenised text"]
    rows = [
        [
            name,
            f"{usage.wall:.1f}",
            f"{usage.wall / plain.wall:.2f}",
            f"{usage.cpu / plain.cpu:.2f}",
            f"{usage.peak_mb:.0f}",
        ]
        for name, usage in usages.items()
    ]
    print(tables.markdown([f"`{arguments.set}`", "Wall s", "Wall ratio", "CPU ratio", "Peak MB"], rows))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
