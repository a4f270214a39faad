"""The IBM models, the HMM and fast_align's model: a schedule of stages, each of which starts from the last."""

import re
from dataclasses import dataclass, field, make_dataclass, replace
from functools import cache, partial

from aligner._errors import UsageError
from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.models._base import Model
from aligner.models._diagonal import MAX_TENSION
from aligner.models._ibm1 import Ibm1
from aligner.models._lexicon import cooccurrences, uniform_lexicons
from aligner.models._positions import pair_shapes, rows_needed
from aligner.models._two_way import TwoWay
from aligner.models._word_classes import DEFAULT_CLASSES, MAX_CLASSES, word_classes
from aligner.training._classic_stages import FERTILITY_MODELS, Starter, Tuning
from aligner.training._em import Stage, Trainer
from aligner.training._recipe import Recipe

_SCHEDULES = {
    "ibm1": "1:5",
    "ibm2": "1:5,2:5",
    "diagonal": "diagonal:5",
    "hmm": "1:5,hmm:5",
    "ibm3": "1:5,hmm:5,3:3",
    "ibm4": "1:5,hmm:5,3:3,4:3",
    "ibm5": "1:5,hmm:5,3:3,4:3,5:3",
}
# From scripts/choose_decoding.py.
_DECODINGS = {
    "ibm1": Decoding("soft-union", 0.15, competitive=True),
    "ibm2": Decoding("soft-intersection", 0.01, competitive=True),
    "diagonal": Decoding("soft-union", 0.4, competitive=True),
    "hmm": Decoding("soft-intersection", 0.02, competitive=True),
    **dict.fromkeys(FERTILITY_MODELS, Decoding("soft-union", 0.45, competitive=True)),
}
# The stages that an option applies to, and its highest value.
_STAGE_OPTIONS = {
    "null_probability": (("diagonal", "hmm"), 0.99),
    "tension": (("diagonal",), MAX_TENSION),
    "dirichlet": (("diagonal",), 100.0),
}


def parse_schedule(schedule: str) -> list[tuple[str, int]]:
    """The model and the iterations of each stage."""
    stages = []
    for part in schedule.split(","):
        found = re.fullmatch(r"(?:(?:ibm)?([1-5])|(hmm|diagonal)):([0-9]{1,4})", part.strip())
        if not found:
            raise UsageError(f"cannot read the stage {part!r}; a schedule looks like 1:5,hmm:5,3:3,4:3")
        if int(found[3]):
            stages.append((found[2] or f"ibm{found[1]}", int(found[3])))
    return stages


@dataclass(frozen=True)
class ClassicOptions:
    schedule: str = _SCHEDULES["hmm"]
    agreement: bool = False
    word_classes: int = DEFAULT_CLASSES
    null_probability: float | None = None
    tension: float | None = None
    dirichlet: float | None = None

    def __post_init__(self) -> None:
        names = [name for name, _ in parse_schedule(self.schedule)]
        # Each model has a subclass, whose default schedule ends with that model.
        model = parse_schedule(type(self).schedule)[-1][0]
        if not names or (type(self) is not ClassicOptions and names[-1] != model):
            raise UsageError(f"the schedule must end with the model to train, {model}; see --model")
        climbing = [name for name in names if name in FERTILITY_MODELS]
        if climbing != sorted(climbing):
            raise UsageError("in a schedule, Models 3, 4 and 5 must come in that order")
        if not 1 <= self.word_classes <= MAX_CLASSES:
            raise UsageError(f"the number of word classes must lie between 1 and {MAX_CLASSES}")
        for option, (stages, highest) in _STAGE_OPTIONS.items():
            value, flag = getattr(self, option), "--" + option.replace("_", "-")
            if value is not None and not set(stages) & set(names):
                raise UsageError(f"{flag} needs a stage of {' or '.join(stages)} in the schedule")
            if value is not None and not 0 <= value <= highest:
                raise UsageError(f"{flag} must lie between 0 and {highest:g}")

    @property
    def tuning(self) -> Tuning:
        tuning = Tuning(tension=self.tension)
        if (null := self.null_probability) is not None:
            tuning = replace(tuning, hmm_null_probability=null, diagonal_null_probability=null)
        return tuning if self.dirichlet is None else replace(tuning, concentration=self.dirichlet)


class _Starts:
    """Makes each stage's model from the last one's. What several stages need of the corpus is found once."""

    def __init__(self, options: ClassicOptions) -> None:
        self._options = options
        self._starters: tuple[Starter, Starter] | None = None

    def start(self, name: str, previous: Model | None, trainer: Trainer) -> TwoWay:
        if not isinstance(previous, TwoWay):
            previous = uniform_model(trainer)
        forward, reverse = self._starters = self._starters or self._new_starters(trainer)
        agreement = self._options.agreement and name not in FERTILITY_MODELS
        return TwoWay(forward.start(name, previous.forward), reverse.start(name, previous.reverse), agreement)

    def _new_starters(self, trainer: Trainer) -> tuple[Starter, Starter]:
        encoder, tuning = trainer.corpus.encoder, self._options.tuning
        classes = cache(partial(word_classes, trainer.corpus, self._options.word_classes, trainer.runner.threads))
        rows = cache(lambda: rows_needed(trainer.total(pair_shapes, "lengths")))
        return (
            Starter(encoder.source.words.words, classes, rows, tuning),
            Starter(encoder.target.words.words, lambda: classes()[::-1], lambda: rows()[::-1], tuning),
        )


def uniform_model(trainer: Trainer) -> TwoWay:
    encoder = trainer.corpus.encoder
    totals = trainer.total(cooccurrences, "co-occurrences")
    forward, reverse = uniform_lexicons(totals, len(encoder.source.words), len(encoder.target.words))
    return TwoWay(Ibm1(forward), Ibm1(reverse))


def classic_stages(options: ClassicOptions, corpus: Corpus) -> list[Stage]:
    """Each stage's model is a `TwoWay`. Other families can begin their own stages with these."""
    starts = _Starts(options)
    return [Stage(name, partial(starts.start, name), count) for name, count in parse_schedule(options.schedule)]


def _recipe(name: str) -> Recipe:
    schedule = "schedule", str, field(default=_SCHEDULES[name])
    options = make_dataclass("ClassicOptions", [schedule], bases=(ClassicOptions,), frozen=True)
    return Recipe(options, classic_stages, False, _DECODINGS[name])


RECIPES = {name: _recipe(name) for name in _SCHEDULES}
