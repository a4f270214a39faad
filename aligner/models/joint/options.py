"""The options of the default model."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from aligner.errors import UsageError
from aligner.models.options import option
from aligner.models.pretrained.options import PretrainedOptions

DEFAULT_SCHEDULE = "1:3,hmm:1,reweighted:3"
MODEL_1, HMM, REWEIGHTED = "model 1", "hmm", "reweighted"


@dataclass(frozen=True)
class JointOptions(PretrainedOptions):
    reads_dictionary = continues = learns_links = holds_gold_fixed = types_posteriors = True

    ignore_trees: bool = option(False, "Use only the words, not their trees and tags.")
    thorough: bool = option(False, "Let every pass see all of a large corpus. Slower; better for distant languages.")
    schedule: str = option(DEFAULT_SCHEDULE, "The stages, each with its passes.", metavar="STAGES")
    set: Mapping[str, Any] = option(
        {}, "Change a hyperparameter of docs/hyperparameters.md. May be repeated.", metavar="NAME=VALUE"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.passes()
        if self.set:
            from aligner.models.joint.settings import parsed

            object.__setattr__(self, "set", parsed(self.set))

    def passes(self) -> list[str]:
        """The stage of each pass."""
        passes: list[str] = []
        for part in self.schedule.split(","):
            found = re.fullmatch(rf"(?:(?:ibm)?1|({HMM}|{REWEIGHTED})):([0-9]{{1,3}})", part.strip())
            if not found:
                raise UsageError(f"cannot read the stage {part!r}; a schedule for joint looks like {DEFAULT_SCHEDULE}")
            passes += [found[1] or MODEL_1] * int(found[2])
        if not passes:
            raise UsageError(f"the schedule has no pass; one for joint looks like {DEFAULT_SCHEDULE}")
        return passes


OPTIONS = {"joint": JointOptions}
