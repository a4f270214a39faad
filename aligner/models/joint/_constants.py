"""The joint model's constants. A saved model keeps its own, so changing a default changes no saved model."""

from dataclasses import astuple, dataclass

import numpy as np

from aligner._arrays import Record, require
from aligner._kernels.forms import SIZES


@dataclass(frozen=True, eq=False)
class Constants(Record):
    # Back-off. A smoothing is the weight, in counts, of the level below.
    affix_letters: tuple[int, ...] = (5, 4, 3)
    affix_smoothing: tuple[float, ...] = (3.0, 3.0, 2.0)
    word_smoothing: float = 3.0
    spelling_weight: float = 0.1
    lending: float = 0.3  # how much of a rare word's back-off the opposite direction hears
    rare_count: float = 30.0
    left_out: float = 0.97
    revival: float = 0.45  # extra weight of the base distribution, by which a pruned pair can come back
    start_revival: float = 0.15  # the same without jumps

    null_probability: float = 0.2
    null_smoothing: float = 10.0

    # Jumps and fertilities depend on a context: a frequent word, else its suffix, else nothing.
    context_count: int = 5
    context_words: int = 8000
    context_suffix_letters: int = 2
    context_suffixes: int = 500
    jump_smoothing: float = 40.0
    jump_after_power: float = 0.5
    fertility_smoothing: float = 5.0

    # Contexts are clustered into classes.
    classes: int = 16
    class_power: float = 0.4  # of the factor on a link
    class_share: float = 0.6  # of the distribution that a context's jumps and fertilities are smoothed toward

    # A link's factor: a floor, and weights for the other direction's posterior in that cell and in those beside it.
    unconfirmed: float = 0.3
    confirmed: float = 0.5
    adjoining: float = 6.0

    syntax_smoothing: float = 20.0
    route_power: float = 1.0
    neighbour_power: float = 1.0
    tag_power: float = 0.3

    # Against the plain mean of the posteriors. A mix of both does best on languages that the refiner was not fitted to.
    refiner_trust: float = 0.7

    gold_weight: float = 5.0
    dictionary_weight: float = 3.0

    # Pruning.
    least_back_off: float = 0.01
    row_floor: float = 1e-4
    widest_row: int = 200
    widest_affix_row: int = 64
    novel_occurrences: float = 1000.0  # of a word, in one pass, that may bring it new translations
    beam: float = 1e-3
    node_floor: float = 1e-3
    edge_floor: float = 1e-4
    count_floor: float = 0.003
    start_count_floor: float = 1e-3
    jump_floor: float = 0.01

    def check(self) -> None:
        require(len(self.affix_letters) == len(self.affix_smoothing) == SIZES["levels"], "wrong number of affixes")
        numbers = np.hstack(astuple(self))
        require(((numbers >= 0) & (numbers <= 1e9)).all(), "a constant is out of range")
        smoothings = self.word_smoothing, self.null_smoothing, self.jump_smoothing, self.fertility_smoothing
        require(min(*smoothings, *self.affix_smoothing, self.novel_occurrences) > 0, "a smoothing weight is zero")
        require(max(self.class_share, self.refiner_trust) <= 1, "a share is out of range")
        require(0 < self.null_probability < 1, "the probability of NULL is out of range")


@dataclass(frozen=True, eq=False)
class Phase(Record):
    """What the schedule has switched on."""

    has_jumps: bool = False
    reweightings: int = 0  # rounds of weighing the likely links again; they need jumps
    revives: bool = False
    share: float = 1.0  # of the corpus, that an iteration sees

    def check(self) -> None:
        require(0 <= self.reweightings <= 10 * self.has_jumps and 0 < self.share <= 1, "the phase is malformed")
