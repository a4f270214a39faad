"""Where the scripts of version 0.1.0 arrive."""

from aligner.compat.entry import main

__all__ = ["main"]
