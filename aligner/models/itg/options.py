"""The options of the ITG models."""

from dataclasses import dataclass

from aligner.errors import UsageError
from aligner.models.options import ModelOptions, option

ESTIMATES = ("max", "sum")
DEFAULT_BEAM = 1e-5
DEFAULT_HEADS = 25
_COUNT = 0, (1 << 31) - 1


@dataclass(frozen=True)
class ItgOptions(ModelOptions):
    gives_parses = True

    itg_start: str = option("joint", "Where the lexicon starts.", choices=("joint", "ibm1", "uniform"))
    itg_pruning: str = option(
        "guided",
        "Prune by the default model and the beam, by the beam alone, or not.",
        choices=("guided", "tic-tac-toe", "none"),
    )
    itg_beam: float = option(
        DEFAULT_BEAM, "Drop cells this far below the best of their source span.", metavar="RATIO", bounds=(0, 1)
    )
    itg_estimate: str = option("max", "Whether the beam takes Model 1's best alignment or all.", choices=ESTIMATES)
    itg_iterations: int = option(2, "The iterations without heads.", bounds=_COUNT)
    itg_unknown_singletons: bool = option(False, "Treat the words seen once as one unknown word.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.itg_pruning == "none" and self.itg_beam not in (0, DEFAULT_BEAM):
            raise UsageError("--itg-beam cannot be used with --itg-pruning none")


@dataclass(frozen=True)
class LitgOptions(ItgOptions):
    litg_iterations: int = option(1, "The iterations with heads, which follow.", bounds=_COUNT)
    litg_heads: int = option(
        DEFAULT_HEADS, "The heads kept for each label of a cell; 0 keeps all.", metavar="K", bounds=_COUNT
    )


OPTIONS = {"itg": ItgOptions, "litg": LitgOptions}
