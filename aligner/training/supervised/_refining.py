"""The schedule that learns links from gold.

The link classifier must be fitted on posteriors that did not see the gold links. So the usual stages run blind
to them, the classifier is fitted on the result, and only then does EM go on with the gold links held fixed.
That costs a few iterations, where cross-validation would train the whole model several times.
"""

from dataclasses import replace
from functools import partial

from aligner.models._base import Model
from aligner.models._blind import Blind
from aligner.models._refined import Refined
from aligner.models._wrapper import unwrapped
from aligner.training._em import Stage, Trainer
from aligner.training.supervised._annotated import Annotated
from aligner.training.supervised._links import fit_network, posteriors_of

_GOLD_ITERATIONS = 1


def refining_stages(stages: list[Stage], annotated: Annotated, holds_gold_fixed: bool) -> list[Stage]:
    """They leave a `Refined`. `holds_gold_fixed` says whether the model's E step can."""
    blind = [replace(stage, start=partial(_start_blind, stage)) for stage in stages]
    return [*blind, Stage("gold", partial(_start_refined, annotated), _GOLD_ITERATIONS * holds_gold_fixed)]


def _start_blind(stage: Stage, model: Model | None, trainer: Trainer) -> Blind:
    return Blind(stage.start(model and unwrapped(model), trainer))


def _start_refined(annotated: Annotated, model: Model | None, trainer: Trainer) -> Refined:
    assert model is not None
    network = fit_network(annotated.text, posteriors_of(model, annotated), annotated.gold)
    return Refined(unwrapped(model), annotated.attributes, network)
