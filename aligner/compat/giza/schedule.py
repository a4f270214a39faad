"""The iterations that flags ask for, and the names of their files."""

from dataclasses import dataclass

from aligner.compat.giza.flags import Flags
from aligner.errors import UsageError

# The iteration in which Model 1 or 2 hands over to Model 3, in a run without the HMM.
TRANSFER = "2to3"
FINAL = "3.final"
# The flag with the iterations of the model that each value of -restart begins with.
_FIRST_FLAGS = "m1", "m1", "m2", "m2", "mh", "mh", "mh", "m3", "m3", "m3", "m4", "m4"
_MODELS = {"m1": "ibm1", "m2": "ibm2", "mh": "hmm", "m3": "ibm3", "m4": "ibm4", "m5": "ibm5"}


@dataclass(frozen=True)
class Step:
    """One iteration."""

    model: str
    suffix: str  # of its files, as in Ahmm.5 and thmm.5
    is_dumped: bool  # unless -nodumps is set

    @property
    def is_final(self) -> bool:
        return self.suffix == FINAL


def result_suffix(flags: Flags) -> str:
    """That of the last iteration, even for flags that are at odds with each other."""
    if flags.m3 or flags.m4 or flags.m5:
        return FINAL
    return f"hmm.{flags.mh}" if flags.mh else f"2.{flags.m2}" if flags.m2 else f"1.{flags.m1}"


def schedule(flags: Flags, is_mgiza: bool) -> list[Step]:
    first = _FIRST_FLAGS[flags.restart]
    if flags.restart and not getattr(flags, first):
        raise UsageError(f"-restart {flags.restart} begins with the iterations of -{first}, which is 0")
    names = list(_MODELS)
    iterations = {name: getattr(flags, name) * (names.index(name) >= names.index(first)) for name in names}
    steps = [
        Step(_MODELS[name], f"{label}.{k}", bool(every) and (k % every == 0 or (is_mgiza and k == iterations[name])))
        for name, label, every in (("m1", "1", flags.t1), ("m2", "2", flags.t2), ("mh", "hmm", flags.th))
        for k in range(1, iterations[name] + 1)
    ]
    climbing = [_MODELS[name] for name in ("m3", "m4", "m5") for _ in range(iterations[name])]
    if climbing and not iterations["mh"] and flags.restart not in (7, 9, 10, 11):
        steps.append(Step("ibm3", TRANSFER, flags.t2to3 == 1))
    for k, model in enumerate(climbing[:-1], 1):
        steps.append(Step(model, f"3.{k}", bool(flags.t3) and k % flags.t3 == 0))
    steps += [Step(model, FINAL, True) for model in climbing[-1:]]
    if not steps:
        raise UsageError("nothing to do: every model has 0 iterations")
    return steps
