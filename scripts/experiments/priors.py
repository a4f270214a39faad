"""What a dictionary and an earlier model do for a small corpus: a set's annotated pairs, helped by all its others.

The dictionary is model-labelled: each word's likeliest translation in the larger part, if it has 0.3 or more.
"""

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables

WAYS = "Alone", "`--dictionary`", "`--load`", "`--continue-from`"


def part(data: datasets.Dataset, name: str, start: int, stop: int) -> datasets.Dataset:
    source, target = (path.with_suffix(f".{name}") for path in (data.source, data.target))
    for whole, own in (data.source, source), (data.target, target):
        with whole.open("rb") as reader:
            own.write_bytes(b"".join(islice(reader, start, stop)))
    return datasets.Dataset(name, source, target, None, stop - start)


def experiment(folder: Path, work: Path) -> list[str]:
    data = datasets.load(folder, work)
    if data.gold is None:
        raise HarnessError(f"{folder}: no gold links")
    pairs = datasets.count_lines(data.gold)
    small, large = part(data, "small", 0, pairs), part(data, "large", pairs, data.pairs)
    model, dictionary, links = work / "model", work / "dictionary", work / "links"
    measure.run([*ours.COMMAND, "train", "-s", large.source, "-t", large.target, "-o", model])
    measure.run([*ours.COMMAND, "lexicon", "--load", model, "--top", "1", "--min-probability", "0.3", "-o", work / "t"])
    entries = (line.split(b" ") for line in (work / "t.f2e").read_bytes().splitlines())
    dictionary.write_bytes(b"".join(b"%s\t%s\n" % (source, target) for target, source, _ in entries))
    row = [f"`{data.name}`", str(pairs)]
    for arguments in [], ["--dictionary", str(dictionary)], ["--load", str(model)], ["--continue-from", str(model)]:
        ours.align(small, links, measure.usable_cores(), arguments)
        row.append(tables.percent(ours.evaluate(data.gold, links)["aer"]))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, default=[DATA / "hansards-10k", DATA / "kftt-10k"])
    rows = []
    for folder in parser.parse_args().folders:
        with tempfile.TemporaryDirectory() as work:
            rows.append(experiment(folder, Path(work)))
    print(tables.markdown(["Set", "Pairs", *WAYS], rows))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
