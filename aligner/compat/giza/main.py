"""Where the executables of `aligner moses-bin` start."""

import importlib
import os
import sys
from dataclasses import dataclass

from aligner.errors import UsageError
from aligner.util.exit import exiting_cleanly
from aligner.util.terminal import TerminalReporter

MOSES_CLASSES, MOSES_RUNS = 50, 2
_ALIGNER_USAGE = "[CONFIG] -s SOURCE.vcb -t TARGET.vcb -c CORPUS.snt -o PREFIX [-FLAG VALUE ...]"
# Each program's module and function, and its arguments. A program that has nothing to do imports no kernel.
PROGRAMS = {
    "GIZA++": ("giza.main", _ALIGNER_USAGE),
    "mgiza": ("giza.main", _ALIGNER_USAGE),
    "mkcls": ("mkcls.main", "[-cCLASSES] [-nRUNS] -pTEXT -VOUTPUT opt"),
    "snt2cooc": ("snt2cooc.main", "OUTPUT.cooc SOURCE.vcb TARGET.vcb CORPUS.snt"),
    "snt2cooc.out": ("snt2cooc.main", "SOURCE.vcb TARGET.vcb CORPUS.snt > OUTPUT.cooc"),
    "merge_alignment.py": ("merge.main", "PART ... > ALIGNMENTS"),
    "plain2snt.out": (
        "plain.plain2snt",
        "TEXT1 TEXT2 [TEXT1 TEXT2 ...] [-weight W ...] [-vcb1 FILE] [-vcb2 FILE] [-snt1 FILE] [-snt2 FILE]",
    ),
    "snt2plain.out": ("plain.snt2plain", "SOURCE.vcb TARGET.vcb CORPUS.snt PREFIX [-counts]"),
}


@dataclass(frozen=True)
class Call:
    program: str
    engine: str
    arguments: list[str]
    reporter: TerminalReporter

    @property
    def usage(self) -> str:
        return f"usage: {self.program} {PROGRAMS[self.program][1]}"

    def mistake(self, cause: str) -> UsageError:
        return UsageError(f"{cause}; {self.usage}")


def run(program: str, engine: str, arguments: list[str]) -> None:
    call = Call(program, engine, arguments, TerminalReporter(program=program))
    if arguments in (["--help"], ["-h"]):
        print(f"{call.usage}\nThis is aligner's stand-in, with the {engine} engine; see its docs/moses.md.")
        return
    if not arguments:
        raise call.mistake("no arguments")
    module, function = PROGRAMS[program][0].split(".")
    getattr(importlib.import_module(f"{__package__}.{module}"), function)(call)


def main() -> None:
    """The script that `moses-bin` wrote passes its name and engine first."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    program, engine, *arguments = sys.argv[1:]
    with exiting_cleanly(program):
        run(program, engine, arguments)
