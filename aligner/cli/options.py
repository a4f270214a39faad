"""Groups of options that several commands share. A command receives each group as one object."""

import csv
import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from aligner.cli.help import HEADINGS
from aligner.errors import UsageError
from aligner.limits import MOST_THREADS
from aligner.util.terminal import TerminalReporter

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
_GROUP_HEADINGS = {"files": "Corpus", "training": "Training", "run": "Running"}


class _FileName(click.Path):
    """Existence is checked on opening, so that a missing file is a failed run and pipes need no special case."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":
            self.fail("the file name is empty", param, ctx)
        return super().convert(value, param, ctx)


FILE = _FileName(allow_dash=True, readable=False)


class Number(click.FloatRange):
    """click's own range lets `nan` through, since no comparison with it is true."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail(f"{value} is not a number", param, ctx)
        return number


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
        parameters = vars(grouped)["__click_params__"][inherited:]
        keys = [parameter.name for parameter in parameters]
        HEADINGS.update(dict.fromkeys(parameters, _GROUP_HEADINGS.get(name, "Options")))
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


def gold_convention_options(command: Command) -> Command:
    one_based = click.option("--one-based", is_flag=True, help="The gold links count positions from 1.")
    reverse_gold = click.option("--reverse-gold", is_flag=True, help="The gold links are target-source.")
    return one_based(reverse_gold(command))


def _factor_numbers(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[int | None, ...]:
    """A number, or none, for each side."""
    if value is None:
        return None, None
    if not re.fullmatch(r"([0-9]{1,3}|none)(,([0-9]{1,3}|none))?", value):
        raise click.BadParameter("expected a factor's number such as 1, or one for each side such as 1,0 or 1,none")
    numbers = [None if part == "none" else int(part) for part in value.split(",")]
    return numbers[0], numbers[-1]


def _column_names(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[str, ...] | None:
    """Read as CSV, so that a name with a comma can be quoted."""
    return None if value is None else tuple(next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True), []))


def _corpus_files(
    source: str | None,
    target: str | None,
    joined: str | None,
    encoding: str | None,
    factor: tuple[int | None, ...],
    tag_factor: tuple[int | None, ...],
    tokenize: bool | None,
    columns: tuple[str, ...] | None,
    subwords: str | None = None,
) -> "CorpusFiles | None":
    from aligner.formats.factors import Factors
    from aligner.formats.parallel_text import CorpusFiles, checked_columns

    if source is None and target is None and joined is None:
        return None
    paths: tuple[str, ...]
    if source is None and target is None and joined is not None:
        paths = (joined,)
    elif source is not None and target is not None and joined is None:
        paths = (source, target)
    else:
        raise UsageError(CORPUS_WANTED)
    source_factors, target_factors = (
        None if word is None and tag is None else Factors(word or 0, tag)
        for word, tag in zip(factor, tag_factor, strict=True)
    )
    return CorpusFiles(paths, encoding, (source_factors, target_factors), subwords, tokenize, checked_columns(columns))


def _required_corpus_files(**values: Any) -> "CorpusFiles":
    files = _corpus_files(**values)
    if files is None:
        raise UsageError(CORPUS_WANTED)
    return files


CORPUS_WANTED = "give the corpus either as -s SOURCE -t TARGET, or as -i JOINED"
columns_option = click.option(
    "--columns",
    callback=_column_names,
    metavar="A,B",
    help="The two sides in TSV, CSV, JSON Lines or TMX: by number from 1, header, key or language.",
)
_CORPUS_OPTIONS = [
    click.option("-s", "--source", type=FILE, metavar="FILE", help="The source side: text or CoNLL."),
    click.option("-t", "--target", type=FILE, metavar="FILE", help="The target side."),
    click.option(
        "-i",
        "--input",
        "joined",
        type=FILE,
        metavar="FILE",
        help="Both sides: lines 'source ||| target', a table, TMX, XLIFF or PO.",
    ),
    columns_option,
    click.option(
        "--tokenize/--no-tokenize",
        default=None,
        help="Split raw text into tokens. Links still count its runs between spaces. A saved model remembers this.",
    ),
    encoding_option,
    click.option(
        "--factor",
        callback=_factor_numbers,
        metavar="N[,M]",
        help="Tokens are Moses factors, as in word|lemma|TAG: use factor N, from 0 (and M for the target).",
    ),
    click.option(
        "--tag-factor", callback=_factor_numbers, metavar="N[,M]", help="The Moses factor that holds a word's tag."
    ),
]
_SUBWORDS_OPTION = click.option(
    "--subwords",
    type=click.Choice(["bpe", "sentencepiece"]),
    help="The text is in subwords: align whole words, and write links between their subwords.",
)
corpus_options = option_group("files", _required_corpus_files, _CORPUS_OPTIONS)
# For the commands that train or apply a model.
model_corpus_options = option_group("files", _required_corpus_files, [*_CORPUS_OPTIONS, _SUBWORDS_OPTION])
optional_corpus_options = option_group("files", _corpus_files, _CORPUS_OPTIONS)


@dataclass(frozen=True)
class Run:
    """How a command runs. Nothing here changes its result."""

    threads: int
    temp_dir: str | None
    reporter: TerminalReporter


def _run(threads: int | None, temp_dir: str | None, quiet: bool, verbose: bool) -> Run:
    from aligner.util.threads import usable_cores

    return Run(threads or usable_cores(), temp_dir, TerminalReporter(quiet, verbose))


run_options = option_group(
    "run",
    _run,
    [
        click.option("--threads", type=click.IntRange(1, MOST_THREADS), metavar="N", help="Default: the usable cores."),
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
