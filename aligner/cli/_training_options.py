"""The options of every command that trains a model."""

import importlib
import pkgutil
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from aligner._errors import UsageError
from aligner._names import DEFAULT_MAX_LENGTH, DEFAULT_MAX_VOCABULARY, DEFAULT_MODEL, MODEL_FAMILIES
from aligner.cli import model_options
from aligner.cli._options import Decorator, option_group

if TYPE_CHECKING:
    from aligner.training._train import Settings


@dataclass(frozen=True)
class Training:
    """The training options that the user gave."""

    given: dict[str, Any]

    def settings(self) -> "Settings":
        from aligner.training._train import Settings

        options = dict(self.given)
        common = {name: options.pop(name) for name in _COMMON if name in options}
        return Settings(options=options, **common)

    def refuse_with_load(self) -> None:
        for name in sorted(self.given.keys() - {"max_length"}):
            raise UsageError(f"--{name.replace('_', '-')} is for training, and cannot be used with --load")


_COMMON = {
    "model": click.option(
        "--model",
        type=click.Choice(list(MODEL_FAMILIES)),
        help=f"The model to train. Default: {DEFAULT_MODEL}.",
    ),
    "fold_case": click.option(
        "--fold-case/--keep-case",
        default=None,
        help="Whether case and the composition of accents are ignored. Default: only classic models keep them.",
    ),
    "max_length": click.option(
        "--max-length",
        type=click.IntRange(1, 30_000),
        metavar="N",
        help=f"Skip pairs with more tokens on a side. Default: {DEFAULT_MAX_LENGTH}.",
    ),
    "max_vocabulary": click.option(
        "--max-vocabulary",
        type=click.IntRange(1, 1 << 28),
        metavar="N",
        help=f"Treat all but a side's N most frequent words as unseen. Default: {DEFAULT_MAX_VOCABULARY}.",
    ),
}


def _family_options() -> list[Decorator]:
    """Each defaults to None, which leaves the choice to the recipe."""
    names = sorted(module.name for module in pkgutil.iter_modules(model_options.__path__))
    return [option for name in names for option in importlib.import_module(f"{model_options.__name__}.{name}").OPTIONS]


training_options = option_group(
    "training",
    lambda **values: Training({name: value for name, value in values.items() if value is not None}),
    [*_COMMON.values(), *_family_options()],
)
