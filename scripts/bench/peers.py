"""Compare aligner's error rate, time and memory with eflomal, fast_align and GIZA++.

Each FOLDER holds `src` and `tgt` (tokenised, one sentence a line; plain, .xz, .gz or .bz2) and,
optionally, `gold` (Pharaoh links for the first pairs). Every aligner gets the same unpacked text and
the same cores, and is timed from that text to symmetrised links.
"""

from __future__ import annotations

import argparse
import json
import shlex
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from scripts.harness import HarnessError, datasets, measure, ours, tables
from scripts.harness.datasets import Dataset
from scripts.harness.measure import Usage
from scripts.harness.peers import PEERS, Peer

DEFAULT_PEERS = ("eflomal", "fast_align", "giza")


@dataclass(frozen=True)
class Result:
    """One aligner on one set. `aer` is a fraction; a peer's is that of grow-diag-final-and."""

    system: str
    usage: Usage
    aer: float | None = None
    aer_by_method: dict[str, float] = field(default_factory=dict)
    stages: dict[str, Usage] = field(default_factory=dict)


def bench_ours(label: str, arguments: Sequence[str], data: Dataset, work: Path, threads: int) -> Result:
    links = work / "links"
    usage = ours.align(data, links, threads, arguments)
    return Result(label, usage, ours.evaluate(data.gold, links)["aer"] if data.gold else None)


def bench_peer(peer: Peer, data: Dataset, work: Path, threads: int) -> Result:
    directions = peer.align(data, work, threads)
    symmetrising = ours.symmetrize(directions.forward, directions.reverse, work / "links")
    # The symmetriser is ours, so its memory says nothing about the peer.
    usage = directions.usage + replace(symmetrising, peak_mb=0.0)
    by_method = score_methods(data.gold, directions.forward, directions.reverse, work) if data.gold else {}
    stages = {**directions.stages, "symmetrize": symmetrising}
    return Result(peer.label, usage, by_method.get(ours.USUAL_METHOD), by_method, stages)


def score_methods(gold: Path, forward: Path, reverse: Path, work: Path) -> dict[str, float]:
    """Score every method: some gold sets reward few links, and a peer deserves its best showing."""
    scored = datasets.count_lines(gold)
    heads = work / "forward.head", work / "reverse.head"
    for whole, head in zip((forward, reverse), heads, strict=True):
        with whole.open("rb") as reader, head.open("wb") as writer:
            writer.writelines(islice(reader, scored))
    scores = {}
    for method in ours.ATOOLS_METHODS:
        ours.symmetrize(*heads, work / method, method)
        scores[method] = ours.evaluate(gold, work / method)["aer"]
    return scores


def bench_set(
    data: Dataset, work: Path, variants: Sequence[Sequence[str]], peers: Sequence[Peer], threads: int
) -> tuple[list[Result], dict[str, str]]:
    """Return the results and the failures; one failed aligner does not cost the others their rows."""
    jobs = {}
    for arguments in variants:
        label = shlex.join(["aligner", *arguments])
        jobs[label] = partial(bench_ours, label, arguments)
    jobs.update({peer.label: partial(bench_peer, peer) for peer in peers})
    results, failures = [], {}
    for label, job in jobs.items():
        note(f"{data.name}: running {label}")
        try:
            with tempfile.TemporaryDirectory(dir=work) as scratch:
                results.append(job(data, Path(scratch), threads))
        except HarnessError as error:
            note(f"{data.name}: {label} failed: {error}")
            failures[label] = str(error)
    return results, failures


def table(results: Sequence[Result]) -> str:
    """Lay out the results, without the columns that nothing fills."""
    baseline = next((r.usage.wall for r in results if r.system == PEERS["eflomal"].label), None)
    rows = []
    for result in results:
        best = min(result.aer_by_method, key=result.aer_by_method.__getitem__, default="")
        rows.append(
            {
                "System": result.system,
                "AER %": tables.percent(result.aer),
                "Best AER %": tables.percent(result.aer_by_method.get(best)),
                "Best method": best,
                "Wall s": f"{result.usage.wall:,.1f}",
                "CPU s": f"{result.usage.cpu:,.1f}",
                "Peak MB": f"{result.usage.peak_mb:,.0f}",
                "Wall / eflomal": f"{result.usage.wall / baseline:.3f}" if baseline else "",
            }
        )
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    left = [k for k, name in enumerate(header) if name in ("System", "Best method")]
    return tables.markdown(header, ([row[name] for name in header] for row in rows), left)


def choose_peers(names: Sequence[str] | None) -> list[Peer]:
    """A missing peer is an error only if it was asked for by name."""
    chosen = []
    for name in DEFAULT_PEERS if names is None else names:
        peer = PEERS[name]
        missing = ", ".join(peer.missing())
        if not missing:
            chosen.append(peer)
        elif names is None:
            note(f"skipping {peer.label}: {missing} not on PATH")
        else:
            raise HarnessError(f"cannot run {peer.label}: {missing} not on PATH")
    return chosen


def peer_names(text: str) -> list[str]:
    names = {"all": list(PEERS), "none": []}.get(text, text.split(","))
    for name in names:
        if name not in PEERS:
            raise argparse.ArgumentTypeError(f"unknown peer {name!r}; choose from {', '.join(PEERS)}")
    return names


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    cores = measure.usable_cores()
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument(
        "--peers",
        type=peer_names,
        metavar="LIST",
        help=f"all, none, or a comma-separated choice of {', '.join(PEERS)} "
        f"(default: those of {', '.join(DEFAULT_PEERS)} that are installed)",
    )
    parser.add_argument(
        "--also",
        action="append",
        type=shlex.split,
        default=[],
        metavar="ARGUMENTS",
        help="add a row of aligner with more arguments, as in --also '--model ibm4' "
        "(or --also=--flag for a single word); may be repeated",
    )
    parser.add_argument("--threads", type=int, default=cores, metavar="N", help=f"default: {cores}")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write every figure to FILE")
    options = parser.parse_args(argv)
    if not 1 <= options.threads <= cores:
        parser.error(f"--threads must be between 1 and {cores}, the usable cores")
    if options.json and not options.json.parent.is_dir():
        parser.error(f"--json: no folder {options.json.parent}")
    return options


def note(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def bench(options: argparse.Namespace) -> bool:
    """Print a table for each set; return whether every aligner ran."""
    for folder in options.folders:
        datasets.check(folder)
    peers = choose_peers(options.peers)
    measure.pin(options.threads)
    processor = measure.processor()
    sets: list[dict[str, Any]] = []
    for folder in options.folders:
        with tempfile.TemporaryDirectory(prefix="bench-") as work:
            data = datasets.load(folder, Path(work))
            results, failures = bench_set(data, Path(work), [[], *options.also], peers, options.threads)
        if results:
            print(f"### {data.name}\n\nPairs: {data.pairs:,}. Threads: {options.threads}. CPU: {processor}.")
            print(f"\n{table(results)}\n", flush=True)
        rows = [asdict(result) for result in results]
        sets.append({"name": data.name, "pairs": data.pairs, "results": rows, "failures": failures})
        if options.json:
            # Written after every set, so that an interrupted run keeps what it has measured.
            report = {"processor": processor, "threads": options.threads, "sets": sets}
            options.json.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    return not any(entry["failures"] for entry in sets)


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return 0 if bench(parse_arguments(argv)) else 1
    except (HarnessError, OSError) as error:
        note(str(error))
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
