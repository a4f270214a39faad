"""`--set`: hyperparameters given by name, as text or as Python values."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import Field, fields, replace
from typing import Any

from aligner.errors import UsageError
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.options import nearest


def parsed(given: Mapping[str, Any]) -> dict[str, Any]:
    """The same settings as JSON values, if their names and values are right."""
    known = {field.name: field for field in fields(Hyperparameters)}
    settings = {}
    for spelling, value in given.items():
        name = str(spelling).replace("-", "_")
        if name not in known:
            raise UsageError(f"--set: unknown hyperparameter {spelling!r}{nearest(name, known, cutoff=0)}")
        settings[name] = _value(known[name], value)
    return dict(sorted(settings.items()))


def with_settings(defaults: Hyperparameters, settings: Mapping[str, Any]) -> Hyperparameters:
    changes: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in settings.items()
    }
    return replace(defaults, **changes)


def _value(field: "Field[Any]", value: Any) -> Any:
    if not isinstance(field.default, tuple):
        return _number(field, field.default, value)
    parts = value.split(",") if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) != len(field.default):
        example = ",".join(f"{part:g}" for part in field.default)
        raise UsageError(f"--set {field.name}: expected {len(field.default)} numbers, such as {example}")
    return [_number(field, field.default[0], part) for part in parts]


def _number(field: "Field[Any]", default: Any, value: Any) -> float:
    try:
        number = float(value) if isinstance(value, str | numbers.Real) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    is_whole = isinstance(default, int)
    if math.isnan(number) or (is_whole and not number.is_integer()):
        raise UsageError(
            f"--set {field.name}: expected a {'whole ' * is_whole}number such as {default:g}, not {value!r:.40}"
        )
    low, high = field.metadata["bounds"]
    if not low <= number <= high:
        closest = min(max(number, low), high)
        raise UsageError(
            f"--set {field.name}: {number:g} is outside {low:g} to {high:g}; the nearest value is {closest:g}"
        )
    return int(number) if is_whole else number
