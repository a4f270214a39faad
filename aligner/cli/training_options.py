"""The options of every command that trains a model."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from aligner.cli.model_options import model_options
from aligner.cli.options import FILE, Number, option_group
from aligner.errors import UsageError
from aligner.limits import (
    DEFAULT_CLUSTER_TIMEOUT,
    DEFAULT_MAX_LENGTH,
    DEFAULT_MAX_VOCABULARY,
    LARGEST_MAX_LENGTH,
    MOST_WORDS,
    TYPE_CLASSIFIERS,
    TYPE_METHODS,
)
from aligner.models.registry import DEFAULT_MODEL, loading_options, models
from aligner.util.reporting import Reporter

if TYPE_CHECKING:
    from aligner.training.train import Settings


@dataclass(frozen=True)
class Training:
    """The training options that the user gave."""

    given: dict[str, Any]
    # These do not change the result.
    checkpoint: str | None = None
    cluster: str | None = None
    cluster_timeout: float = DEFAULT_CLUSTER_TIMEOUT

    @property
    def paths(self) -> list[str]:
        return [self.given[name] for name in _SUPERVISION if name in self.given]

    def settings(self, encoding: str | None, reporter: Reporter) -> "Settings":
        from aligner.models.supervised.fitting.options import Typing
        from aligner.training.supervision import read_supervision
        from aligner.training.train import Settings

        options = dict(self.given)
        common = {name: options.pop(name) for name in _COMMON if name in options}
        common["typing"] = Typing(**{name: options.pop(name) for name in _TYPING if name in options})
        sources = {name: options.pop(name) for name in _SUPERVISION | _CONVENTIONS if name in options}
        return Settings(
            options=options, supervision=read_supervision(**sources, encoding=encoding, reporter=reporter), **common
        )

    def refuse_with_load(self) -> None:
        names = sorted(self.given.keys() - {"max_length", *loading_options()})
        if self.checkpoint:
            names.append("checkpoint")
        if names:
            raise UsageError(f"--{names[0].replace('_', '-')} is for training, and cannot be used with --load")


class _ModelName(click.Choice[str]):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        # No model's name has a dot or a slash.
        if value not in self.choices and (os.path.isfile(value) or {".", os.sep} & set(value)):
            loads = ctx is not None and any(option.name == "load" for option in ctx.command.params)
            advice = "use --load" if loads else "use --continue-from here, or --load in 'aligner align'"
            self.fail(f"{value!r} is not one of {', '.join(self.choices)}. For a saved model, {advice}.", param, ctx)
        return super().convert(value, param, ctx)


_COMMON = {
    "model": click.option(
        "--model",
        type=_ModelName(list(models())),
        metavar="NAME",
        help=f"The model to train: {', '.join(models())}. Default: {DEFAULT_MODEL}.",
    ),
    "fold_case": click.option(
        "--fold-case/--keep-case",
        default=None,
        help="Whether case and the composition of accents are ignored. Default: only classic models keep them.",
    ),
    "max_length": click.option(
        "--max-length",
        type=click.IntRange(1, LARGEST_MAX_LENGTH),
        metavar="N",
        help=f"Skip pairs with more tokens on a side. Default: {DEFAULT_MAX_LENGTH}.",
    ),
    "max_vocabulary": click.option(
        "--max-vocabulary",
        type=click.IntRange(1, MOST_WORDS),
        metavar="N",
        help=f"Treat all but a side's N most frequent words as unseen. Default: {DEFAULT_MAX_VOCABULARY}.",
    ),
    "train_sample": click.option(
        "--train-sample",
        type=click.IntRange(1),
        metavar="N",
        help="Train on N pairs from all over the corpus, and on any with gold links. All pairs are still aligned.",
    ),
}
_SUPERVISION = {
    "gold": click.option(
        "--gold",
        type=FILE,
        metavar="LINKS",
        help="Learn from gold links. Line k is pair k; a blank one is unannotated.",
    ),
    "dev_gold": click.option(
        "--dev-gold", type=FILE, metavar="LINKS", help="Held-out gold links, to stop early and to pick the threshold."
    ),
    "dictionary": click.option(
        "--dictionary", type=FILE, metavar="FILE", help="Known translations, as lines 'source target [weight]'."
    ),
    "continue_from": click.option(
        "--continue-from", type=FILE, metavar="MODEL", help="Go on training a saved joint model on this corpus."
    ),
}
_CONVENTIONS = {
    "one_based": click.option(
        "--one-based", is_flag=True, default=None, help="--gold and --dev-gold count positions from 1."
    ),
    "reverse_gold": click.option(
        "--reverse-gold", is_flag=True, default=None, help="--gold and --dev-gold are target-source."
    ),
}
_TYPING = {
    "types": click.option(
        "--types",
        type=click.Choice(TYPE_METHODS),
        help="Learn the types of --gold, as in 3-4:SEM: by counts (gen), by logistic regression (disc), or with "
        "--type-classifier (pipeline), after Mansouri Bigvand, Bu and Sarkar, 'Joint Prediction of Word Alignment "
        "with Alignment Types' (2017). For another aligner's links, see 'aligner classify'.",
    ),
    "type_classifier": click.option(
        "--type-classifier", type=click.Choice(TYPE_CLASSIFIERS), help="Of --types pipeline. Default: logistic."
    ),
    "back_off": click.option(
        "--back-off",
        is_flag=True,
        default=None,
        help="With --types, ibm1 and hmm: prefer the translation table of the annotated pairs alone.",
    ),
}
_MEANS = {
    "checkpoint": click.option(
        "--checkpoint",
        type=FILE,
        metavar="DIR",
        help="Save progress in this folder. If the run is killed, the same command goes on from there.",
    ),
    "cluster": click.option(
        "--cluster", metavar="ADDRESS", help="Run on the workers of this Dask scheduler; 'local' starts one here."
    ),
    "cluster_timeout": click.option(
        "--cluster-timeout",
        type=Number(0, 1e6, min_open=True),
        metavar="SECONDS",
        help=f"How long to wait for the scheduler, or for it to have a worker. Default: {DEFAULT_CLUSTER_TIMEOUT:g}.",
    ),
}


def _training(**values: Any) -> Training:
    given = {name: value for name, value in values.items() if value is not None}
    return Training(given, **{name: given.pop(name) for name in _MEANS if name in given})


training_options = option_group(
    "training",
    _training,
    [
        *_COMMON.values(),
        *_SUPERVISION.values(),
        *_CONVENTIONS.values(),
        *_TYPING.values(),
        *model_options(),
        *_MEANS.values(),
    ],
)
