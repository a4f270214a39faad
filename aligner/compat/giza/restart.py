"""MGIZA's -restart: a model from the tables of an earlier run."""

from dataclasses import fields, replace

import numpy as np

from aligner.compat.giza.flags import LEARNED, Flags
from aligner.compat.giza.formats.jump_tables import read_jumps, read_placements
from aligner.compat.giza.formats.position_tables import read_p0, read_positions
from aligner.compat.giza.training_inputs import TrainingInputs
from aligner.errors import UsageError
from aligner.models.classic.direction import Direction
from aligner.models.classic.fertility import Fertility, possible_p0
from aligner.models.classic.hmm import Hmm, distributions
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.ibm2 import Ibm2
from aligner.util.reporting import Reporter

_PREFIX = "previous"
# For each value of -restart: the tables that it needs, and the others that MGIZA takes with it.
_TABLES = {
    0: ("", ""),
    1: ("t", ""),
    2: ("t", ""),
    3: ("t a", ""),
    4: ("t", ""),
    5: ("t", "a"),
    6: ("t hmm", "a"),
    7: ("t hmm", "a"),
    8: ("t a", "hmm"),
    9: ("t a n d", "hmm p0"),
    10: ("t a n d", "hmm p0"),
    11: ("t a n d4", "hmm p0 d d42"),
}


def _given(flags: Flags) -> list[str]:
    names = (flag.name for flag in fields(flags) if flag.name.startswith(_PREFIX))
    return [name.removeprefix(_PREFIX) for name in names if getattr(flags, name)]


def check_restart(flags: Flags, reporter: Reporter) -> None:
    needed, optional = map(str.split, _TABLES[flags.restart])
    given = _given(flags)
    if missing := [f"-{_PREFIX}{name}" for name in needed if name not in given]:
        raise UsageError(f"-restart {flags.restart} needs {', '.join(missing)}")
    if unused := [f"-{_PREFIX}{name}" for name in given if name not in needed + optional]:
        reporter.warn(f"-restart {flags.restart} does not load {', '.join(unused)}")


def loads_classes(flags: Flags) -> bool:
    return flags.restart == 11 or (flags.restart >= 6 and bool(flags.previoushmm))


def first_model(inputs: TrainingInputs) -> Direction:
    """The model that the first stage starts from."""
    flags, reporter, initialiser = inputs.run.flags, inputs.run.reporter, inputs.initialiser
    model: Direction = Ibm1(inputs.first_table())
    if flags.restart >= 6 and flags.previoushmm:
        model = initialiser.start("hmm", model)
        assert isinstance(model, Hmm)
        counts = read_jumps(flags.previoushmm, model.jumps.probabilities.shape, inputs.classes[0], reporter)
        model = replace(model, jumps=replace(model.jumps, probabilities=distributions(counts)))
    elif flags.restart == 3 or flags.restart >= 8:
        model = Ibm2(model.table, read_positions(flags.previousa, initialiser.positions(is_distortion=False), reporter))
    return _with_fertility(inputs, model) if flags.restart >= 9 else model


def _with_fertility(inputs: TrainingInputs, seed: Direction) -> Fertility:
    flags, reporter = inputs.run.flags, inputs.run.reporter
    model = inputs.initialiser.start("ibm4" if flags.restart == 11 else "ibm3", seed)
    assert isinstance(model, Fertility)
    model = replace(model, fertilities=inputs.tables.read_fertilities(flags.previousn, model.fertilities))
    if flags.previousp0 and flags.p0 == LEARNED:
        model = replace(model, p0=possible_p0(read_p0(flags.previousp0, reporter)))
    if flags.restart < 11:
        distortions = inputs.initialiser.positions(is_distortion=True)
        return replace(model, level=3, model3=read_positions(flags.previousd, distortions, reporter))
    assert model.model4 is not None
    counts = np.zeros(model.model4.probabilities.shape)
    for path in filter(None, (flags.previousd4, flags.previousd42)):
        more = read_placements(path, counts.shape, *inputs.classes, reporter)
        counts = np.where(counts.any(axis=2, keepdims=True), counts, more)
    return replace(model, level=4, model3=None, model4=model.model4.maximized(counts))
