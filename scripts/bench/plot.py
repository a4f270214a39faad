"""Plot error rate against time from the JSON files of `scripts.bench.peers --json`, with a panel for each set."""

import argparse
import json
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter


def best_aer(result: dict[str, Any]) -> float:
    return 100 * min(result["aer_by_method"].values(), default=result["aer"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="+", type=Path, metavar="JSON")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PICTURE")
    options = parser.parse_args()
    sets = [entry for path in options.reports for entry in json.loads(path.read_bytes())["sets"]]
    figure = Figure(figsize=(4.4 * len(sets), 3.4), layout="constrained")
    for axes, entry in zip(figure.subplots(1, len(sets), squeeze=False)[0], sets, strict=True):
        for rank, result in enumerate(sorted(entry["results"], key=best_aer)):
            # Names go above and below in turn, so that those of close points stay apart.
            point, offset = (result["usage"]["wall"], best_aer(result)), (0, -14 if rank % 2 else 7)
            axes.plot(*point, "o", color="#c0392b" if result["system"].startswith("aligner") else "#34495e")
            axes.annotate(result["system"], point, xytext=offset, textcoords="offset points", ha="center", size=9)
        axes.set(title=entry["name"], xscale="log", xlabel="wall seconds", ylabel="AER %, by each one's best method")
        axes.margins(x=0.25)
        axes.set_ylim(0, 1.15 * max(map(best_aer, entry["results"])))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(options.output, dpi=110)


if __name__ == "__main__":
    main()
