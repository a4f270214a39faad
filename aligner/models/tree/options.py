"""The options of the tree models."""

import re
from dataclasses import dataclass
from typing import ClassVar

from aligner.errors import UsageError
from aligner.models.classic.options import schedule_option
from aligner.models.options import ModelOptions, option

MAX_WINDOW = 10


@dataclass(frozen=True)
class HmtOptions(ModelOptions):
    model: ClassVar[str] = "hmt"
    needs_trees = True

    schedule: str = schedule_option("1:4,hmt:5")
    agreement: bool = option(
        False, "Whether the two directions go on agreeing after Model 1. Default: no.", negatable=True
    )
    tree_window: int = option(4, "How many steps up or down a tree are told apart.", bounds=(1, MAX_WINDOW))
    tree_distortion: str = option(
        "sharp",
        "paper weighs only those steps, linear only word order and labels, and sharp all.",
        choices=("sharp", "paper", "linear"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.iterations()

    def iterations(self) -> tuple[int, int]:
        """Of Model 1, and of the tree model."""
        count = r"([1-9][0-9]{0,3})"
        found = re.fullmatch(rf" *(?:ibm)?1:{count} *, *{self.model}:{count} *", self.schedule)
        if not found:
            raise UsageError(f"a schedule for {self.model} looks like {type(self).schedule}")
        return int(found[1]), int(found[2])


@dataclass(frozen=True)
class ShmmOptions(HmtOptions):
    model: ClassVar[str] = "shmm"

    schedule: str = schedule_option("1:4,shmm:5")


OPTIONS = {"shmm": ShmmOptions, "hmt": HmtOptions}
