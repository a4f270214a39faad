"""Time --encoder from text to links, beside SimAlign with the same encoder on the same cores, or beside eflomal.

    python -m scripts.bench.encoder MODEL xlwa-es --simalign VENV/bin/python
    python -m scripts.bench.encoder MODEL hansards-100k --eflomal
    python -m scripts.bench.encoder MODEL xlwa-es --release old/bin/aligner

VENV has the package simalign. The encoder is converted before the clock starts, as for all runs but a user's first.
"""

import argparse
import shlex
import sys
import tempfile
from dataclasses import replace
from itertools import islice
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, peers, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage

HEADER = ["Set", "Aligner", "AER", "Seconds", "CPU seconds", "Peak MB", "Time over ours"]


def first_pairs(data: Dataset, pairs: int, work: Path) -> Dataset:
    def head(path: Path) -> Path:
        with path.open("rb") as lines:
            (work / f"{path.name}.{pairs}").write_bytes(b"".join(islice(lines, pairs)))
        return work / f"{path.name}.{pairs}"

    source, target, gold = head(data.source), head(data.target), data.gold and head(data.gold)
    return replace(data, source=source, target=target, gold=gold, pairs=min(pairs, data.pairs))


def rows(name: str, given: argparse.Namespace, work: Path) -> list[list[str]]:
    data, links = datasets.load(DATA / name, work), work / "links"
    data = first_pairs(data, given.first, work) if given.first else data
    results: dict[str, tuple[Usage, float | None]] = {}

    def record(label: str, usage: Usage) -> None:
        results[label] = usage, ours.evaluate(data.gold, links)["aer"] if data.gold else None

    options = ["--encoder", given.encoder]
    ours.align(first_pairs(data, 1, work), links, given.threads, options)
    record("`--encoder`", ours.align(data, links, given.threads, options))
    if given.release:
        for text in first_pairs(data, 1, work), data:
            corpus: list[str | Path] = ["-s", text.source, "-t", text.target, "--threads", str(given.threads)]
            usage = measure.run([*given.release, "align", *corpus, *options, "-o", links])
        record("other release", usage)
    if given.simalign:
        # -I keeps the scripts beside it from hiding packages of the same names.
        script = [given.simalign, "-I", Path(__file__).with_name("simalign_links.py")]
        command = [*script, given.encoder, data.source, data.target]
        record("SimAlign", measure.run(command, stdout=links, env={"OMP_NUM_THREADS": str(given.threads)}))
    if given.eflomal:
        found = peers.eflomal(data, work, given.threads)
        record("eflomal", found.usage + ours.symmetrize(found.forward, found.reverse, links))
    own = results["`--encoder`"][0].wall
    return [
        [name, label, tables.percent(aer), *(f"{x:.2f}" for x in (use.wall, use.cpu, use.peak_mb, use.wall / own))]
        for label, (use, aer) in results.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("encoder", metavar="MODEL")
    parser.add_argument("sets", nargs="+", metavar="SET", help="folders in ALIGNER_DATA")
    parser.add_argument("--simalign", metavar="PYTHON", help="an interpreter that has the package simalign")
    parser.add_argument("--release", type=shlex.split, metavar="COMMAND", help="another version, as in old/bin/aligner")
    parser.add_argument("--eflomal", action="store_true", help="run eflomal-align from PATH")
    parser.add_argument("--first", type=int, metavar="N", help="use only the first N pairs of each set")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    given = parser.parse_args()
    measure.pin(given.threads)
    found = []
    for name in given.sets:
        with tempfile.TemporaryDirectory() as work:
            found += rows(name, given, Path(work))
    print(f"{measure.processor()}, {given.threads} threads\n\n{tables.markdown(HEADER, found, left=(0, 1))}")


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
