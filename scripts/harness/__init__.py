"""Shared helpers for the benchmark and experiment scripts.

- `datasets` finds and unpacks a data set.
- `measure` runs commands and records their time and memory.
- `ours` calls the `aligner` command to align, symmetrise and score.
- `parsed` loads a set with trees, for `extract-rules`.
- `peers` runs eflomal, fast_align and GIZA++.
- `tables` prints Markdown tables.
- `variants` rewrites a set as paragraphs, with tokens for spaces, or with repeats.

Nothing here imports `aligner`: the scripts measure the command as a user runs it.
"""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The folder of the data sets, which are no part of this project.
DATA = Path(os.environ.get("ALIGNER_DATA", "sets")).resolve()


class HarnessError(Exception):
    """A failure that a script reports as a message, with no traceback."""
