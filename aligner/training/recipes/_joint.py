"""The default model's schedule."""

from dataclasses import dataclass
from functools import partial

from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.models._base import Model
from aligner.models._joint import Joint, Phase
from aligner.models.joint._constants import Constants
from aligner.training._em import Stage, Trainer
from aligner.training._recipe import Recipe


@dataclass(frozen=True)
class JointOptions:
    pass


def _enter(phase: Phase, model: Model | None, trainer: Trainer) -> Joint:
    if not isinstance(model, Joint):
        model = Joint.start(trainer.corpus.encoder, Constants(), trainer.runner.threads)
    return model.changed(phase=phase)


def joint_stages(options: JointOptions, corpus: Corpus) -> list[Stage]:
    """Other recipes may begin with these stages; they leave a `Joint`."""
    return [
        Stage("model 1", partial(_enter, Phase(revives=True)), 3),
        Stage("hmm", partial(_enter, Phase(has_jumps=True, revives=True)), 2),
        Stage("fertility", partial(_enter, Phase(has_jumps=True, has_fertility=True, revives=True)), 1),
        Stage("last", partial(_enter, Phase(has_jumps=True, has_fertility=True)), 1),
    ]


RECIPES = {"joint": Recipe(JointOptions, joint_stages, fold_case=True, decoding=Decoding("soft-union"))}
