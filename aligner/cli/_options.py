"""Groups of options that several commands share. A command receives each group as one object."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from aligner._errors import UsageError
from aligner.cli._terminal import TerminalReporter

if TYPE_CHECKING:
    from aligner.formats._parallel_text import CorpusFiles
    from aligner.training._runner import Runner

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

# Existence is checked on opening, so that a missing file is a failed run and pipes need no special case.
FILE = click.Path(allow_dash=True, readable=False)


def option_group(name: str, build: Callable[..., object], options: Sequence[Decorator]) -> Decorator:
    """Add `options` to a command, which gets `build(**their values)` as its argument `name`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def grouped(**values: Any) -> Any:
            group = build(**{key: values.pop(key) for key in keys})
            return command(**values, **{name: group})

        inherited = len(getattr(grouped, "__click_params__", ()))
        for option in reversed(options):
            option(grouped)
        keys = [parameter.name for parameter in vars(grouped)["__click_params__"][inherited:]]
        return grouped

    return decorate


encoding_option = click.option(
    "--encoding", metavar="NAME", help="The encoding of input that is not UTF-8, such as cp1252."
)


def output_option(metavar: str, what: str) -> Decorator:
    return click.option(
        "-o",
        "--output",
        type=FILE,
        metavar=metavar,
        default="-",
        help=f"Write {what} here, not to standard output.",
    )


def _corpus_files(
    source: str | None, target: str | None, joined: str | None, encoding: str | None
) -> "CorpusFiles | None":
    from aligner.formats._parallel_text import CorpusFiles

    if source is None and target is None:
        return None if joined is None else CorpusFiles((joined,), encoding)
    if source is None or target is None or joined is not None:
        raise UsageError(_CORPUS_WANTED)
    return CorpusFiles((source, target), encoding)


def _required_corpus_files(**values: Any) -> "CorpusFiles":
    files = _corpus_files(**values)
    if files is None:
        raise UsageError(_CORPUS_WANTED)
    return files


_CORPUS_WANTED = "give the corpus either as -s SOURCE -t TARGET, or as -i JOINED"
_CORPUS_OPTIONS = [
    click.option("-s", "--source", type=FILE, metavar="FILE", help="The source side: tokenised text or CoNLL."),
    click.option("-t", "--target", type=FILE, metavar="FILE", help="The target side."),
    click.option(
        "-i", "--input", "joined", type=FILE, metavar="FILE", help="Both sides, as lines 'source ||| target'."
    ),
    encoding_option,
]
corpus_options = option_group("files", _required_corpus_files, _CORPUS_OPTIONS)
optional_corpus_options = option_group("files", _corpus_files, _CORPUS_OPTIONS)


@dataclass(frozen=True)
class Run:
    """How a command runs. Nothing here changes its result."""

    threads: int
    temp_dir: str | None
    reporter: TerminalReporter

    def runner(self) -> "Runner":
        from aligner.training._runner import Runner

        return Runner(self.threads)


def _run(threads: int | None, temp_dir: str | None, quiet: bool, verbose: bool) -> Run:
    from aligner._parallel import usable_cores

    return Run(threads or usable_cores(), temp_dir, TerminalReporter(quiet, verbose))


run_options = option_group(
    "run",
    _run,
    [
        click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="Default: the usable cores."),
        click.option(
            "--temp-dir",
            type=click.Path(exists=True, file_okay=False),
            metavar="DIR",
            help="Where data that outgrows memory goes. Default: $TMPDIR.",
        ),
        click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
        click.option("-v", "--verbose", is_flag=True, help="Also report on each iteration."),
    ],
)
