"""Every model, by its name on the command line and by its kind in model files. This module imports no NumPy."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from aligner.errors import UsageError
from aligner.models.options import ModelOptions, flag_of, nearest

if TYPE_CHECKING:
    from aligner.em.model import Model
    from aligner.models.recipe import Recipe, Teacher

DEFAULT_MODEL = "joint"


@dataclass(frozen=True)
class Family:
    """Each value names an object as "module:name" within aligner.models, to be imported when it is needed."""

    options: str | None = None  # a mapping from each model's name to its `ModelOptions`
    recipes: str | None = None  # a mapping from the same names to their `Recipe`s
    kinds: Mapping[str, str] = field(default_factory=dict)  # the classes that are saved, by their `kind`
    teachers: Mapping[str, str] = field(default_factory=dict)  # each `Teacher`, by the option that calls for it


FAMILIES = [
    Family("joint.options:OPTIONS", "joint.schedule:RECIPES", {"joint": "joint.model:Joint"}),
    Family(
        "classic.options:OPTIONS",
        "classic.schedule:RECIPES",
        {
            "two_way": "classic.two_way:TwoWay",
            "ibm1": "classic.ibm1:Ibm1",
            "ibm2": "classic.ibm2:Ibm2",
            "diagonal": "classic.diagonal:Diagonal",
            "hmm": "classic.hmm:Hmm",
            "fertility": "classic.fertility:Fertility",
        },
    ),
    Family("tree.options:OPTIONS", "tree.schedule:RECIPES", {"tree": "tree.model:Tree"}),
    Family("itg.options:OPTIONS", "itg.schedule:RECIPES", {"itg": "itg.model:Itg"}),
    Family(kinds={"mixed": "pretrained.mixed:Mixed"}, teachers={"encoder": "pretrained.schedule:TEACHER"}),
    Family(
        kinds={
            "rescored": "supervised.rescored:Rescored",
            "typed": "supervised.typed:Typed",
            "typed_paths": "supervised.typed_paths:TypedPaths",
        }
    ),
]


def _imported(name: str) -> Any:
    return pkgutil.resolve_name(f"{__package__}.{name}")


def models() -> dict[str, type[ModelOptions]]:
    """The class of each model's options, which also says what that model can do."""
    return {
        name: options for family in FAMILIES if family.options for name, options in _imported(family.options).items()
    }


def models_with(ability: str) -> list[str]:
    """The names of the models whose options have this class variable set, for messages."""
    return [name for name, options in models().items() if getattr(options, ability)]


def options_class(name: str) -> type[ModelOptions]:
    known = models()
    if name not in known:
        raise UsageError(f"unknown model {name!r}; choose from {', '.join(known)}")
    return known[name]


def options_for(name: str, given: Mapping[str, object]) -> Any:
    options = options_class(name)
    foreign = sorted(given.keys() - {option.name for option in fields(options)})
    if not foreign:
        return options(**given)
    every = {option.name for options in models().values() for option in fields(options)}
    if foreign[0] in every:
        raise UsageError(f"{flag_of(foreign[0])} does not apply to the model {name}")
    raise UsageError(f"unknown option {foreign[0]!r}{nearest(foreign[0], every)}")


def recipe_for(name: str) -> "Recipe":
    options_class(name)
    (recipes,) = (f.recipes for f in FAMILIES if f.options and f.recipes and name in _imported(f.options))
    return _imported(recipes)[name]


def teachers_for(options: ModelOptions) -> "list[Teacher]":
    named = (item for family in FAMILIES for item in family.teachers.items())
    return [_imported(teacher) for option, teacher in named if getattr(options, option, None)]


def loading_options() -> set[str]:
    """The names of the options that also apply to a saved model."""
    return {own.name for options in models().values() for own in fields(options) if own.metadata["flag"].at_loading}


def model_class(kind: str) -> "type[Model]":
    for family in FAMILIES:
        if kind in family.kinds:
            return _imported(family.kinds[kind])
    raise ValueError(f"the kind {kind!r} is unknown to this version; upgrade aligner")
