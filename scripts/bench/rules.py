"""Time and memory of `extract-rules`, with the default model's links.

  mwu      beside eflomal aligning the same set, and per word by sentence length
  scale    on copies of the set that share no word, so that the table grows with them
  phrase   beside Moses's `extract` with the sort and gzip that follow it
  bound    on single made-up trees that are very flat or very large; takes no FOLDER

FOLDER holds `src` and `tgt`; `mwu` and `scale` also need `src.conllu`.
"""

from __future__ import annotations

import argparse
import gzip
import hashlib
import random
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from scripts.harness import HarnessError, datasets, measure, ours, parsed, peers, tables
from scripts.harness.measure import Usage
from scripts.harness.parsed import LinkedFiles

LENGTH_BANDS = (range(1, 11), range(11, 21), range(21, 31), range(31, 41), range(41, 101))
WORDS_A_BAND = 150_000
COPIES = 10
LARGEST_SETTINGS = ("--max-unit", "100", "--k-best", "1000", "--prune", "0")
THREADS = measure.usable_cores()

Pair = tuple[list[tuple[bytes, int]], list[bytes], bytes]  # forms with heads, target words, the line of links


def resident_mb(process: Path) -> float:
    """Of the descendants of a process, given as its folder in /proc."""
    total = 0.0
    with suppress(OSError):
        for children in process.glob("task/*/children"):
            for child in (Path("/proc", number) for number in children.read_text().split()):
                fields = (child / "status").read_text().partition("VmRSS:")[2].split()
                total += (int(fields[0]) / 1024 if fields else 0) + resident_mb(child)
    return total


def with_joint_peak(job: Callable[[], Usage]) -> Usage:
    """Several sorts run at once, so the largest process says too little. Only Linux shows their sum."""
    done, samples = threading.Event(), [0.0]

    def watch() -> None:
        while not done.wait(0.05):
            samples.append(resident_mb(Path("/proc/self")))

    threading.Thread(target=watch, daemon=True).start()
    try:
        usage = job()
    finally:
        done.set()
    return replace(usage, peak_mb=max(usage.peak_mb, *samples))


def print_usages(usages: dict[str, Usage]) -> None:
    """Ratios are to the last row."""
    base = list(usages.values())[-1]
    rows = [
        [name, f"{use.wall:.1f}", f"{use.cpu:.1f}", f"{use.peak_mb:.0f}", f"{use.wall / base.wall:.2f}"]
        for name, use in usages.items()
    ]
    print(tables.markdown(["Run", "Wall s", "CPU s", "Peak MB", "Wall ratio"], rows), end="\n\n", flush=True)


def pairs_of(files: LinkedFiles) -> Iterator[Pair]:
    with files.target.open("rb") as targets, files.links.open("rb") as lines:
        yield from zip(parsed.sentences(files.source), map(bytes.split, targets), lines, strict=True)


def conll(words: Iterable[tuple[bytes, int]]) -> bytes:
    rows = (b"%d\t%s\t_\t_\t_\t_\t%d\t_\t_\t_\n" % (number, *word) for number, word in enumerate(words, 1))
    return b"".join(rows) + b"\n"


def write_copies(files: LinkedFiles, lengths: range, copies: Iterable[int]) -> LinkedFiles:
    """The pairs of these source lengths. Each copy has words of its own."""
    copied = LinkedFiles(*(files.links.with_name(f"copied.{name}") for name in ("source", "target", "links")))
    with copied.source.open("wb") as trees, copied.target.open("wb") as targets, copied.links.open("wb") as lines:
        for copy in copies:
            for source, target, links in pairs_of(files):
                if len(source) in lengths:
                    trees.write(conll((b"%s%d" % (form, copy), head) for form, head in source))
                    targets.write(b" ".join(b"%s%d" % (word, copy) for word in target) + b"\n")
                    lines.write(links)
    return copied


def extract(files: LinkedFiles, *arguments: str) -> Usage:
    return with_joint_peak(lambda: files.extract("-o", files.links.with_name("rules.gz"), *arguments))


def bench_mwu(folder: Path, work: Path) -> None:
    data, files = parsed.load(folder, work, THREADS)
    eflomal = with_joint_peak(lambda: peers.eflomal(data, work, THREADS).usage)
    print_usages({"extract-rules": extract(files), "eflomal": eflomal})
    rows = []
    for lengths in LENGTH_BANDS:
        if words := sum(len(source) for source, _, _ in pairs_of(files) if len(source) in lengths):
            copies = max(1, round(WORDS_A_BAND / words))
            usage = extract(write_copies(files, lengths, range(copies)))
            rows.append([f"{lengths[0]}-{lengths[-1]}", f"{1e6 * usage.cpu / (words * copies):.0f}"])
    print(tables.markdown(["Source words", "CPU µs a word"], rows))


def bench_scale(folder: Path, work: Path) -> None:
    _, files = parsed.load(folder, work, THREADS)
    copies = write_copies(files, range(1, sys.maxsize), range(COPIES))
    print_usages({f"extract-rules, {COPIES} copies": extract(copies), "extract-rules": extract(files)})


def bench_bound(work: Path) -> None:
    """Word k is linked to word k. Times include starting the program, which the first row shows."""
    choose = random.Random(0).randint
    shapes = {
        "one word": [0],
        "a head with 50 dependents": [0] + [1] * 50,
        "the same, each with a dependent": [0, *(head for k in range(50) for head in (1, 2 * k + 2))],
        "a head with 2,000 dependents": [0] + [1] * 2000,
        "2,000 roots": [0] * 2000,
        "2,000 words, random non-projective heads": [0, *(choose(1, k) for k in range(1, 2000))],
    }
    files, rows = LinkedFiles(work / "source", work / "target", work / "links"), []
    for name, heads in shapes.items():
        words = [b"w%d" % k for k in range(len(heads))]
        files.source.write_bytes(conll(zip(words, heads, strict=True)))
        files.target.write_bytes(b" ".join(words) + b"\n")
        files.links.write_text(" ".join(f"{k}-{k}" for k in range(len(heads))) + "\n")
        usages = [files.extract("-o", work / "rules", *settings) for settings in ((), LARGEST_SETTINGS)]
        rows.append([name, *(f"{usage.cpu:.1f} s, {usage.peak_mb:.0f} MB" for usage in usages)])
    print(tables.markdown(["Tree", "Defaults", "Largest settings"], rows))


def digest(path: Path) -> bytes:
    total = hashlib.sha256()
    with gzip.open(path) as file:
        while block := file.read(1 << 20):
            total.update(block)
    return total.digest()


def bench_phrase(folder: Path, work: Path, program: Path, links: Path | None) -> None:
    """Moses's program always writes the inverse file too, but only the direct one is sorted here."""
    data = datasets.load(folder, work)
    files = LinkedFiles(data.source, work / "escaped", work / "links")
    with data.target.open("rb") as lines, files.target.open("wb") as escaped:
        # Moses reads the target as XML, and drops a pair with a bare "<". Its tokeniser escapes them.
        escaped.writelines(line.replace(b"<", b"&lt;") for line in lines)
    if links:
        files.links.symlink_to(links.resolve())
    else:
        ours.align(data, files.links, THREADS)
    own = extract(files, "--kind", "phrase")
    moses = measure.run([program.resolve(), files.target, files.source, files.links, work / "extract", "7"])
    sort = ["sh", "-c", "LC_ALL=C sort -T . extract | gzip -1 > moses.gz"]
    sorting = with_joint_peak(lambda: measure.run(sort, cwd=work))
    print_usages({"extract-rules --kind phrase": own, "Moses's extract alone": moses, "with its sort": moses + sorting})
    if digest(work / "rules.gz") != digest(work / "moses.gz"):
        raise HarnessError("the two extract files differ")
    print("The two extract files are equal.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("mwu", "scale", "phrase", "bound"))
    parser.add_argument("folder", type=Path, nargs="?", metavar="FOLDER")
    parser.add_argument("--moses-extract", type=Path, metavar="PROGRAM", help="phrase: Moses's bin/extract")
    parser.add_argument("--links", type=Path, metavar="FILE", help="phrase: links made earlier")
    options = parser.parse_args()
    if options.what != "bound" and not options.folder:
        parser.error(f"{options.what} needs a FOLDER")
    if options.what == "phrase" and not options.moses_extract:
        parser.error("phrase needs --moses-extract")
    print(f"Threads: {THREADS}. CPU: {measure.processor()}.\n")
    try:
        with tempfile.TemporaryDirectory(prefix="bench-") as work:
            if options.what == "bound":
                bench_bound(Path(work))
            elif options.what == "phrase":
                bench_phrase(options.folder, Path(work), options.moses_extract, options.links)
            else:
                (bench_mwu if options.what == "mwu" else bench_scale)(options.folder, Path(work))
    except (HarnessError, OSError) as error:
        print(f"bench_rules: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
