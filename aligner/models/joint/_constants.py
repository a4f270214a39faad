"""The joint model's constants. A saved model keeps its own, so changing a default changes no saved model."""

from dataclasses import dataclass

from aligner._arrays import Record


@dataclass(frozen=True, eq=False)
class Constants(Record):
    affix_letters: tuple[int, ...] = (7, 5, 3)
    affix_smoothing: tuple[float, ...] = (3.0, 3.0, 2.0)
    word_smoothing: float = 3.0
    spelling_weight: float = 0.1
    rare_count: float = 30.0
    left_out: float = 0.9
    revival: float = 0.15
    word_row_floor: float = 1e-4
    affix_row_floor: float = 1e-4
    widest_row: int = 200
    null_probability: float = 0.1
    null_smoothing: float = 10.0
    context_count: int = 5
    context_words: int = 8000
    context_suffix_letters: int = 2
    context_suffixes: int = 500
    jump_smoothing: float = 40.0
    factor_smoothing: float = 40.0
    fertility_smoothing: float = 5.0
    beam: float = 0.001
    count_floor: float = 0.01
    start_count_floor: float = 0.001
    posterior_floor: float = 0.03
    x: tuple[float, ...] = (0.0,) * 16
