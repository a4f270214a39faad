from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Run, corpus_options, output_option, run_options
from aligner.cli.output_names import suffixes_of, warn_if_misnamed
from aligner.cli.training_options import Training, training_options
from aligner.util.reporting import counted

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles

_FORMATS = "tsv", "csv", "tbx"


@click.command("glossary", cls=SectionedCommand)
@corpus_options
@click.option("--terms", type=FILE, metavar="FILE", help="A source term on each line. Default: terms are proposed.")
@output_option("GLOSSARY", "the glossary")
@click.option("--format", "kind", type=click.Choice(_FORMATS), help="Default: as the output is named, or else tsv.")
@click.option("--languages", metavar="A,B", help="Their codes, for TBX. Default: those that the corpus names.")
@click.option(
    "--max-terms", type=click.IntRange(1), default=500, metavar="N", help="Propose at most this many. Default: 500."
)
@click.option(
    "--max-translations", type=click.IntRange(1), default=10, metavar="N", help="Those of a term. Default: 10."
)
@click.option("--load", type=FILE, metavar="MODEL", help="Use a saved model instead of training one.")
@training_options
@run_options
def command(
    files: "CorpusFiles",
    terms: str | None,
    output: str,
    kind: str | None,
    languages: str | None,
    max_terms: int,
    max_translations: int,
    load: str | None,
    training: Training,
    run: Run,
) -> None:
    """Write the translations of terms, with their counts and an example, and mark those that have rivals.

    Without --load, train on the corpus first. Raw text is recognised, and needs no --tokenize.

    \b
    Examples:
      aligner glossary -i memory.tmx --terms terms.txt -o glossary.csv
      aligner glossary -s manual.en -t manual.de -o proposed.tbx
    """
    from aligner.cli.job import started_job
    from aligner.corpus.origin import Keep
    from aligner.formats import glossary as formats
    from aligner.formats.new_tmx import checked_languages
    from aligner.formats.output import Outputs
    from aligner.jobs.glossary import glossary
    from aligner.jobs.written_text import written_text

    suffixes = reversed(suffixes_of(output))
    kind = kind or next((suffix for suffix in suffixes if suffix in _FORMATS), "tsv")
    warn_if_misnamed(output, kind.upper(), run.reporter)
    codes = checked_languages(languages) if languages else None
    with Outputs([*files.paths, *training.paths, terms, load], run.threads) as outputs:
        stream = outputs.open(output)
        given = None if terms is None else formats.read_terms(terms, files.encoding, run.reporter)
        has_model = load is not None or "continue_from" in training.given
        text = written_text(replace(files, keep=Keep.TEXT), has_model, run.threads, run.reporter)
        job = started_job(text, files.encoding, training, load, run)
        entries = glossary(job, given, max_terms, max_translations)
        if kind == "tbx":
            named = codes or formats.languages_in(text.table, files.paths, run.reporter)
            stream.write(formats.as_tbx(entries, named, run.reporter))
        else:
            stream.write(formats.as_csv(entries) if kind == "csv" else formats.as_tsv(entries))
    notes = Counter(note for entry in entries for note in entry.notes)
    if not entries:
        run.reporter.warn("no phrase recurs often enough to be proposed; give --terms, or more text")
    elif notes[formats.NOT_FOUND] == len(entries):
        run.reporter.warn("no term occurs in the source; check that the terms and the source are in one language")
    if given and len(given) > len(entries):
        run.reporter.note(
            f"{counted(len(given) - len(entries), 'term')} repeated an earlier one, but for case or spaces"
        )
    run.reporter.note("; ".join([counted(len(entries), "term"), *(f"{note}: {n:,}" for note, n in notes.items())]))
    job.summarize()
