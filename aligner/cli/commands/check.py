from typing import TYPE_CHECKING

import click

from aligner.cli.options import FILE, model_corpus_options
from aligner.errors import InputError
from aligner.limits import DEFAULT_MAX_LENGTH
from aligner.util.terminal import TerminalReporter

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles


@click.command("check")
@model_corpus_options
@click.option("-a", "--links", type=FILE, metavar="LINKS", help="Also check these links, or align's --jsonl.")
@click.option(
    "--max-length",
    type=click.IntRange(1),
    default=DEFAULT_MAX_LENGTH,
    show_default=True,
    metavar="N",
    help="Report pairs with more tokens on a side.",
)
def command(files: "CorpusFiles", links: str | None, max_length: int) -> None:
    """Report on a corpus before a long run. Errors give the exit status 1; warnings do not.

    \b
    Example:
      aligner check -s corpus.en -t corpus.fr -a links
    """
    from aligner.formats.output import Outputs
    from aligner.inspection.health import examine
    from aligner.inspection.typography import visible
    from aligner.util.reporting import counted

    with Outputs([*files.paths, links]) as outputs:
        stream = outputs.open("-")
        report = examine(files, links, max_length, TerminalReporter())
        lines = [
            *report.facts,
            *(f"warning: {warning}" for warning in report.warnings),
            *(f"error: {error}" for error in report.errors),
            f"{counted(len(report.errors), 'error')}, {counted(len(report.warnings), 'warning')}",
        ]
        try:
            stream.write("".join(f"{visible(line)}\n" for line in lines).encode())
        finally:
            # The status must tell of errors even if the reader of the report has left.
            if report.errors:
                raise InputError(f"the check failed: {report.errors[0]}")
