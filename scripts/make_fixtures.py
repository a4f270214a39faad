"""Make the tiny saved models that tests/fixtures/models/ lacks, each with the links that it gives.

    python -m scripts.make_fixtures [KIND ...]

The tests require old files to go on giving the same links, so a fixture that exists is never replaced.
Each model learns from the first pairs of the parsed sample and aligns all of it.
"""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from aligner.models.registry import models
from scripts.harness import ROOT, HarnessError, measure, ours

FIXTURES = ROOT / "tests" / "fixtures" / "models"
SOURCE, TARGET = (ROOT / "data" / f"sample.{language}.conllu" for language in ("en", "es"))
TRAINING_PAIRS = 12
# Each fixture's options for `aligner train`, which runs beside the files that `write_training_files` makes.
KINDS = {name: ["--model", name] for name in models()}
for name in "hmm", "ibm3", "ibm4", "ibm5":
    KINDS[name] += ["--word-classes", "3"]  # their tables grow with the classes, however small the corpus
KINDS |= {
    "corrected": [*KINDS["hmm"], "--gold", "gold"],
    "typed": [*KINDS["ibm1"], "--gold", "gold", "--types", "pipeline"],
    "typed_paths": [*KINDS["hmm"], "--gold", "gold", "--types", "gen"],
}


def write_training_files(work: Path) -> None:
    for name, path, end in ("source", SOURCE, b"\n\n"), ("target", TARGET, b"\n\n"):
        (work / name).write_bytes(end.join(path.read_bytes().split(end)[:TRAINING_PAIRS]) + end)
    with (work / "gold").open("w") as gold:
        for line in (ROOT / "data" / "sample.gold").read_text().splitlines()[:TRAINING_PAIRS]:
            print(*(f"{link}:{'FIRST' if link[0] == '0' else 'LATER'}" for link in line.split()), file=gold)


def make(kind: str, work: Path) -> None:
    model, links = work / f"{kind}.model", work / f"{kind}.links"
    if any((FIXTURES / path.name).exists() for path in (model, links)):
        print(f"{kind}: exists, and is left as it is")
        return
    measure.run([*ours.COMMAND, "train", "-s", "source", "-t", "target", *KINDS[kind], "-o", model], cwd=work)
    measure.run([*ours.COMMAND, "align", "-s", SOURCE, "-t", TARGET, "--load", model, "-o", links])
    # Only now, since a failed run must not leave half a fixture that would then be kept.
    for path in model, links:
        shutil.copyfile(path, FIXTURES / path.name)
    print(f"{FIXTURES / model.name}: {model.stat().st_size:,} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"of {', '.join(KINDS)}; default: all")
    kinds = parser.parse_args().kinds or KINDS
    if unknown := sorted({*kinds} - {*KINDS}):
        parser.error(f"unknown kind {unknown[0]!r}")
    FIXTURES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        write_training_files(Path(work))
        for kind in kinds:
            make(kind, Path(work))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
