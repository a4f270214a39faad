"""The flags of GIZA++ and MGIZA: their names and defaults, and how a command line or a config file sets them."""

import math
import re
from collections.abc import Iterator
from dataclasses import Field, dataclass, field, fields
from typing import Any, TypeVar

from aligner.corpus.words import to_bytes, to_text
from aligner.errors import AlignerError, UsageError
from aligner.formats.dictionary import MAX_WEIGHT
from aligner.formats.input import read_lines
from aligner.kernels.classic.fertility import FERTILITY_LIMIT
from aligner.limits import MOST_THREADS
from aligner.util.reporting import Reporter

Value = TypeVar("Value", int, float, str)

LEARNED = -1.0
_TRUTHS = dict.fromkeys(("yes", "y", "true", "t"), 1) | dict.fromkeys(("no", "n", "false", "f"), 0)
_LONG_SETTING = re.compile(r"([A-Za-z0-9 \t_.()?/-]+?)[ \t]*:(?:[ \t]+(.*))?")
_SHARE, _ITERATIONS, _ANY = (0, 1), (0, 9999), (-math.inf, math.inf)


def _flag(
    default: Value, aliases: str = "", within: tuple[float, float] = (0, math.inf), **traits: bool | str
) -> Value:
    """Traits: `model` if it shapes the models; `mgiza` if only that has it; why it is `fixed` at its default."""
    return field(default=default, metadata={"aliases": aliases.split(), "within": within, **traits})


def _iterations(default: int, model: int, **traits: bool | str) -> int:
    return _flag(default, f"model{model}iterations noiterationsmodel{model}", _ITERATIONS, model=True, **traits)


_PRUNING = "counts are pruned in another way"
_DEPENDENCIES = "the tables have GIZA++'s default dependencies only"
_INCREMENTAL = "there is no incremental training here; see mgiza's -restart"


@dataclass
class Flags:
    s: str = _flag("", "sourcevocabularyfile")
    t: str = _flag("", "targetvocabularyfile")
    c: str = _flag("", "corpusfile")
    tc: str = _flag("", "testcorpusfile")
    d: str = _flag("", "dictionary")
    coocurrencefile: str = _flag("")
    manlexfactor1: float = _flag(0.0, within=(0, MAX_WEIGHT))
    manlexfactor2: float = _flag(0.0, within=(0, MAX_WEIGHT))
    ml: int = _flag(101, "maxsentencelength")

    m1: int = _iterations(5, 1)
    m2: int = _iterations(0, 2)
    mh: int = _flag(5, "hmmiterations numberofiterationsforhmmalignmentmodel", _ITERATIONS, model=True)
    m3: int = _iterations(5, 3)
    m4: int = _iterations(5, 4)
    m5: int = _iterations(0, 5)
    p0: float = _flag(LEARNED, within=_SHARE, model=True)
    m5p0: float = _flag(LEARNED, within=_SHARE, model=True)
    emprobforempty: float = _flag(0.4, within=(0, 100), model=True)
    emalsmooth: float = _flag(0.2, within=_SHARE, model=True)
    maxfertility: int = _flag(10, within=(2, FERTILITY_LIMIT), model=True)
    model23smoothfactor: float = _flag(0.0, within=_SHARE, model=True)
    model4smoothfactor: float = _flag(0.2, within=_SHARE, model=True)
    model5smoothfactor: float = _flag(0.1, within=_SHARE, model=True)
    nsmooth: float = _flag(64.0, model=True)
    nsmoothgeneral: float = _flag(0.0, model=True)
    probsmooth: float = _flag(1e-7, within=(1e-12, 0.1), model=True)
    probcutoff: float = _flag(1e-7, within=_SHARE, model=True)

    o: str = _flag("", "outputfileprefix")
    outputpath: str = _flag("")
    nodumps: int = _flag(0, "nofiledumpsyn")
    onlyaldumps: int = _flag(0)
    compactalignmentformat: int = _flag(0)
    t1: int = _flag(0, "model1dumpfrequency")
    t2: int = _flag(0, "model2dumpfrequency")
    th: int = _flag(0, "hmmdumpfrequency")
    t2to3: int = _flag(0, "transferdumpfrequency")
    t3: int = _flag(0, "t345 model3dumpfrequency model345dumpfrequency")

    ncpus: int = _flag(0, within=(0, MOST_THREADS), mgiza=True)
    sourcevocabularyclasses: str = _flag("", mgiza=True)
    targetvocabularyclasses: str = _flag("", mgiza=True)
    restart: int = _flag(0, within=(0, 11), mgiza=True, model=True)
    previoust: str = _flag("", mgiza=True)
    previousa: str = _flag("", mgiza=True)
    previousd: str = _flag("", mgiza=True)
    previousn: str = _flag("", mgiza=True)
    previousd4: str = _flag("", mgiza=True)
    previousd42: str = _flag("", mgiza=True)
    previousp0: str = _flag("", mgiza=True)
    previoushmm: str = _flag("", mgiza=True)

    # These change no result, or only together with a flag that is fixed.
    v: int = _flag(0, "verbose")
    verbosesentence: int = _flag(-10, within=_ANY)
    log: int = _flag(0)
    logfile: str = _flag("", "l")
    adbackoff: int = _flag(0)
    peggedcutoff: float = _flag(0.03)
    countoutputprefix: str = _flag("", mgiza=True)
    dumpcountusingwordstring: int = _flag(0, mgiza=True)

    m6: int = _iterations(0, 6, fixed="there is no Model 6")
    pegging: int = _flag(0, "p dopeggingyn", fixed="hill climbing does no pegging")
    nbestalignments: int = _flag(0, fixed="only the best alignment is written")
    mincountincrease: float = _flag(1e-7, fixed=_PRUNING)
    countincreasecutoff: float = _flag(1e-6, "countcutoff", fixed=_PRUNING)
    countincreasecutoffal: float = _flag(1e-5, "countcutoffal", fixed=_PRUNING)
    compactadtable: int = _flag(1, fixed=_DEPENDENCIES)
    depm4: int = _flag(76, fixed=_DEPENDENCIES)
    depm5: int = _flag(68, fixed=_DEPENDENCIES)
    emalignmentdependencies: int = _flag(2, fixed=_DEPENDENCIES)
    emsmoothhmm: int = _flag(2, fixed="jumps are smoothed by -emalsmooth alone")
    deficientdistortionforemptyword: int = _flag(0, fixed="the words of NULL are placed in one way only")
    manlexmaxmultiplicity: float = _flag(20.0, fixed="weights of dictionary entries are not learned")
    readtableprefix: str = _flag("", fixed="load tables with mgiza's -restart instead")
    dumpcount: int = _flag(0, mgiza=True, fixed="counts are not written; to use several machines, see aligner train")
    oldtrprbs: str = _flag("", fixed=_INCREMENTAL, unlisted=True)
    oldalprbs: str = _flag("", fixed=_INCREMENTAL, unlisted=True)
    stepk: int = _flag(0, fixed=_INCREMENTAL, unlisted=True)

    def unlike(self, other: "Flags") -> list[str]:
        """The names of the flags that would make the two models differ."""
        names = (flag.name for flag in fields(self) if flag.metadata.get("model"))
        return [name for name in names if getattr(self, name) != getattr(other, name)]


MOSES_DEFAULTS = Flags(m3=3, m4=3, model4smoothfactor=0.4, nsmooth=4, p0=0.999)


def _names(is_mgiza: bool) -> dict[str, Field[Any]]:
    flags = (flag for flag in fields(Flags) if is_mgiza or not flag.metadata.get("mgiza"))
    return {name: flag for flag in flags for name in (flag.name, *flag.metadata["aliases"])}


def _shown(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _value(flag: Field[Any], name: str, text: str) -> object:
    value: Any = text
    if flag.type is not str:
        try:
            value = float(_TRUTHS.get(text.lower(), text) if flag.type is int else text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (flag.type is int and not value.is_integer()):
            raise UsageError(f"{name} takes a {'whole ' * (flag.type is int)}number, not {text!r}")
        value = int(value) if flag.type is int else value
    if value == flag.default:
        return value
    if flag.type is not str and "fixed" not in flag.metadata:
        lowest, highest = flag.metadata["within"]
        if not lowest <= value <= highest:
            wanted = f"at least {lowest:g}" if highest == math.inf else f"from {lowest:g} to {highest:g}"
            raise UsageError(f"{name} {text} is not supported: it must be {wanted}")
    return value


def _config_settings(path: str, reporter: Reporter) -> Iterator[tuple[str, str]]:
    for line in to_text(b"".join(read_lines(path, reporter=reporter))).split("\n"):
        line = re.sub(r"(^|[ \t])//( .*|$)", "", line).strip(" \t")
        if found := _LONG_SETTING.fullmatch(line):
            yield found[1], found[2] or ""
        elif line:
            name, *value = re.split(r"[ \t]+", line, maxsplit=1)
            yield name, "".join(value)


class FlagParser:
    """Reads on past a mistake, so that a failing run still knows the names of its files."""

    def __init__(self, is_mgiza: bool, reporter: Reporter) -> None:
        self.flags = Flags()
        self._names, self._reporter = _names(is_mgiza), reporter
        self._faults: list[AlignerError] = []
        self._spellings: dict[str, str] = {}

    def read(self, arguments: list[str]) -> None:
        rest = iter(arguments)
        if arguments and not arguments[0].startswith("-"):
            try:
                for name, text in _config_settings(next(rest), self._reporter):
                    self._set(name, text)
            except AlignerError as fault:
                self._faults.append(fault)
        for name in rest:
            if not name.startswith("-") or "=" in name:
                self._faults.append(UsageError(f"expected a flag and then its value, as in -m1 5, but found {name!r}"))
            elif (value := "1" if name.startswith("--") else next(rest, None)) is None:
                self._faults.append(UsageError(f"{name} needs a value"))
            else:
                self._set(name, value)

    def _set(self, name: str, text: str) -> None:
        wanted = re.sub(r"[^a-z0-9]", "", name.lower())
        listed = (known for known, flag in self._names.items() if "unlisted" not in flag.metadata)
        matches = [wanted] if wanted in self._names else [known for known in listed if known.startswith(wanted)]
        if len(matches) != 1:
            self._reporter.warn(f"ignoring {name}, which is {'ambiguous' if matches else 'not a flag of this program'}")
            return
        flag = self._names[matches[0]]
        self._spellings[flag.name] = name
        try:
            setattr(self.flags, flag.name, _value(flag, name, text))
        except UsageError as fault:
            self._faults.append(fault)

    def check(self) -> None:
        """Raise for the first mistake, or for all the settings that cannot be honoured."""
        if self._faults:
            raise self._faults[0]
        reasons = {
            flag.name: flag.metadata["fixed"]
            for flag in fields(Flags)
            if "fixed" in flag.metadata and getattr(self.flags, flag.name) != flag.default
        }
        if self.flags.ml < Flags.ml:
            reasons["ml"] = "no pair is ever cut; filter the corpus instead"
        refused: dict[str, list[str]] = {}
        for name, reason in reasons.items():
            refused.setdefault(reason, []).append(f"{self._spellings[name]} {_shown(getattr(self.flags, name))}")
        if refused:
            raise UsageError("; ".join(f"cannot honour {', '.join(given)}: {why}" for why, given in refused.items()))
        if self.flags.log or self.flags.verbosesentence >= 0:
            self._reporter.warn("-log and -verbosesentence have no effect; all messages go to standard error")


def format_config(flags: Flags, is_mgiza: bool) -> bytes:
    """The gizacfg file."""
    listed = ((name, flag) for name, flag in _names(is_mgiza).items() if "unlisted" not in flag.metadata)
    return to_bytes("".join(sorted(f"{name} {_shown(getattr(flags, flag.name))}\n" for name, flag in listed)))
