"""The flags of fast_align."""

from dataclasses import dataclass, fields

from aligner.compat.options import Options
from aligner.models.classic import diagonal
from aligner.models.classic.options import MAX_TENSION

SPELLINGS = {
    "input=": "i",
    "reverse": "r",
    "iterations=": "I",
    "favor_diagonal": "d",
    "force_align=": "f",
    "mean_srclen_multiplier=": "m",
    "beam_threshold=": "t",
    "p0=": "q",
    "diagonal_tension=": "T",
    "optimize_tension": "o",
    "variational_bayes": "v",
    "alpha=": "a",
    "no_null_word": "N",
    "conditional_probabilities=": "p",
    "thread_buffer_size=": "b",
    "print_scores": "s",
}


@dataclass(frozen=True)
class Positions:
    """The flags that say where links are likely, which forced alignment needs too. The defaults are the usual ones."""

    favor_diagonal: bool = True
    diagonal_tension: float = diagonal.TENSION
    p0: float = diagonal.NULL_PROBABILITY
    no_null_word: bool = False

    @classmethod
    def of(cls, options: Options) -> "Positions":
        return cls(
            "favor_diagonal" in options or "diagonal_tension" in options,
            options.number("diagonal_tension", cls.diagonal_tension, 0, MAX_TENSION),
            options.number("p0", cls.p0, 0, 0.99),
            "no_null_word" in options,
        )


@dataclass(frozen=True)
class Estimation:
    """The flags that matter in training only."""

    optimize_tension: bool = True
    variational_bayes: bool = True
    alpha: float = diagonal.CONCENTRATION
    iterations: int = 5

    @classmethod
    def of(cls, options: Options) -> "Estimation":
        return cls(
            "optimize_tension" in options,
            "variational_bayes" in options,
            options.number("alpha", cls.alpha, 1e-12, 100),
            options.whole_number("iterations", cls.iterations, 1, 9999),
        )


def unusual(options: Options, *groups: Positions | Estimation) -> str:
    """How these differ from `-d -o -v`, if they do."""
    names = (field.name for group in groups for field in fields(group) if getattr(group, field.name) != field.default)
    return ", ".join(options.flag(name) if name in options else f"no {options.flag(name)}" for name in names)
