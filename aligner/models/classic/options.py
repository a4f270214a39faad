"""The options of the classic models."""

import re
from dataclasses import dataclass, make_dataclass
from typing import Any

from aligner.errors import UsageError
from aligner.models.options import ModelOptions, flag_of, option

FERTILITY_MODELS = "ibm3", "ibm4", "ibm5"
DEFAULT_CLASSES = 50
# Model 4's table grows with the square of this.
MAX_CLASSES = 256
MAX_TENSION = 50.0

_SCHEDULES = {
    "ibm1": "1:5",
    "ibm2": "1:5,2:5",
    "diagonal": "diagonal:5",
    "hmm": "1:5,hmm:5",
    "ibm3": "1:5,hmm:5,3:3",
    "ibm4": "1:5,hmm:5,3:3,4:3",
    "ibm5": "1:5,hmm:5,3:3,4:3,5:3",
}
_STAGES_NEEDED = {"null_probability": ("diagonal", "hmm"), "tension": ("diagonal",), "dirichlet": ("diagonal",)}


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


def schedule_option(default: str) -> Any:
    return option(default, "The stages, each with its iterations.", metavar="STAGES")


@dataclass(frozen=True)
class ClassicOptions(ModelOptions):
    """Each model has a subclass, whose schedule must end with that model. Other families use this class as it is."""

    schedule: str = schedule_option(_SCHEDULES["hmm"])
    agreement: bool = option(False, "Whether the two directions are trained to agree. Default: no.", negatable=True)
    word_classes: int = option(
        DEFAULT_CLASSES, "How many classes jumps and distortions depend on.", bounds=(1, MAX_CLASSES)
    )
    null_probability: float | None = option(
        None, "The chance of no link. Default: 0.08 in diagonal, 0.286 in the HMM.", metavar="P", bounds=(0, 0.99)
    )
    tension: float | None = option(
        None, "diagonal: a fixed pull of links to the diagonal. Default: learned, from 4.", bounds=(0, MAX_TENSION)
    )
    dirichlet: float | None = option(
        None,
        "diagonal: the prior of variational Bayes; 0 is plain EM. Default: 0.01.",
        metavar="ALPHA",
        bounds=(0, 100),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        names = [name for name, _ in parse_schedule(self.schedule)]
        model = parse_schedule(type(self).schedule)[-1][0]
        if not names or (type(self) is not ClassicOptions and names[-1] != model):
            raise UsageError(f"the schedule must end with the model to train, {model}; see --model")
        with_fertility = [name for name in names if name in FERTILITY_MODELS]
        if with_fertility != sorted(with_fertility):
            raise UsageError("in a schedule, Models 3, 4 and 5 must come in that order")
        for name, stages in _STAGES_NEEDED.items():
            if getattr(self, name) is not None and not set(stages) & set(names):
                raise UsageError(f"{flag_of(name)} needs a stage of {' or '.join(stages)} in the schedule")


def _options_of(name: str) -> type:
    abilities = {"learns_links": name not in FERTILITY_MODELS, "types_paths": name in ("ibm1", "hmm")}
    schedule = "schedule", str, schedule_option(_SCHEDULES[name])
    return make_dataclass("ClassicOptions", [schedule], bases=(ClassicOptions,), namespace=abilities, frozen=True)


OPTIONS = {name: _options_of(name) for name in _SCHEDULES}
