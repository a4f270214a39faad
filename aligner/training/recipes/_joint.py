"""The default model's schedule."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.models._base import Model
from aligner.models._joint import Joint
from aligner.models.joint._constants import Constants, Phase
from aligner.models.joint._prior import NO_PRIOR, dictionary_pairs, from_model
from aligner.models.joint._syntax import Syntax
from aligner.training._em import Stage, Trainer
from aligner.training._recipe import Recipe

# Each iteration's name, whether it has jumps, its reweightings, and the millions of grid cells that it samples from
# a corpus of _USUAL_CELLS. Samples grow with the square root of a larger corpus.
_SCHEDULE = (
    ("model 1", False, 0, 2),
    ("model 1", False, 0, 4),
    ("model 1", False, 0, 4),
    ("hmm", True, 0, 4),
    ("reweighted hmm", True, 1, 4),
    ("reweighted hmm", True, 1, 12),
)
_WHOLE_PASS = ("reweighted hmm", True, 1, math.inf)
_USUAL_CELLS = 50e6
# Model 1 counts most pairs of words that meet, so its samples stop growing, or they would set the peak of memory.
_MOST_GROWTH_WITHOUT_JUMPS = 4
# A corpus this small takes seconds even unsampled, and has no counts to spare.
_SMALL_CELLS = 10e6
_SURVEYED_CELLS = 20e6
# Samples miss most words seen so few times. Where they make up this share of the tokens, a second whole pass pays.
_FEW_TIMES, _MANY_TOKENS = 5, 0.025


@dataclass(frozen=True)
class JointOptions:
    ignore_trees: bool = False
    thorough: bool = False


def _spread(corpus: Corpus, cells: float, turn: int = 0) -> slice:
    """Evenly spaced chunks with about that many cells, and other ones at each turn."""
    step = min(max(round(corpus.cells / cells), 1), len(corpus.chunks))
    return slice(turn * 7 % step, None, step)


def _start(options: JointOptions, trainer: Trainer) -> Joint:
    corpus, guidance, threads = trainer.corpus, trainer.guidance, trainer.runner.threads
    encoder = corpus.encoder
    # Backing off through affixes is slow. The smaller the corpus, the more words it is worth the time for.
    constants = Constants(rare_count=min(Constants.rare_count * max(2 * _SMALL_CELLS / corpus.cells, 1) ** 2, 1e9))
    syntax = Syntax.start()
    if not options.ignore_trees:
        source, target = encoder.source, encoder.target
        syntax = Syntax.start(
            corpus.has_trees, (len(source.tags), len(target.tags)), (len(source.labels), len(target.labels))
        )
    model, prior = Joint.start(encoder, constants, syntax, threads), NO_PRIOR
    if guidance.previous:
        old = guidance.previous.model
        assert isinstance(old, Joint)
        prior = from_model(old.languages, old.forms, (encoder.source.words, encoder.target.words), model.forms)
    if guidance.dictionary is not None:
        entries = encoder.encode(guidance.dictionary)
        prior = replace(prior, dictionary=dictionary_pairs(entries, constants.dictionary_weight))
    model = model.changed(prior=prior)
    return model.maximize(trainer.total(model.survey, "surveying", _spread(corpus, _SURVEYED_CELLS)), threads)


def _enter(options: JointOptions, phase: Phase, model: Model | None, trainer: Trainer) -> Joint:
    return (model if isinstance(model, Joint) else _start(options, trainer)).changed(phase=phase)


def _finish(model: Model | None, trainer: Trainer) -> Joint:
    assert isinstance(model, Joint)
    return model.changed(prior=NO_PRIOR)


def _has_many_rare_words(corpus: Corpus) -> bool:
    counts = np.append(corpus.encoder.source.words.counts, corpus.encoder.target.words.counts)
    return bool(counts[counts < _FEW_TIMES].sum() > _MANY_TOKENS * counts.sum())


def joint_stages(options: JointOptions, corpus: Corpus) -> list[Stage]:
    """Other recipes may begin with these stages; they leave a `Joint`."""
    is_sampled = corpus.cells > _SMALL_CELLS and not options.thorough
    growth = math.sqrt(max(corpus.cells / _USUAL_CELLS, 1))
    schedule = [*_SCHEDULE, *[_WHOLE_PASS] * (2 if is_sampled and _has_many_rare_words(corpus) else 1)]
    numbers, stages = range(len(corpus.chunks)), []
    for turn, (name, has_jumps, reweightings, cells) in enumerate(schedule):
        scale = growth if has_jumps else min(growth, _MOST_GROWTH_WITHOUT_JUMPS)
        chunks = _spread(corpus, 1e6 * cells * scale if is_sampled else math.inf, turn)
        phase = Phase(has_jumps, reweightings, turn < len(schedule) - 1, len(numbers[chunks]) / len(numbers))
        # A sampled pass is never undone, as it meets words that the ones before it missed.
        repeats = not is_sampled and turn > 0 and schedule[turn - 1][0] == name
        label = f"pass {turn + 1} of {len(schedule)}, {name}"
        stages.append(Stage(label, partial(_enter, options, phase), 1, chunks, continues=repeats))
    return [*stages, Stage("finish", _finish, 0)]


RECIPES = {
    "joint": Recipe(
        JointOptions, joint_stages, fold_case=True, decoding=Decoding("refined", 0.45), reads_dictionary=True
    )
}
