"""How each classic model starts from the one before it, in one direction."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from aligner.corpus.words import Words
from aligner.models.classic import diagonal, hmm
from aligner.models.classic.diagonal import Diagonal
from aligner.models.classic.direction import Direction
from aligner.models.classic.fertility import CUTOFF, Fertility, possible_p0
from aligner.models.classic.fertility_tables import Fertilities, RelativeDistortions
from aligner.models.classic.hmm import Hmm, Jumps
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.ibm2 import Ibm2
from aligner.models.classic.options import FERTILITY_MODELS
from aligner.models.classic.positions import PositionTable
from aligner.models.common.word_classes import WordClasses
from aligner.util.arrays import Longs

# Variational Bayes gives rare pairs minute values, which must still be told apart.
_DIAGONAL_FLOOR = 1e-9


@dataclass(frozen=True)
class Hyperparameters:
    """The defaults are what Moses runs GIZA++ with, and fast_align's."""

    hmm_null_probability: float = hmm.NULL_PROBABILITY
    hmm_smoothing: float = hmm.SMOOTHING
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
    diagonal_null_probability: float = diagonal.NULL_PROBABILITY
    concentration: float = diagonal.CONCENTRATION


@dataclass(frozen=True)
class Initialiser:
    """The functions give a value for the source and one for the target. They are called only if it is needed."""

    source_words: Words
    classes: Callable[[], tuple[WordClasses, WordClasses]]
    position_rows: Callable[[], tuple[Longs, Longs]]
    hyperparameters: Hyperparameters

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
        jumps = Jumps.uniform(
            self.classes()[0], self.hyperparameters.hmm_null_probability, self.hyperparameters.hmm_smoothing
        )
        return Hmm(previous.table, jumps)

    def positions(self, is_distortion: bool) -> PositionTable:
        return PositionTable.uniform(
            self.position_rows()[is_distortion], is_distortion, self.hyperparameters.position_smoothing
        )

    def _diagonal(self, previous: Direction) -> Diagonal:
        hyperparameters = self.hyperparameters
        return Diagonal(
            replace(previous.table, floor=_DIAGONAL_FLOOR),
            diagonal.TENSION if hyperparameters.tension is None else hyperparameters.tension,
            hyperparameters.tension is None,
            hyperparameters.diagonal_null_probability,
            hyperparameters.concentration,
        )

    def _with_fertility(self, name: str, previous: Direction) -> Fertility:
        hyperparameters = self.hyperparameters
        model = previous if isinstance(previous, Fertility) else self._seeded_by(previous)
        source, target = model.source_classes.count, model.target_classes.count
        if name != "ibm3" and model.model4 is None:
            model = replace(
                model, model4=RelativeDistortions.uniform(source + 2, target, hyperparameters.model4_smoothing)
            )
        if name == "ibm5" and model.model5 is None:
            model = replace(model, model5=RelativeDistortions.uniform(1, target, hyperparameters.model5_smoothing))
        p0 = hyperparameters.model5_p0 if name == "ibm5" else hyperparameters.p0
        return replace(model, p0=model.p0 if p0 is None else possible_p0(p0), learns_p0=p0 is None)

    def _seeded_by(self, seed: Direction) -> Fertility:
        hyperparameters = self.hyperparameters
        fertilities = Fertilities.uniform(
            self.source_words,
            hyperparameters.fertility_limit,
            hyperparameters.length_smoothing,
            hyperparameters.general_smoothing,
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
            cutoff=hyperparameters.cutoff,
        )
