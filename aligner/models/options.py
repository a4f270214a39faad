"""The base of each model's options. Flags, their help and the checks of the API all follow from the fields."""

import numbers
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar

from aligner.errors import UsageError

_ACCEPTED: dict[type, type] = {float: numbers.Real, int: numbers.Integral}


@dataclass(frozen=True)
class Flag:
    help: str
    metavar: str | None = None
    choices: Sequence[str] = ()
    bounds: tuple[float, float] | None = None
    negatable: bool = False  # a switch that also has the form --no-NAME
    at_loading: bool = False  # it also applies to a saved model, through `Model.opened`


def option(default: Any, help: str, **details: Any) -> Any:
    """A field with a `Flag`. Its help gets the default added, unless that is None, false or empty."""
    metadata = {"flag": Flag(help, **details)}
    if isinstance(default, dict):
        return field(default_factory=default.copy, metadata=metadata)
    return field(default=default, metadata=metadata)


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """The end of a message about an unknown name."""
    from difflib import get_close_matches

    return "".join(f"; did you mean {match!r}?" for match in get_close_matches(name, list(known), 1, cutoff))


def value_type(option: "Field[Any]") -> type:
    """int, float, bool, str or Mapping, whether or not None is allowed too."""
    hint = option.type
    if isinstance(hint, types.UnionType):
        hint = typing.get_args(hint)[0]
    return typing.cast(type, typing.get_origin(hint) or hint)


@dataclass(frozen=True)
class ModelOptions:
    """The fields are JSON values, made by `option`. A mistake raises UsageError before the corpus is read."""

    # What the model can do. Generic code asks these, and never for a name.
    reads_dictionary: ClassVar[bool] = False  # otherwise the entries are trained on as further pairs
    continues: ClassVar[bool] = False  # from a saved model, whose kind is its name
    learns_links: ClassVar[bool] = False  # from gold links, by a classifier over its posteriors
    holds_gold_fixed: ClassVar[bool] = False  # in its E step
    types_paths: ClassVar[bool] = False  # it can decode the best paths together with their types
    types_posteriors: ClassVar[bool] = False  # it can give types while it decodes posteriors
    gives_parses: ClassVar[bool] = False
    needs_trees: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for own in fields(self):
            value = getattr(self, own.name)
            if value is not None or own.default is not None:
                _check(own, value)


def _check(option: "Field[Any]", value: Any) -> None:
    kind, flag = value_type(option), option.metadata["flag"]
    if not isinstance(value, _ACCEPTED.get(kind, kind)):
        wanted = "dict" if kind is Mapping else kind.__name__
        raise UsageError(f"{option.name} must be of type {wanted}, not {value!r:.60}")
    if flag.choices and value not in flag.choices:
        raise UsageError(f"{flag_of(option.name)} must be one of {', '.join(flag.choices)}")
    if flag.bounds and not flag.bounds[0] <= value <= flag.bounds[1]:
        raise UsageError(f"{flag_of(option.name)} must lie between {flag.bounds[0]:g} and {flag.bounds[1]:g}")
