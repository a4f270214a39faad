"""What a dictionary and an earlier model do for a small corpus: the first pairs of `ted`, helped by Hansards.

The dictionary is model-labelled: each Hansards word's likeliest translation, where its probability is 0.3 or more.
"""

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path

from harness import HarnessError, datasets, measure, ours, tables

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def head(path: Path, lines: int) -> Path:
    short = path.with_suffix(".head")
    with path.open("rb") as reader:
        short.write_bytes(b"".join(islice(reader, lines)))
    return short


def experiment(small_set: Path, large_set: Path, pairs: int, work: Path) -> str:
    whole, large = datasets.load(small_set, work / "small"), datasets.load(large_set, work / "large")
    if whole.gold is None:
        raise HarnessError(f"{small_set}: no gold links")
    gold = head(whole.gold, pairs)
    small = datasets.Dataset(whole.name, head(whole.source, pairs), head(whole.target, pairs), gold, pairs)
    model, dictionary, links = work / "model", work / "dictionary", work / "links"
    measure.run([*ours.COMMAND, "train", "-s", large.source, "-t", large.target, "-o", model])
    measure.run([*ours.COMMAND, "lexicon", "--load", model, "--top", "1", "--min-probability", "0.3", "-o", work / "t"])
    entries = (line.split(b" ") for line in (work / "t.f2e").read_bytes().splitlines())
    dictionary.write_bytes(b"".join(b"%s\t%s\n" % (source, target) for target, source, _ in entries))
    ways = {
        "Alone": [],
        f"`--dictionary`, {datasets.count_lines(dictionary):,} entries": ["--dictionary", str(dictionary)],
        "`--load`": ["--load", str(model)],
        "`--continue-from`": ["--continue-from", str(model)],
    }
    rows = []
    for name, arguments in ways.items():
        ours.align(small, links, measure.usable_cores(), arguments)
        rows.append([name, tables.percent(ours.evaluate(gold, links)["aer"])])
    return tables.markdown([f"{pairs} pairs of `{small.name}`", "AER"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("small", nargs="?", type=Path, default=DATA / "ted")
    parser.add_argument("large", nargs="?", type=Path, default=DATA / "hansards-100k")
    parser.add_argument("--pairs", type=int, default=300, help="of the small set; default: 300")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        print(experiment(options.small, options.large, options.pairs, Path(work)))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
