"""The time of `eval-aer` on a set's gold links and ours, repeated, beside that of counting their words with wc."""

import argparse
import sys
import tempfile
from itertools import cycle, islice
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=DATA / "czenali")
    parser.add_argument("--lines", type=int, default=1_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        data = datasets.load_with_gold(options.folder, Path(work))
        assert data.gold is not None
        once, gold, links = (Path(work, name) for name in ("once", "many.gold", "many.links"))
        ours.align(data, once, 1)
        for short, long in (data.gold, gold), (once, links):
            lines = short.read_bytes().splitlines(keepends=True)[: datasets.count_lines(data.gold)]
            with long.open("wb") as file:
                file.writelines(islice(cycle(lines), options.lines))
        usages = {
            "`wc -w`": measure.run(["wc", "-w", gold, links]),
            "`eval-aer`": measure.run([*ours.COMMAND, "eval-aer", "--gold", gold, links]),
        }
    rows = [[name, f"{usage.cpu:.1f}", f"{usage.peak_mb:.0f}"] for name, usage in usages.items()]
    print(tables.markdown(["Command", "CPU seconds", "Peak MB"], rows))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
