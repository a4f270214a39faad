"""The `aligner` command of the running interpreter."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .datasets import Dataset
from .measure import Usage, run

COMMAND = (sys.executable, "-m", "aligner")
USUAL_METHOD = "grow-diag-final-and"
ATOOLS_METHODS = (USUAL_METHOD, "intersect", "union", "grow-diag", "grow-diag-final")


def align(data: Dataset, links: Path, threads: int, arguments: Sequence[str] = ()) -> Usage:
    """Train on a set and write its symmetrised links."""
    corpus: list[str | Path] = ["-s", data.source, "-t", data.target]
    return run([*COMMAND, "align", *corpus, "--threads", str(threads), "-o", links, *arguments])


def symmetrize(forward: Path, reverse: Path, links: Path, method: str = USUAL_METHOD) -> Usage:
    """Combine two directions as atools does, which is how the peers' users do it."""
    command: list[str | Path] = [*COMMAND, "symmetrize", forward, reverse, "--like", "atools"]
    return run([*command, "--method", method, "-o", links])


def evaluate(gold: Path, links: Path) -> dict[str, float]:
    """Return at least `aer`, `precision`, `recall` and `f1`, as fractions."""
    with tempfile.TemporaryDirectory() as work:
        report = Path(work, "scores.json")
        run([*COMMAND, "eval-aer", "--gold", gold, links, "--json"], stdout=report)
        scores: dict[str, float] = json.loads(report.read_bytes())
    return scores
