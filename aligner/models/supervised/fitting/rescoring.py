"""The schedule that learns links from gold.

The link classifier must be fitted on posteriors that did not see the gold links. So the usual stages run with
those masked, the classifier is fitted on the result, and only then does EM go on with the gold links held fixed.
That costs one more iteration, and is as accurate as cross-validation, which would train several whole models.
"""

from dataclasses import replace
from functools import partial

from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model
from aligner.evaluation.conventions import warn_of_misreading
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.links import fit_network, posteriors_of
from aligner.models.supervised.rescored import Rescored
from aligner.models.supervised.wrapper import GoldMasked, Learning


def rescoring_stages(stages: list[Stage], annotated: Annotated, holds_gold_fixed: bool) -> list[Stage]:
    """They leave a `Rescored` or a `Learning`. `holds_gold_fixed` says whether the model's E step can."""
    inside = [replace(stage, start=partial(_start_inside, stage)) for stage in stages]
    # Any stages after the last iteration tidy the model for saving, and so stay last.
    end = max(number for number, stage in enumerate(stages, 1) if stage.iterations)
    gold = Stage("gold", partial(_start_rescored, annotated), 1 if holds_gold_fixed else 0, text=stages[end - 1].text)
    return [*inside[:end], gold, *inside[end:]]


def _start_inside(stage: Stage, model: Model | None, trainer: Trainer) -> Model:
    if isinstance(model, GoldMasked | Rescored):
        return replace(model, inner=stage.start(model.inner, trainer))
    if isinstance(model, Learning):
        return stage.start(model, trainer)
    return GoldMasked(stage.start(model, trainer))


def _start_rescored(annotated: Annotated, model: Model | None, trainer: Trainer) -> Model:
    assert isinstance(model, GoldMasked)
    posteriors = posteriors_of(model, annotated)
    warn_of_misreading(posteriors, annotated.gold, annotated.name, trainer.reporter)
    if isinstance(model.inner, Learning):
        return model.inner.having_learned(annotated.chunks, trainer.runner.threads, trainer.corpus.temp_dir)
    network = fit_network(annotated.text, posteriors, annotated.gold)
    return Rescored(model.inner, annotated.attributes, network)
