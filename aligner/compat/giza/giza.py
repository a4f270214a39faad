"""GIZA++ and mgiza: from the flags to one of the two engines."""

import getpass
import time

from aligner.compat.giza.classic import run_classic
from aligner.compat.giza.flags import MOSES_DEFAULTS, FlagParser, Flags, format_config
from aligner.compat.giza.formats.vcb import read_vcb
from aligner.compat.giza.joint import run_joint
from aligner.compat.giza.restart import check_restart
from aligner.compat.giza.run import Run, remove_alignments
from aligner.compat.giza.schedule import result_suffix, schedule
from aligner.compat.giza.text import Text, unfit_pairs
from aligner.compat.programs import Call
from aligner.em.runner import Runner
from aligner.errors import InputError
from aligner.formats.output import Outputs
from aligner.util.reporting import counted
from aligner.util.threads import usable_cores


def _default_prefix() -> str:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "user"
    return f"{time.strftime('%Y-%m-%d.%H%M%S')}.{user}"


def _why_classic(engine: str, flags: Flags) -> str | None:
    if engine == "classic":
        return "as --engine chose"
    if unlike := flags.unlike(MOSES_DEFAULTS):
        return f"since these flags differ from Moses's defaults: {', '.join(f'-{name}' for name in unlike)}"
    return None if flags.nodumps else "since -nodumps 0 asks for their tables"


def main(call: Call) -> None:
    is_mgiza, reporter = call.program == "mgiza", call.reporter
    parser = FlagParser(is_mgiza, reporter)
    parser.read(call.arguments)
    flags = parser.flags
    flags.o = flags.o or _default_prefix()
    prefix = f"{flags.outputpath.rstrip('/')}/{flags.o}" if flags.outputpath else flags.o
    remove_alignments(f"{prefix}.A{result_suffix(flags)}")
    parser.check()
    if missing := [f"-{name}" for name in ("s", "t", "c") if not getattr(flags, name)]:
        raise call.mistake(f"no file given for {', '.join(missing)}")
    steps = schedule(flags, is_mgiza)
    check_restart(flags, reporter)
    with Outputs() as outputs:
        outputs.open(f"{prefix}.gizacfg").write(format_config(flags, is_mgiza))

    threads = min(flags.ncpus or usable_cores(), usable_cores())
    test_path = None if flags.tc in ("", "NONE") else flags.tc
    with Outputs([flags.s, flags.t, flags.c, test_path]) as outputs:
        vocabularies = read_vcb(flags.s, reporter), read_vcb(flags.t, reporter)
        text = Text(flags.c, vocabularies, flags, threads, reporter)
        if all(unfit_pairs(chunk).all() for chunk in text):
            raise InputError(f"{flags.c}: nothing to train on: no pair has words on both sides, and few enough")
        test = Text(test_path, vocabularies, flags, threads, reporter) if test_path else None
        parts = (flags.ncpus or threads) if is_mgiza else None
        run = Run(flags, prefix, parts, vocabularies, text, test, outputs, Runner(threads), reporter)
        if reason := _why_classic(call.engine, flags):
            reporter.note(f"using the classic models, {reason}")
            run_classic(run, steps)
        else:
            reporter.note("using aligner's joint model, since the model flags are Moses's defaults")
            run_joint(run)
    if not (flags.onlyaldumps and steps[-1].is_final) and (flags.nodumps or not steps[-1].is_dumped):
        reporter.warn("no alignments of the last iteration were asked for; see -nodumps and the dump frequencies")
    reporter.summary(counted(text.pairs, "pair"))
