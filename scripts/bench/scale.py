"""Measure how time and memory grow with the corpus, and what a cluster and a checkpoint cost.

FOLDER holds `src`, `tgt` and `gold`; the default is hansards-1m in $ALIGNER_DATA. Every part is compared with
one run on that set. The parts, with their cost in such runs:

  tenfold     ten copies of the set (10)
  vocabulary  text whose vocabulary keeps growing, at half the set's size and at all of it (3)
  cluster     --cluster local (1.3)
  client      what a further pair costs the client and the scheduler: --cluster local on three copies (3.5, and cluster)
  copies      what a further pair costs one machine (2.7); without it, the mean pair of the first run stands in
  resume      a run with --checkpoint, killed at 70% of the first one's time, and resumed (1.2)
  sample      --train-sample with a tenth of the pairs (0.7)
  streams     align --load, score, symmetrize, eval-aer and check, on a tenth of the set and on all of it (1.5)

The part `client` also prints the estimates for larger corpora. They need the --serial-share that threads.py measures.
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
from functools import cached_property
from itertools import islice
from pathlib import Path

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage

DEFAULT_SET = DATA / "hansards-1m"
PARTS = ("tenfold", "vocabulary", "cluster", "client", "copies", "resume", "sample", "streams")
HEADER = ("Run", "Pairs", "Wall s", "CPU s", "Peak MB", "Time ×", "Memory ×", "AER")
KILLED_AT = 0.7
COPIES = 3
# In the growing text, all but the most common words are spelled anew after this many lines.
COMMON_WORDS, LINES_A_SPELLING = 1000, 100
# The machines of the estimates.
CORES, MACHINES, NETWORK_BYTES_A_SECOND = 32, 16, 1e9

Row = list[str]

# The command, which at its end writes its own CPU time, without its children's, to the file that is named first.
TIMING_ITSELF = """
import pathlib, sys, time
from aligner.cli.main import main
file = pathlib.Path(sys.argv.pop(1))
try:
    main()
finally:
    file.write_text(str(time.process_time()))
"""


def in_letters(number: int) -> bytes:
    """Pairs that differ only in digits would count as repeats."""
    return (b"%d" % number).translate(bytes.maketrans(b"0123456789", b"abcdefghij"))


def repeated(data: Dataset, times: int, folder: Path) -> Dataset:
    """Each line of a further copy ends with a word of that copy's own, or training would pass over it."""
    copy = replace(data, source=folder / "src", target=folder / "tgt", pairs=times * data.pairs)
    for old, new in (data.source, copy.source), (data.target, copy.target):
        with old.open("rb") as reader, new.open("wb") as writer:
            for number in range(times):
                reader.seek(0)
                ending = b" copy_%s\n" % in_letters(number) if number else b"\n"
                writer.writelines(line.rstrip(b"\r\n") + ending for line in reader)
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
            suffix = b"_" + in_letters(start // LINES_A_SPELLING)
            block = [line.split() for line in islice(reader, min(LINES_A_SPELLING, lines - start))]
            respelled = {word: word + suffix for word in set().union(*block) - common}
            types += len(respelled)
            writer.writelines(b" ".join(map(respelled.get, words, words)) + b"\n" for words in block)
    return types


@dataclass(frozen=True)
class Sizes:
    """What `aligner -v` says of a corpus that went to disk. Sizes are in bytes."""

    corpus: int
    passes: float  # E steps, in whole passes
    counts: int  # of the largest sum
    states: int  # of the chunks, after the largest E step

    @classmethod
    def in_log(cls, log: Path) -> Sizes | None:
        text = log.read_text(encoding="utf-8").replace(",", "")
        read = re.search(r"into (\d+) bytes", text)
        steps = re.findall(r"(\d+) of (\d+) chunks (\d+) bytes of counts (\d+) bytes of chunk states", text)
        if read is None:
            return None
        passes = sum(int(step[0]) / int(step[1]) for step in steps)
        counts, states = (max(int(step[column]) for step in steps) for column in (2, 3))
        return cls(int(read[1]), passes, counts, states)


class Bench:
    """Each part is a method that yields rows."""

    def __init__(self, data: Dataset, work: Path, threads: int, arguments: Sequence[str], copies: int) -> None:
        self._copies = copies
        self._data, self._work, self._threads, self._arguments = data, work, threads, arguments
        self._links, self._model, self._log = work / "links", work / "model", work / "log"
        self._base = self._align(data, "--save", self._model)
        self._base_links = Path(shutil.copy(self._links, work / "base.links"))
        self.first_row = self._row(data.name, data, self._base)
        self._sizes = Sizes.in_log(self._log)
        # CPU seconds for a further pair, where they were measured.
        self._machine: float | None = None
        self._client_and_workers: tuple[float, float] | None = None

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

    def _on_cluster(self, data: Dataset) -> tuple[Usage, float]:
        """Also the CPU seconds of the process that is both client and scheduler."""
        seconds = self._work / "seconds"
        command = self._training(data, "--cluster", "local")[len(ours.COMMAND) :]
        usage = measure.run([sys.executable, "-c", TIMING_ITSELF, seconds, *command], stderr=self._log)
        if "the workers read" not in self._log.read_text(encoding="utf-8"):
            raise HarnessError("the workers did not read the corpus themselves")
        return usage, float(seconds.read_text())

    @cached_property
    def _cluster_run(self) -> tuple[Usage, float, Row]:
        usage, client = self._on_cluster(self._data)
        self._require_same_links("the cluster")
        return usage, client, self._row("`--cluster local`", self._data, usage)

    @cached_property
    def _copied(self) -> Dataset:
        (folder := self._work / "copies").mkdir()
        return repeated(self._data, self._copies, folder)

    def cluster(self) -> Iterator[Row]:
        yield self._cluster_run[2]

    def client(self) -> Iterator[Row]:
        once, client_once, _ = self._cluster_run
        data = self._copied
        usage, client = self._on_cluster(data)
        further, client = data.pairs - self._data.pairs, client - client_once
        self._client_and_workers = client / further, (usage.cpu - once.cpu - client) / further
        yield self._row(f"`--cluster local`, {self._copies} copies", data, usage)

    def copies(self) -> Iterator[Row]:
        data = self._copied
        usage = self._align(data)
        self._machine = (usage.cpu - self._base.cpu) / (data.pairs - self._data.pairs)
        yield self._row(f"{self._copies} copies", data, usage)

    def conclusions(self, serial_share: float | None) -> Iterator[str]:
        if self._client_and_workers is None:
            return
        pairs = self._data.pairs
        costs = Costs(self._machine or self._base.cpu / pairs, *self._client_and_workers)
        yield (
            f"A further pair costs the client and the scheduler {1e6 * costs.client:.2f} µs of CPU time, and the "
            f"workers {1e6 * costs.workers:.0f} µs. {'It' if self._machine else 'The mean pair'} costs one machine "
            f"{1e6 * costs.machine:.0f} µs, of which the first figure is {costs.client / costs.machine:.1%}."
        )
        if self._sizes and serial_share is not None:
            yield estimates(pairs, costs, serial_share, self._sizes, self._base_links.stat().st_size)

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


@dataclass(frozen=True)
class Costs:
    """CPU seconds for a further pair."""

    machine: float
    client: float  # with the scheduler
    workers: float


def estimates(measured_pairs: int, costs: Costs, serial_share: float, sizes: Sizes, link_bytes: int) -> str:
    """A machine's cores share all but the serial part of its work. Nothing overlaps with the client or the network."""
    corpus, states, links = (size / measured_pairs for size in (sizes.corpus, sizes.states, link_bytes))
    on_cores = serial_share + (1 - serial_share) / CORES
    traffic = (links + 2 * states * sizes.passes) / NETWORK_BYTES_A_SECOND
    seconds = {
        1: (costs.machine * on_cores, 0, 0),
        MACHINES: (costs.workers * on_cores / MACHINES, costs.client, traffic),
    }
    rows = []
    for pairs in 200e6, 1e9:
        for machines, parts in seconds.items():
            minutes = [f"{pairs * part / 60:.0f}" for part in (*parts, sum(parts))]
            disk = pairs * (corpus + max(corpus, 2 * states)) / machines
            rows.append([f"{pairs:,.0f}", str(machines), *minutes, f"{disk / 1e9:.0f}"])
    header = ["Pairs", "Machines", "Computing min", "Client min", "Network min", "In all min", "Temporary GB each"]
    return (
        f"A pair takes {corpus:.0f} bytes of corpus, {states:.0f} of chunk state and {links:.0f} of links. "
        f"The E steps add up to {sizes.passes:.1f} passes, and the serial share is {serial_share:.1%}. So {MACHINES} "
        f"machines are {sum(seconds[1]) / sum(seconds[MACHINES]):.1f} times as fast as one.\n\n"
    ) + tables.markdown(header, rows, left=())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=DEFAULT_SET, metavar="FOLDER")
    parser.add_argument("--parts", nargs="*", choices=PARTS, default=PARTS, metavar="PART", help="default: all")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    parser.add_argument("--also", type=shlex.split, default=[], metavar="ARGUMENTS", help="as in --also='--model hmm'")
    parser.add_argument("--copies", type=int, choices=range(2, 11), default=COPIES, metavar="N", help="default: 3")
    parser.add_argument("--serial-share", type=float, metavar="FRACTION", help="as in 0.02")
    options = parser.parse_args()
    measure.pin(options.threads)
    try:
        with tempfile.TemporaryDirectory(prefix="bench-") as work:
            data = datasets.load(options.folder, Path(work))
            bench = Bench(data, Path(work), options.threads, options.also, options.copies)
            rows = [bench.first_row, *(row for part in options.parts for row in getattr(bench, part)())]
            conclusions = list(bench.conclusions(options.serial_share))
    except (HarnessError, OSError) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 1
    print(f"Threads: {options.threads}. CPU: {measure.processor()}.\n\n{tables.markdown(HEADER, rows)}")
    for conclusion in conclusions:
        print(f"\n{conclusion}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
