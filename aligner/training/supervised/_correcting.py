"""The schedule that learns links from gold.

The link classifier must be fitted on posteriors that did not see the gold links. So the usual stages run blind
to them, the classifier is fitted on the result, and only then does EM go on with the gold links held fixed.
That costs one more iteration, and is as accurate as cross-validation, which would train several whole models.
"""

from dataclasses import replace
from functools import partial

from aligner.models._base import Model
from aligner.models._blind import Blind
from aligner.models._corrected import Corrected
from aligner.models._wrapper import Wrapper
from aligner.training._em import Stage, Trainer
from aligner.training.supervised._annotated import Annotated
from aligner.training.supervised._links import fit_network, posteriors_of


def correcting_stages(stages: list[Stage], annotated: Annotated, holds_gold_fixed: bool) -> list[Stage]:
    """They leave a `Corrected`. `holds_gold_fixed` says whether the model's E step can."""
    inside = [replace(stage, start=partial(_start_inside, stage)) for stage in stages]
    # Any stages after the last iteration tidy the model for saving, and so stay last.
    end = max(number for number, stage in enumerate(stages, 1) if stage.iterations)
    gold = Stage("gold", partial(_start_corrected, annotated), 1 if holds_gold_fixed else 0)
    return [*inside[:end], gold, *inside[end:]]


def _start_inside(stage: Stage, model: Model | None, trainer: Trainer) -> Wrapper:
    if isinstance(model, Wrapper):
        return replace(model, inner=stage.start(model.inner, trainer))
    return Blind(stage.start(model, trainer))


def _start_corrected(annotated: Annotated, model: Model | None, trainer: Trainer) -> Corrected:
    assert isinstance(model, Blind)
    network = fit_network(annotated.text, posteriors_of(model, annotated), annotated.gold)
    return Corrected(model.inner, annotated.attributes, network)
