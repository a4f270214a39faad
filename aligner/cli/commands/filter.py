import os
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Run, model_corpus_options, run_options
from aligner.cli.output_names import suffixes_of, warn_if_misnamed
from aligner.cli.training_options import Training, training_options
from aligner.errors import UsageError
from aligner.limits import FAULTS, HIGHEST_STRICTNESS, USUAL_STRICTNESS
from aligner.util.reporting import counted

if TYPE_CHECKING:
    from aligner.filtering.report import Report
    from aligner.formats.parallel_text import CorpusFiles

_FEW_PAIRS = 200
_WHEN_MOST_FAIL = {
    "unrelated": "most pairs seem unrelated; check that the sides are in step, and that a saved model fits the text",
    "untranslated": "most pairs are untranslated; if the two languages are that close, give --allow untranslated",
}


@click.command("filter", cls=SectionedCommand)
@model_corpus_options
@click.option(
    "-o",
    "--output",
    "kept",
    type=FILE,
    multiple=True,
    metavar="KEPT",
    help="Write the kept records here, not to standard output. With -s and -t, give it twice to keep the sides apart.",
)
@click.option("--rejected", type=FILE, multiple=True, metavar="FILE", help="Write the other records here, likewise.")
@click.option(
    "--report", type=FILE, metavar="FILE", help="Each pair's verdict as JSON Lines; named .html, a page of the worst."
)
@click.option(
    "--strictness",
    type=click.IntRange(1, HIGHEST_STRICTNESS),
    default=USUAL_STRICTNESS,
    metavar="N",
    help=f"From 1, the mildest, to {HIGHEST_STRICTNESS}. Default: {USUAL_STRICTNESS}.",
)
@click.option(
    "--unsure",
    type=click.Choice(["keep", "drop"]),
    default="keep",
    help="Where pairs go for which the evidence is too little. Default: keep.",
)
@click.option("--allow", type=click.Choice(FAULTS), multiple=True, help="This is no fault. It may be repeated.")
@click.option("--load", type=FILE, metavar="MODEL", help="Use a saved model instead of training one.")
@training_options
@run_options
def command(
    files: "CorpusFiles",
    kept: tuple[str, ...],
    rejected: tuple[str, ...],
    report: str | None,
    strictness: int,
    unsure: str,
    allow: tuple[str, ...],
    load: str | None,
    training: Training,
    run: Run,
) -> None:
    """Write a corpus or a translation memory without its bad pairs, in its own format.

    A pair is dropped if it is not a translation, if it is untranslated, if part of one side has no counterpart, if its
    numbers or placeholders differ, or if a side is empty. Without --load, train on the corpus first. Raw text is
    recognised, and needs no --tokenize.

    \b
    Examples:
      aligner filter -i memory.tmx -o clean.tmx --rejected bad.tmx --report bad.html
      aligner filter -s crawl.en -t crawl.fr --load en-fr.model -o clean.en -o clean.fr
    """
    from aligner.cli.filtering import Destination, Wanted
    from aligner.cli.job import started_job
    from aligner.corpus.origin import Keep
    from aligner.filtering.report import Report
    from aligner.filtering.verdicts import Verdict
    from aligner.formats.output import Outputs
    from aligner.jobs.filtering import Filtering, judged
    from aligner.jobs.written_text import written_text

    kept = kept or ("-",)
    if max(len(kept), len(rejected)) > len(files.paths):
        raise UsageError("give -o and --rejected once each, or with -s and -t once for each side")
    is_page = report is not None and bool({"html", "htm"} & set(suffixes_of(report)))
    joins = len(files.paths) == 2 and 1 in (len(kept), len(rejected))
    files = replace(files, keep=Keep.RECORDS if len(files.paths) in (len(kept), len(rejected)) else Keep.TEXT)
    wanted = Wanted(files.paths, joins, lines=report is not None and not is_page, page=is_page)
    with Outputs([*files.paths, *training.paths, load], run.threads) as outputs:
        places = [
            Destination(list(map(outputs.open, kept)), True),
            Destination(list(map(outputs.open, rejected)), False),
        ]
        report_output, found = outputs.open_if(report), Report()
        has_model = load is not None or "continue_from" in training.given
        text = written_text(files, has_model, run.threads, run.reporter)
        if text.table:
            for path in *kept, *rejected:
                warn_if_misnamed(path, text.table.kind, run.reporter)
        filtering = Filtering(text)
        job = started_job(filtering.text, files.encoding, training, load, run)
        if load is None and not job.trained.model.can_leave_out:
            run.reporter.warn(f"the model {job.trained.name} has learned the bad pairs too; use the default model")
        elif load is None and 0 < job.trained.pairs < _FEW_PAIRS:
            pairs = counted(job.trained.pairs, "pair")
            advice = "make one of more text with 'aligner train', and give it with --load"
            run.reporter.warn(f"a model of {pairs} knows few words, and will miss bad pairs; {advice}")
        worst_kept = Verdict.UNSURE if unsure == "keep" else Verdict.KEEP
        for result in judged(job, filtering.judge(job, strictness, allow), wanted.finish):
            for place in places:
                place.write(result, (result.verdicts.verdicts <= worst_kept).tolist())
            found.add(result.verdicts, result.shown)
            if report_output:
                report_output.write(result.report)
        if report_output and is_page:
            report_output.write("".join(found.page(" and ".join(map(os.path.basename, files.paths)))).encode())
    _summarize(found, places[0].innocent, unsure, run)


def _summarize(found: "Report", innocent: int, unsure: str, run: Run) -> None:
    for name, advice in _WHEN_MOST_FAIL.items():
        if found.dropped_for(name) > max(found.counts.sum() / 2, _FEW_PAIRS / 20):
            run.reporter.warn(advice)
    if found.too_long:
        run.reporter.warn(f"unsure, since over --max-length: {counted(found.too_long, 'pair')}")
    for line in found.reasons():
        run.reporter.note(line)
    if innocent:
        run.reporter.note(f"{counted(innocent, 'other pair')} left with a dropped pair of the same record")
    run.reporter.summary(f"{found.summary()}; the unsure are {'kept' if unsure == 'keep' else 'rejected'}")
