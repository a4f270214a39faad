"""Word alignment for machine translation.

The public API is the names in `__all__`, which docs/reference/python.md lists. Submodules are private and may change,
except `aligner.compat.eflomal` and `aligner.compat.opusfilter`.

    model = aligner.train(aligner.Files("corpus.en", "corpus.fr"))
    links = model.align("the house", "la maison")
"""

import importlib
import sys
from typing import TYPE_CHECKING

from aligner.errors import AlignerError, InputError, ModelFileError, OutputError, UsageError
from aligner.released import OldModuleFinder
from aligner.version import VERSION as __version__

__all__ = [
    "AlignerError",
    "Bead",
    "Evaluation",
    "Files",
    "InputError",
    "Model",
    "ModelFileError",
    "OutputError",
    "Rule",
    "Score",
    "TokenLinks",
    "UsageError",
    "__version__",
    "align_sentences",
    "evaluate",
    "load",
    "project",
    "read_rules",
    "symmetrize",
    "train",
]

sys.meta_path.append(OldModuleFinder())

if TYPE_CHECKING:
    from aligner.api import (
        Bead,
        Evaluation,
        Files,
        Model,
        Rule,
        Score,
        TokenLinks,
        align_sentences,
        evaluate,
        load,
        project,
        read_rules,
        symmetrize,
        train,
    )
else:
    # Imported on first use, since the command line lives in this package too and its help must not wait for NumPy.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(importlib.import_module("aligner.api"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
