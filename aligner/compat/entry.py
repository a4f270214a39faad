"""Where the scripts of `aligner stand-ins` and `aligner moses-bin` start.

Those scripts stay in users' folders for good, so this module's name, `main` and its arguments must never change.
"""

import os
import sys

from aligner.compat.programs import run
from aligner.util.exit import exiting_cleanly


def main() -> None:
    """The command line has the program's name, the engine, and then the caller's arguments."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    program, engine, *arguments = sys.argv[1:]
    with exiting_cleanly(program):
        run(program, engine, arguments)
