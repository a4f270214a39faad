"""How a model is trained, looked up by its name."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from aligner._errors import UsageError
from aligner._names import MODEL_FAMILIES
from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.training._em import Stage


@dataclass(frozen=True)
class Recipe:
    # A frozen dataclass of JSON values with defaults, named like the command line's options.
    # It raises UsageError from __post_init__, so that a mistake shows before the corpus is read.
    options: type
    stages: Callable[[Any, Corpus], list[Stage]]
    fold_case: bool
    decoding: Decoding
    # Otherwise a dictionary's entries are trained on as further pairs.
    reads_dictionary: bool = False


def recipe_for(name: str) -> Recipe:
    if name not in MODEL_FAMILIES:
        raise UsageError(f"unknown model {name!r}; choose from {', '.join(MODEL_FAMILIES)}")
    return importlib.import_module(f"{__package__}.recipes._{MODEL_FAMILIES[name]}").RECIPES[name]


def options_for(name: str, given: Mapping[str, object]) -> Any:
    options = recipe_for(name).options
    foreign = sorted(given.keys() - {field.name for field in fields(options)})
    if foreign:
        raise UsageError(f"--{foreign[0].replace('_', '-')} does not apply to the model {name}")
    return options(**given)
