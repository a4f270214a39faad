"""The time and memory of `align-sentences` beside `hunalign -realign`, if that is on PATH, and on a longer text.

python -m scripts.bench.sentences docs-1984 [--times 10] [--threads N]
"""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from scripts.harness import DATA, HarnessError, documents
from scripts.harness.measure import Usage, processor, run, usable_cores
from scripts.harness.tables import markdown


def measured(name: str, times: int, threads: int, work: Path) -> dict[str, Usage]:
    first = documents.load(DATA / name, work)[0]
    source, target = first.written(work / "once")
    ours = [sys.executable, "-m", "aligner", "align-sentences", "--presplit", "--threads", str(threads)]
    usages = {"align-sentences": run([*ours, "-s", source, "-t", target])}
    if hunalign := shutil.which("hunalign"):
        usages["hunalign -realign"] = run([hunalign, "-realign", os.devnull, source, target])
    if times > 1:
        source, target = documents.Documents(first.source * times, first.target * times, []).written(work / "long")
        usages[f"align-sentences, the text {times} times"] = run([*ours, "-s", source, "-t", target])
    return usages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", help="a folder of documents in $ALIGNER_DATA, of which the first is used")
    parser.add_argument("--times", type=int, default=10, help="how often the longer text repeats it")
    parser.add_argument("--threads", type=int, default=usable_cores())
    arguments = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as folder:
            usages = measured(arguments.set, arguments.times, arguments.threads, Path(folder))
    except HarnessError as error:
        sys.exit(str(error))
    unit = usages["align-sentences"]
    rows = [
        [name, f"{own.wall:.1f}", f"{own.wall / unit.wall:.2f}", f"{own.cpu:.1f}", f"{own.peak_mb:.0f}"]
        for name, own in usages.items()
    ]
    print(f"{processor()}, --threads {arguments.threads}\n")
    print(markdown(["Run", "Seconds", "Ratio", "CPU seconds", "Peak MB"], rows))


if __name__ == "__main__":
    main()
