"""Run other aligners in both directions, with the settings their own documentation or Moses uses."""

from __future__ import annotations

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from . import HarnessError, ours
from .datasets import Dataset
from .measure import Usage, run, together

# What train-model.perl passes. Model 1 and the HMM run five times, Models 3 and 4 three times.
MOSES_FLAGS = (
    "-m1 5 -m2 0 -m3 3 -m4 3 -model1dumpfrequency 1 -model4smoothfactor 0.4 "
    "-nodumps 1 -nsmooth 4 -onlyaldumps 1 -p0 0.999"
)


@dataclass(frozen=True)
class Directions:
    """Source-target links of both directions, one line a pair, and what they cost in all and by stage."""

    forward: Path
    reverse: Path
    usage: Usage
    stages: dict[str, Usage] = field(default_factory=dict)


@dataclass(frozen=True)
class Peer:
    """`align(data, work, threads)` writes its files into the existing folder `work`."""

    label: str
    programs: tuple[str, ...]
    align: Callable[[Dataset, Path, int], Directions]

    def missing(self) -> list[str]:
        return [name for name in self.programs if locate(name) is None]


def locate(name: str) -> str | None:
    """Look beside the interpreter first, because its virtual environment need not be activated."""
    found = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    return os.path.abspath(found) if found else None


def _program(name: str) -> str:
    path = locate(name)
    if path is None:
        raise HarnessError(f"{name} is not on PATH")
    return path


def eflomal(data: Dataset, work: Path, threads: int, prefix: int = 0) -> Directions:
    forward, reverse = work / "forward", work / "reverse"
    command: list[str | Path] = [_program("eflomal-align"), "-s", data.source, "-t", data.target]
    command += ["-f", forward, "-r", reverse, "--overwrite"]
    if prefix:
        command += ["--source-prefix", str(prefix), "--target-prefix", str(prefix)]
    return Directions(forward, reverse, run(command, env={"OMP_NUM_THREADS": str(threads)}))


def fast_align(data: Dataset, work: Path, threads: int) -> Directions:
    """The directions run in turn, since each uses every thread."""
    start = time.perf_counter()
    joined = work / "joined"
    with joined.open("wb") as output:
        output.writelines(b"%s ||| %s\n" % pair for pair in _pairs(data) if all(pair))
    command: list[str | Path] = [_program("fast_align"), "-i", joined, "-d", "-o", "-v"]
    stages = {}
    for name, flags in (("forward", []), ("reverse", ["-r"])):
        raw = work / f"{name}.raw"
        stages[name] = run([*command, *flags], stdout=raw, env={"OMP_NUM_THREADS": str(threads)})
        with raw.open(encoding="ascii") as lines:
            _write_links(data, lines, work / name)
    return _finish(work, start, stages.values(), stages)


def giza(data: Dataset, work: Path, threads: int, program: Callable[[str], str | Path] = _program) -> Directions:
    """mkcls, then GIZA++. Both are single-threaded, so two run at once, as with Moses's `-parallel`."""
    start = time.perf_counter()
    with (work / "src").open("wb") as source_file, (work / "tgt").open("wb") as target_file:
        for source, target in filter(all, _pairs(data)):
            source_file.write(source + b"\n")
            target_file.write(target + b"\n")

    def classes(side: str) -> Usage:
        return run([program("mkcls"), "-c50", "-n2", f"-p{side}", f"-V{side}.vcb.classes", "opt"], cwd=work)

    def direction(name: str, source: str, target: str) -> Usage:
        files = [f"{source}.vcb", f"{target}.vcb", f"{source}_{target}.snt"]
        usage = run([program("snt2cooc.out"), *files], stdout=work / f"{name}.cooc", cwd=work)
        command = [program("GIZA++"), "-s", files[0], "-t", files[1], "-c", files[2], "-o", name]
        command += ["-CoocurrenceFile", f"{name}.cooc", *MOSES_FLAGS.split()]
        # GIZA++ builds its default prefix from USER, and crashes where that is unset, as in containers.
        usage += run(command, cwd=work, env={"USER": os.environ.get("USER", "bench")})
        _write_links(data, _giza_links(work / f"{name}.A3.final", swap=name == "reverse"), work / name)
        return usage

    numbering = run([program("plain2snt.out"), "src", "tgt"], cwd=work)
    mkcls, _ = together([partial(classes, "src"), partial(classes, "tgt")], threads)
    training, (forward, reverse) = together(
        [partial(direction, "forward", "src", "tgt"), partial(direction, "reverse", "tgt", "src")], threads
    )
    stages = {"mkcls": mkcls, "forward": forward, "reverse": reverse}
    return _finish(work, start, [numbering, mkcls, training], stages)


def moses_bin(data: Dataset, work: Path, threads: int) -> Directions:
    """The same calls, to this package's stand-ins."""
    run([*ours.COMMAND, "moses-bin", work / "bin"])
    return giza(data, work, threads, (work / "bin").joinpath)


PEERS = {
    "eflomal": Peer("eflomal", ("eflomal-align",), eflomal),
    "eflomal-prefix": Peer("eflomal, 4-letter prefixes", ("eflomal-align",), partial(eflomal, prefix=4)),
    "fast_align": Peer("fast_align", ("fast_align",), fast_align),
    "giza": Peer("GIZA++", ("GIZA++", "mkcls", "plain2snt.out", "snt2cooc.out"), giza),
    "moses-bin": Peer("aligner moses-bin", (), moses_bin),
}


def _finish(work: Path, start: float, steps: Iterable[Usage], stages: dict[str, Usage]) -> Directions:
    """The wall time includes converting to and from the peer's formats, as a user's would."""
    total = sum(steps, Usage())
    usage = Usage(time.perf_counter() - start, total.cpu, total.peak_mb)
    return Directions(work / "forward", work / "reverse", usage, stages)


def _pairs(data: Dataset) -> Iterator[tuple[bytes, bytes]]:
    with data.source.open("rb") as sources, data.target.open("rb") as targets:
        for source, target in zip(sources, targets, strict=True):
            yield source.strip(), target.strip()


def _write_links(data: Dataset, lines: Iterator[str], path: Path) -> None:
    """Put back, as blank lines, the pairs with an empty side: fast_align and GIZA++ cannot take them."""
    with path.open("w", encoding="ascii") as output:
        for number, pair in enumerate(_pairs(data), 1):
            line = next(lines, None) if all(pair) else "\n"
            if line is None:
                raise HarnessError(f"{data.name}: the peer's {path.name} links end before pair {number}")
            output.write(line)


def _giza_links(path: Path, swap: bool) -> Iterator[str]:
    """Convert three-line records ending in `NULL ({ 3 }) the ({ 1 }) house ({ 2 })` to Pharaoh lines."""
    if not path.exists():
        raise HarnessError(f"GIZA++ wrote no {path.name}")
    with path.open("rb") as lines:
        for _header, _target, groups in zip(lines, lines, lines, strict=False):
            tokens = iter(groups.split())
            links = []
            # Reading by position, not by pattern, lets a word itself be `({` or `})`.
            for i, _word in enumerate(tokens, -1):
                next(tokens)
                positions = [int(token) - 1 for token in iter(tokens.__next__, b"})")]
                if i >= 0:
                    links += [(j, i) if swap else (i, j) for j in positions]
            yield " ".join(f"{i}-{j}" for i, j in sorted(links)) + "\n"
