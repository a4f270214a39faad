"""How each classic model starts from the one before it, in one direction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from aligner._arrays import Longs
from aligner.corpus._words import Words
from aligner.models import _diagonal, _hmm
from aligner.models._diagonal import Diagonal
from aligner.models._direction import Direction
from aligner.models._fertility import CUTOFF, Fertility, possible_p0
from aligner.models._fertility_tables import Fertilities, RelativeDistortions
from aligner.models._hmm import Hmm, Jumps
from aligner.models._ibm1 import Ibm1
from aligner.models._ibm2 import Ibm2
from aligner.models._positions import PositionTable
from aligner.models._word_classes import WordClasses

FERTILITY_MODELS = "ibm3", "ibm4", "ibm5"
# Variational Bayes gives rare pairs minute values, which must still be told apart.
_DIAGONAL_FLOOR = 1e-9


@dataclass(frozen=True)
class Tuning:
    """The defaults are what Moses runs GIZA++ with, and fast_align's."""

    hmm_null_probability: float = _hmm.NULL_PROBABILITY
    hmm_smoothing: float = _hmm.SMOOTHING
    position_smoothing: float = 0.0
    model4_smoothing: float = 0.4
    model5_smoothing: float = 0.1
    fertility_limit: int = 10
    length_smoothing: float = 4.0
    general_smoothing: float = 0.0
    p0: float | None = 0.999  # learned, if None
    model5_p0: float | None = None
    cutoff: float = CUTOFF
    tension: float | None = None  # learned, if None
    diagonal_null_probability: float = _diagonal.NULL_PROBABILITY
    concentration: float = _diagonal.CONCENTRATION


@dataclass(frozen=True)
class Starter:
    """The functions give a value for the source and one for the target. They are called only if it is needed."""

    source_words: Words
    classes: Callable[[], tuple[WordClasses, WordClasses]]
    position_rows: Callable[[], tuple[Longs, Longs]]
    tuning: Tuning

    def start(self, name: str, previous: Direction) -> Direction:
        if name in FERTILITY_MODELS:
            return self._with_fertility(name, previous)
        if name == previous.kind:
            return previous
        if name == "ibm1":
            return Ibm1(previous.table)
        if name == "ibm2":
            return Ibm2(previous.table, self.positions(is_distortion=False))
        if name == "diagonal":
            return self._diagonal(previous)
        jumps = Jumps.uniform(self.classes()[0], self.tuning.hmm_null_probability, self.tuning.hmm_smoothing)
        return Hmm(previous.table, jumps)

    def positions(self, is_distortion: bool) -> PositionTable:
        return PositionTable.uniform(self.position_rows()[is_distortion], is_distortion, self.tuning.position_smoothing)

    def _diagonal(self, previous: Direction) -> Diagonal:
        tuning = self.tuning
        return Diagonal(
            replace(previous.table, floor=_DIAGONAL_FLOOR),
            _diagonal.TENSION if tuning.tension is None else tuning.tension,
            tuning.tension is None,
            tuning.diagonal_null_probability,
            tuning.concentration,
        )

    def _with_fertility(self, name: str, previous: Direction) -> Fertility:
        tuning = self.tuning
        model = previous if isinstance(previous, Fertility) else self._seeded_by(previous)
        source, target = model.source_classes.count, model.target_classes.count
        if name != "ibm3" and model.model4 is None:
            model = replace(model, model4=RelativeDistortions.uniform(source + 2, target, tuning.model4_smoothing))
        if name == "ibm5" and model.model5 is None:
            model = replace(model, model5=RelativeDistortions.uniform(1, target, tuning.model5_smoothing))
        p0 = tuning.model5_p0 if name == "ibm5" else tuning.p0
        return replace(model, p0=model.p0 if p0 is None else possible_p0(p0), learns_p0=p0 is None)

    def _seeded_by(self, seed: Direction) -> Fertility:
        tuning = self.tuning
        fertilities = Fertilities.uniform(
            self.source_words, tuning.fertility_limit, tuning.length_smoothing, tuning.general_smoothing
        )
        return Fertility(
            seed.table,
            seed,
            0,
            fertilities,
            *self.classes(),
            p0=0.9,
            learns_p0=True,
            model3=self.positions(is_distortion=True),
            cutoff=tuning.cutoff,
        )
