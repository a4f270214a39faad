"""The accuracy of `align-sentences`, beside that of lengths alone.

python -m scripts.experiments.sentences docs-berg docs-mac [--encoder MODEL]
python -m scripts.experiments.sentences --made-up cdt pud-zh
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from scripts.harness import DATA, HarnessError, documents
from scripts.harness.documents import Bead, Documents
from scripts.harness.measure import run
from scripts.harness.tables import markdown, percent

SURE = 0.9
Found = dict[Bead, float]  # with its probability


def aligned(own: Sequence[Documents], work: Path, options: Sequence[str]) -> list[Found]:
    paths = [each.written(work / f"document{number}") for number, each in enumerate(own)]
    (work / "list").write_text("".join(f"{source}\t{target}\n" for source, target in paths))
    command = [sys.executable, "-m", "aligner", "align-sentences", "--presplit", "--threads", "1", *options]
    run([*command, "--list", work / "list", "--jsonl", "-"], stdout=work / "beads")
    found: list[Found] = [{} for _ in own]
    for bead in map(json.loads, (work / "beads").read_bytes().splitlines()):
        found[bead["document"]][tuple(bead["source_sentences"]), tuple(bead["target_sentences"])] = bead["probability"]
    return found


def f1(found: Sequence[Found], own: Sequence[Documents]) -> str:
    return percent(documents.strict_f1([list(beads) for beads in found], [each.gold for each in own]))


def row(own: Sequence[Documents], work: Path, arguments: argparse.Namespace) -> list[str]:
    def by(*options: str) -> list[Found]:
        runs = [[each] for each in own] if arguments.apart else [list(own)]
        found = [beads for together in runs for beads in aligned(together, work, options)]
        # Source sentences whose partners were cut have no gold, and do not count.
        return [
            {bead: chance for bead, chance in beads.items() if not bead[0] or not each.orphans.issuperset(bead[0])}
            for beads, each in zip(found, own, strict=True)
        ]

    found = by()
    are_right = []
    for beads, each in zip(found, own, strict=True):
        gold = set(each.gold)
        are_right += [bead in gold for bead, chance in beads.items() if chance > SURE]
    return [
        f1(by("--lengths-only"), own),
        f1(found, own),
        f1(by("--encoder", arguments.encoder), own) if arguments.encoder else "",
        percent(len(are_right) / sum(map(len, found))),
        percent(sum(are_right) / max(len(are_right), 1)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="+", help="folders in $ALIGNER_DATA")
    parser.add_argument("--made-up", action="store_true", help="the sets are corpora, to make documents from")
    parser.add_argument("--apart", action="store_true", help="align each document in a run of its own")
    parser.add_argument("--cut", type=int, default=0, metavar="N", help="cut N sentences from each target's middle")
    parser.add_argument("--encoder", metavar="MODEL", help="also align with this encoder")
    arguments, rows = parser.parse_args(), []
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name in arguments.sets:
                work = Path(folder)
                own = [Documents.made_up(DATA / name, work)] if arguments.made_up else documents.load(DATA / name, work)
                rows.append([f"`{name}`", *row([each.without_middle(arguments.cut) for each in own], work, arguments)])
    except HarnessError as error:
        sys.exit(str(error))
    print(markdown(["Set", "Lengths alone", "Default", "With the encoder", "Sure beads", "Of those, right"], rows))


if __name__ == "__main__":
    main()
