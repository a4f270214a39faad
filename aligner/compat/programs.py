"""The programs that aligner stands in for."""

import pkgutil
from dataclasses import dataclass

from aligner.errors import UsageError
from aligner.util.terminal import TerminalReporter

_GIZA = "giza.giza:main", "[CONFIG] -s SOURCE.vcb -t TARGET.vcb -c CORPUS.snt -o PREFIX [-FLAG VALUE ...]"
_SNT2COOC = "giza.snt2cooc:main", "OUTPUT.cooc SOURCE.vcb TARGET.vcb CORPUS.snt"
_PLAIN2SNT = (
    "giza.plain:plain2snt",
    "TEXT1 TEXT2 [TEXT1 TEXT2 ...] [-weight W ...] [-vcb1 FILE] [-vcb2 FILE] [-snt1 FILE] [-snt2 FILE]",
)
_SNT2PLAIN = "giza.plain:snt2plain", "SOURCE.vcb TARGET.vcb CORPUS.snt PREFIX [-counts]"
# Each program's module and function, and its arguments. A program that has nothing to do imports no kernel.
MOSES_PROGRAMS = {
    "GIZA++": _GIZA,
    "mgiza": _GIZA,
    "mkcls": ("giza.mkcls:main", "[-cCLASSES] [-nRUNS] -pTEXT -VOUTPUT opt"),
    "snt2cooc": _SNT2COOC,
    "snt2cooc.pl": _SNT2COOC,
    "snt2cooc.out": ("giza.snt2cooc:main", "SOURCE.vcb TARGET.vcb CORPUS.snt > OUTPUT.cooc"),
    "merge_alignment.py": ("giza.merge:main", "PART ... > ALIGNMENTS"),
    "plain2snt": _PLAIN2SNT,
    "plain2snt.out": _PLAIN2SNT,
    "snt2plain": _SNT2PLAIN,
    "snt2plain.out": _SNT2PLAIN,
}
PROGRAMS = MOSES_PROGRAMS | {
    "fast_align": (
        "fast_align.fast_align:main",
        "-i CORPUS [-d] [-o] [-v] [-r] [-s] [-N] [-I ITERATIONS] [-q P0] [-a ALPHA] [-T TENSION] "
        "[-p TABLE [-t THRESHOLD] | -f TABLE [-m LENGTH_RATIO]] > LINKS",
    ),
    "atools": ("fast_align.atools:main", "-c COMMAND -i LINKS [-j LINKS]"),
    "hunalign": (
        "hunalign.hunalign:main",
        "[-text] [-bisent] [-cautious] [-utf] [-realign] [-thresh=N] [-ppthresh=N] [-headerthresh=N] [-topothresh=N] "
        "([-hand=FILE] [-autodict=FILE] DICTIONARY SOURCE TARGET | -batch DICTIONARY JOBS)",
    ),
    "eflomal-align": (
        "eflomal.commands:align",
        "(-s SOURCE -t TARGET | -i CORPUS) [-f LINKS] [-r LINKS] [-F SCORES] [-R SCORES] [-p PRIORS] [--overwrite] "
        "[-m MODEL] [--null-prior P] [--source-prefix N] [--source-suffix N] [--target-prefix N] [--target-suffix N] "
        "[-l LENGTH | -1 PASSES -2 PASSES -3 PASSES] [-v]",
    ),
    "eflomal-makepriors": (
        "eflomal.commands:make_priors",
        "(-s SOURCE -t TARGET | -i CORPUS) -f LINKS -r LINKS [-p PRIORS] [--reverse-priors] [-v]",
    ),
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
    if program not in PROGRAMS:
        raise UsageError("this version of aligner has no such stand-in; upgrade it")
    call = Call(program, engine, arguments, TerminalReporter(program=program))
    if arguments in (["--help"], ["-h"]):
        page = (dict.fromkeys(MOSES_PROGRAMS, "moses") | {"hunalign": "sentences"}).get(program, "stand-ins")
        print(f"{call.usage}\nThis is aligner's stand-in, with the {engine} engine; see its docs/{page}.md.")
        return
    if not arguments:
        raise call.mistake("no arguments")
    pkgutil.resolve_name(f"{__package__}.{PROGRAMS[program][0]}")(call)
