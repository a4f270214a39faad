"""What a user can ask of gold links, checked before the corpus is read."""

import importlib.util
from dataclasses import dataclass

import numpy as np

from aligner.em.supervision import Annotation
from aligner.errors import AlignerError, UsageError, error_at
from aligner.extras import needs_extra
from aligner.limits import TYPE_CLASSIFIERS, TYPE_METHODS
from aligner.models.registry import models_with, options_class
from aligner.util.reporting import Reporter, counted


@dataclass(frozen=True)
class Typing:
    types: str | None = None
    type_classifier: str | None = None  # of the pipeline
    back_off: bool = False

    @property
    def classifier(self) -> str:
        return self.type_classifier or "logistic"

    def check(self, model: str, gold: Annotation | None) -> None:
        able = options_class(model)
        for option, value, names in (
            ("--types", self.types, TYPE_METHODS),
            ("--type-classifier", self.type_classifier, TYPE_CLASSIFIERS),
        ):
            if value is not None and value not in names:
                raise UsageError(f"unknown {option} {value!r}; choose from {', '.join(names)}")
        if self.type_classifier and self.types != "pipeline":
            raise UsageError("--type-classifier needs --types pipeline")
        if self.back_off and not (self.types and able.types_paths):
            raise UsageError(f"--back-off needs --types, and the model {' or '.join(models_with('types_paths'))}")
        if self.types is None:
            if gold and not able.learns_links:
                raise UsageError(
                    f"the model {model} cannot learn links from --gold; choose one of "
                    f"{', '.join(models_with('learns_links'))}, "
                    "or learn just the types with --types pipeline"
                )
            return
        if self.types != "pipeline" and not (able.types_posteriors or able.types_paths):
            *others, last = models_with("types_posteriors") + models_with("types_paths")
            wanted = f"{', '.join(others)} or {last}"
            raise UsageError(f"--types {self.types} needs {wanted}; the model {model} takes --types pipeline")
        if gold is None:
            raise UsageError("--types needs --gold, with typed links such as 3-4:SEM")
        require_types(gold)
        if self.types != "gen":
            require_library(self.classifier)


def require_types(gold: Annotation) -> None:
    links = gold.links
    if not (links.typed & links.sure).any():
        first = np.argmax(links.sure)
        cause = f"expected a typed link such as 3-4:SEM, found {links.source[first]}-{links.target[first]}"
        raise error_at(gold.name, int(links.pairs[first]) + 1, f"{cause}; no sure link in the file has a type to learn")


def warn_of_untyped(gold: Annotation, reporter: Reporter) -> None:
    lines = gold.links.pairs[gold.links.sure & ~gold.links.typed] + 1
    if len(lines):
        reporter.warn(f"{gold.name}, line {lines[0]}: the first of {counted(len(lines), 'sure link')} without a type")


def require_library(classifier: str) -> None:
    if classifier in ("logistic", "context") and importlib.util.find_spec("sklearn") is None:
        raise AlignerError(needs_extra("training the type classifier", "classifiers"))
