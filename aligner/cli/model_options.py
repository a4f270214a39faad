"""The flags of single models, made from the fields of their options."""

from collections.abc import Mapping
from dataclasses import MISSING, Field, fields
from typing import Any

import click

from aligner.cli.help import ModelOption
from aligner.cli.options import Decorator
from aligner.models.options import flag_of, value_type
from aligner.models.registry import models


def model_options() -> list[Decorator]:
    """Each defaults to None, which leaves the choice to the model. The model also checks the value."""
    by_name: dict[str, dict[str, Field[Any]]] = {}
    for model, options in models().items():
        for field in fields(options):
            by_name.setdefault(field.name, {})[model] = field
    return [_option(owners) for owners in by_name.values()]


def _option(owners: dict[str, "Field[Any]"]) -> Decorator:
    field = next(iter(owners.values()))
    flag, kind, name = field.metadata["flag"], value_type(field), flag_of(field.name)
    details: dict[str, Any]
    if kind is bool:
        details = {"is_flag": True, "default": None}
        name += f"/--no-{name[2:]}" * flag.negatable
    elif kind is Mapping:
        details = {"multiple": True, "callback": _assignments}
    elif flag.choices:
        details = {"type": click.Choice(flag.choices)}
    else:
        details = {"type": kind}
    metavar = flag.metavar or {int: "N", float: "X"}.get(kind)
    helps = {model: _help(own) for model, own in owners.items()}
    return click.option(name, cls=ModelOption, helps=helps, metavar=metavar, **details)


def _help(field: "Field[Any]") -> str:
    text = field.metadata["flag"].help
    return f"{text} Default: {field.default}." if field.default and field.default is not MISSING else text


def _assignments(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str] | None:
    if malformed := [text for text in given if "=" not in text]:
        raise click.BadParameter(f"expected NAME=VALUE, found {malformed[0]!r}")
    return dict(text.split("=", 1) for text in given) or None
