"""Measure how time and memory grow with the corpus, and what a cluster and a checkpoint cost.

FOLDER holds `src`, `tgt` and `gold`; the default is hansards-1m in $ALIGNER_DATA. Every part is compared with
one run on that set, which also gives the estimates for larger corpora. The parts, with their cost in such runs:

  tenfold     ten copies of the set (10)
  vocabulary  text whose vocabulary keeps growing, at half the set's size and at all of it (3)
  cluster     --cluster local (1.5)
  resume      a run with --checkpoint, killed at 70% of the first one's time, and resumed (1.2)
  sample      --train-sample with a tenth of the pairs (0.7)
  streams     align --load, score, symmetrize, eval-aer and check, on a tenth of the set and on all of it (1.5)
"""

from __future__ import annotations

import argparse
import filecmp
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage

DEFAULT_SET = DATA / "hansards-1m"
PARTS = ("tenfold", "vocabulary", "cluster", "resume", "sample", "streams")
HEADER = ("Run", "Pairs", "Wall s", "CPU s", "Peak MB", "Time ×", "Memory ×", "AER")
KILLED_AT = 0.7
# In the growing text, all but the most common words are spelled anew after this many lines.
COMMON_WORDS, LINES_A_SPELLING = 1000, 100
# The machines of the estimates.
CORES, MACHINES, NETWORK_BYTES_A_SECOND = 32, 16, 1e9

Row = list[str]


def repeated(data: Dataset, times: int, folder: Path) -> Dataset:
    copy = replace(data, source=folder / "src", target=folder / "tgt", pairs=times * data.pairs)
    for old, new in (data.source, copy.source), (data.target, copy.target):
        with old.open("rb") as reader, new.open("wb") as writer:
            for _ in range(times):
                reader.seek(0)
                shutil.copyfileobj(reader, writer)
    return copy


def beginning(data: Dataset, pairs: int, folder: Path) -> Dataset:
    part = replace(data, source=folder / "first.src", target=folder / "first.tgt", pairs=pairs)
    for old, new in (data.source, part.source), (data.target, part.target):
        with old.open("rb") as reader, new.open("wb") as writer:
            writer.writelines(islice(reader, pairs))
    return part


def respell(old: Path, new: Path, lines: int) -> int:
    """Write the first lines with a new suffix on the rarer words every so often. Return the number of word types."""
    with old.open("rb") as reader, new.open("wb") as writer:
        counts = Counter(word for line in islice(reader, 20_000) for word in line.split())
        common = {word for word, _ in counts.most_common(COMMON_WORDS)}
        reader.seek(0)
        types = len(common)
        for start in range(0, lines, LINES_A_SPELLING):
            suffix = b"_%d" % (start // LINES_A_SPELLING)
            block = [line.split() for line in islice(reader, min(LINES_A_SPELLING, lines - start))]
            respelled = {word: word + suffix for word in set().union(*block) - common}
            types += len(respelled)
            writer.writelines(b" ".join(map(respelled.get, words, words)) + b"\n" for words in block)
    return types


@dataclass(frozen=True)
class Sizes:
    """What `aligner -v` says of a corpus that went to disk. Sizes are in bytes."""

    corpus: int
    reading_seconds: float
    passes: float  # E steps, in whole passes
    counts: int  # of the largest sum
    remembered: int  # by the largest E step

    @classmethod
    def in_log(cls, log: Path) -> Sizes | None:
        text = log.read_text(encoding="utf-8").replace(",", "")
        read = re.search(r"into (\d+) bytes in ([\d.]+) s", text)
        steps = re.findall(r"(\d+) of (\d+) chunks (\d+) bytes of counts (\d+) bytes of chunk states", text)
        if read is None:
            return None
        passes = sum(int(step[0]) / int(step[1]) for step in steps)
        counts, remembered = (max(int(step[column]) for step in steps) for column in (2, 3))
        return cls(int(read[1]), float(read[2]), passes, counts, remembered)


class Bench:
    """Each part is a method that yields rows."""

    def __init__(self, data: Dataset, work: Path, threads: int, arguments: Sequence[str]) -> None:
        self._data, self._work, self._threads, self._arguments = data, work, threads, arguments
        self._links, self._model, self._log = work / "links", work / "model", work / "log"
        self._base = self._align(data, "--save", self._model)
        self._base_links = Path(shutil.copy(self._links, work / "base.links"))
        self.first_row = self._row(data.name, data, self._base)
        sizes = Sizes.in_log(self._log)
        self.estimates = sizes and estimates(data.pairs, self._base, sizes, self._model.stat().st_size)

    def _command(self, name: str, data: Dataset, *more: str | Path) -> list[str | Path]:
        return [*ours.COMMAND, name, "-s", data.source, "-t", data.target, "--threads", str(self._threads), *more]

    def _training(self, data: Dataset, *more: str | Path) -> list[str | Path]:
        return self._command("align", data, "-v", "-o", self._links, "--temp-dir", self._work, *self._arguments, *more)

    def _align(self, data: Dataset, *more: str | Path) -> Usage:
        usage = measure.run(self._training(data, *more), stderr=self._log)
        if datasets.count_lines(self._links) != data.pairs:
            raise HarnessError("the links have the wrong number of lines")
        return usage

    def _row(self, name: str, data: Dataset, usage: Usage, base: Usage | None = None) -> Row:
        """With its own `base`, a row is not about links."""
        aer = ours.evaluate(data.gold, self._links)["aer"] if data.gold and base is None else None
        base = base or self._base
        figures = [f"{usage.wall:.1f}", f"{usage.cpu:.1f}", f"{usage.peak_mb:.0f}"]
        ratios = [f"{usage.wall / base.wall:.2f}", f"{usage.peak_mb / base.peak_mb:.2f}"]
        row = [name, f"{data.pairs:,}", *figures, *ratios, tables.percent(aer)]
        print("bench:", " | ".join(row), file=sys.stderr, flush=True)
        return row

    def _require_same_links(self, what: str) -> None:
        if not filecmp.cmp(self._links, self._base_links, shallow=False):
            raise HarnessError(f"{what} changed the links")

    def tenfold(self) -> Iterator[Row]:
        with tempfile.TemporaryDirectory(dir=self._work) as folder:
            data = repeated(self._data, 10, Path(folder))
            usage = self._align(data)
        yield self._row("ten copies", data, usage)

    def vocabulary(self) -> Iterator[Row]:
        for pairs in self._data.pairs // 2, self._data.pairs:
            data = replace(self._data, source=self._work / "new.src", target=self._work / "new.tgt", pairs=pairs)
            types = respell(self._data.source, data.source, pairs), respell(self._data.target, data.target, pairs)
            yield self._row(
                f"growing, {types[0] / 1e6:.2f} + {types[1] / 1e6:.2f} million words", data, self._align(data)
            )

    def cluster(self) -> Iterator[Row]:
        usage = self._align(self._data, "--cluster", "local")
        self._require_same_links("the cluster")
        yield self._row("`--cluster local`", self._data, usage)

    def resume(self) -> Iterator[Row]:
        folder = self._work / "checkpoint"
        with subprocess.Popen(self._training(self._data, "--checkpoint", folder), stderr=subprocess.DEVNULL) as process:
            try:
                status = process.wait(KILLED_AT * self._base.wall)
            except subprocess.TimeoutExpired:
                process.kill()
            else:
                raise HarnessError(f"the run ended with status {status} before it could be killed")
        usage = self._align(self._data, "--checkpoint", folder)
        self._require_same_links("resuming")
        yield self._row(f"resumed after `kill -9` at {KILLED_AT:.0%}", self._data, usage)

    def sample(self) -> Iterator[Row]:
        size = str(max(self._data.pairs // 10, 1))
        yield self._row(f"`--train-sample {size}`", self._data, self._align(self._data, "--train-sample", size))

    def streams(self) -> Iterator[Row]:
        tenth = self._stream(beginning(self._data, max(self._data.pairs // 10, 1), self._work))
        for name, usage in self._stream(self._data).items():
            yield self._row(f"`{name}`, against a tenth", self._data, usage, tenth[name])

    def _stream(self, data: Dataset) -> dict[str, Usage]:
        links, other, load = self._links, self._work / "other.links", ["--load", str(self._model)]
        commands: dict[str, list[str | Path]] = {
            "align --load": self._command("align", data, *load, "-o", links, "--forward", other),
            "score --load": self._command("score", data, *load),
            "symmetrize": [*ours.COMMAND, "symmetrize", links, other],
            "eval-aer": [*ours.COMMAND, "eval-aer", "--gold", links, other],
            "check": [*ours.COMMAND, "check", "-s", data.source, "-t", data.target, "-a", links],
        }
        return {name: measure.run(command, stdout=self._work / "output") for name, command in commands.items()}


def estimates(measured_pairs: int, usage: Usage, sizes: Sizes, model_bytes: int) -> str:
    """Reading is the client's alone, the rest is shared among all cores, and no two of these overlap."""
    reading, work = sizes.reading_seconds / measured_pairs, usage.cpu / measured_pairs
    corpus, remembered = sizes.corpus / measured_pairs, sizes.remembered / measured_pairs
    traffic = corpus + 2 * remembered * sizes.passes
    rows = []
    for pairs in 200e6, 1e9:
        for machines in 1, MACHINES:
            seconds = [
                pairs * reading,
                pairs * work / (CORES * machines),
                pairs * traffic / NETWORK_BYTES_A_SECOND if machines > 1 else 0,
            ]
            disk = pairs * (corpus + max(corpus, 2 * remembered))
            minutes = [f"{part / 60:.0f}" for part in (*seconds, sum(seconds))]
            rows.append([f"{pairs:,.0f}", str(machines), *minutes, f"{disk / 1e9:.0f}"])
    header = ["Pairs", "Machines", "Reading min", "Computing min", "Network min", "In all min", "Temporary GB"]
    return (
        f"Measured for a pair: {1e6 * work:.0f} µs of CPU time, {1e6 * reading:.1f} µs of reading, "
        f"{corpus:.0f} bytes of corpus and {remembered:.0f} bytes of chunk states.\n"
        f"For an iteration: {model_bytes / 1e6:.0f} MB of parameters and {sizes.counts / 1e6:.0f} MB of counts. "
        f"The E steps add up to {sizes.passes:.1f} passes.\n\n" + tables.markdown(header, rows, left=())
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_SET, metavar="FOLDER")
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS, metavar="PART", help="default: all")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    parser.add_argument("--also", type=shlex.split, default=[], metavar="ARGUMENTS", help="as in --also='--model hmm'")
    options = parser.parse_args()
    measure.pin(options.threads)
    try:
        with tempfile.TemporaryDirectory(prefix="bench-") as work:
            bench = Bench(datasets.load(options.folder, Path(work)), Path(work), options.threads, options.also)
            rows = [bench.first_row, *(row for part in options.parts for row in getattr(bench, part)())]
    except (HarnessError, OSError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1
    print(f"Threads: {options.threads}. CPU: {measure.processor()}.\n\n{tables.markdown(HEADER, rows)}")
    if bench.estimates:
        print(f"\n{bench.estimates}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
