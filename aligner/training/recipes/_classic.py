"""The IBM models, the HMM and fast_align's model: a schedule of stages, each of which starts from the last."""

import re
from dataclasses import dataclass, field, make_dataclass, replace
from functools import cached_property, partial

from aligner._arrays import Longs
from aligner._errors import UsageError
from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.models._base import Model
from aligner.models._diagonal import Diagonal
from aligner.models._direction import Direction
from aligner.models._hmm import Hmm, Jumps
from aligner.models._ibm1 import Ibm1
from aligner.models._ibm2 import Ibm2
from aligner.models._lexicon import cooccurrences, uniform_lexicons
from aligner.models._positions import PositionTable, pair_shapes, rows_needed
from aligner.models._two_way import TwoWay
from aligner.models._word_classes import DEFAULT_CLASSES, WordClasses, word_classes
from aligner.training._em import Stage, Trainer
from aligner.training._recipe import Recipe

_SCHEDULES = {
    "ibm1": "1:5",
    "ibm2": "1:5,2:5",
    "diagonal": "diagonal:5",
    "hmm": "1:5,hmm:5",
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

    def __post_init__(self) -> None:
        parse_schedule(self.schedule)


class _Starts:
    """Makes each stage's model from the last one's. What several stages need of the corpus is found once."""

    _trainer: Trainer

    def __init__(self, options: ClassicOptions) -> None:
        self._options = options

    def start(self, name: str, previous: Model | None, trainer: Trainer) -> TwoWay:
        self._trainer = trainer
        if previous is None:
            previous = uniform_model(trainer)
        assert isinstance(previous, TwoWay)
        forward, reverse = self._direction(name, previous.forward, 0), self._direction(name, previous.reverse, 1)
        return TwoWay(forward, reverse, self._options.agreement)

    def _direction(self, name: str, previous: Direction, side: int) -> Direction:
        if name == previous.kind:
            return previous
        if name == "ibm1":
            return Ibm1(previous.table)
        if name == "ibm2":
            return Ibm2(previous.table, PositionTable.uniform(self._rows[side], False))
        if name == "diagonal":
            return Diagonal(replace(previous.table, floor=1e-9))
        return Hmm(previous.table, Jumps.uniform(self._classes[side]))

    @cached_property
    def _classes(self) -> tuple[WordClasses, WordClasses]:
        return word_classes(self._trainer.corpus, self._options.word_classes, self._trainer.runner.threads)

    @cached_property
    def _rows(self) -> tuple[Longs, Longs]:
        return rows_needed(self._trainer.total(pair_shapes, "lengths"))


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
    return Recipe(options, classic_stages, False, Decoding("grow-diag-final-and"))


RECIPES = {name: _recipe(name) for name in _SCHEDULES}
