"""Shared helpers for the benchmark and experiment scripts.

- `datasets` finds and unpacks a data set.
- `measure` runs commands and records their time and memory.
- `ours` calls the `aligner` command to align, symmetrise and score.
- `peers` runs eflomal, fast_align and GIZA++.
- `tables` prints Markdown tables.

Nothing here imports `aligner`: the scripts measure the command as a user runs it.
"""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The folder of the data sets, which are no part of this project.
DATA = Path(os.environ.get("ALIGNER_DATA", "sets")).resolve()


class HarnessError(Exception):
    """A failure that a script reports as a message, with no traceback."""
