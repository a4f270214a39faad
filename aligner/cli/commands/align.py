from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Number, Run, model_corpus_options, output_option, run_options
from aligner.cli.training_options import Training, training_options
from aligner.errors import UsageError
from aligner.limits import POSTERIOR_METHODS, SYMMETRIZE_METHODS
from aligner.models.registry import DEFAULT_MODEL, models, models_with

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles


def _parses_refused() -> UsageError:
    return UsageError(f"--parses needs the model {' or '.join(models_with('gives_parses'))}")


@click.command("align", cls=SectionedCommand)
@model_corpus_options
@output_option("LINKS", "the links")
@click.option("--load", type=FILE, metavar="MODEL", help="Use a saved model instead of training one.")
@click.option("--save", type=FILE, metavar="MODEL", help="Also save the model.")
@click.option(
    "--symmetrize",
    "method",
    type=click.Choice(POSTERIOR_METHODS + SYMMETRIZE_METHODS),
    metavar="METHOD",
    help=f"One of {', '.join(POSTERIOR_METHODS + SYMMETRIZE_METHODS)}. Default: the model's best.",
)
@click.option("--threshold", type=Number(0, 1), metavar="P", help="The posterior that a link must exceed.")
@click.option(
    "--competitive/--no-competitive",
    default=None,
    help="Keep only links that adjoin the best one of their row and of their column.",
)
@click.option("--forward", type=FILE, metavar="FILE", help="Also write links with at most one a target word.")
@click.option("--reverse", type=FILE, metavar="FILE", help="Also write links with at most one a source word.")
@click.option("--posteriors", type=FILE, metavar="FILE", help="Also write every candidate link as i-j:P.")
@click.option("--parses", type=FILE, metavar="FILE", help="Also write the bilingual parse trees (itg, litg).")
@click.option(
    "--parse-format",
    type=click.Choice(["wu", "penn"]),
    help="Wu's [ ] and < > (the default), or labelled brackets with positions and original case, as NLTK reads.",
)
@click.option("--permutations", type=FILE, metavar="FILE", help="Also write the source positions in target order.")
@click.option(
    "--jsonl", type=FILE, metavar="FILE", help="Also write each pair's tokens, offsets, links and groups as JSON."
)
@click.option(
    "--tokenized", type=FILE, metavar="FILE", help="Also write tab-separated source tokens, target tokens and links."
)
@training_options
@run_options
def command(
    files: "CorpusFiles",
    output: str,
    load: str | None,
    save: str | None,
    method: str | None,
    threshold: float | None,
    competitive: bool | None,
    parse_format: str | None,
    training: Training,
    run: Run,
    **extra_paths: str | None,
) -> None:
    """Write one line of 0-based source-target links for each pair. Without --load, train on the corpus first.

    \b
    Examples:
      aligner align -s corpus.en -t corpus.fr > links
      aligner align -i new.en-fr --load en-fr.model -o new.links
      aligner align -i memory.tmx --columns en,ja --tokenize --jsonl pairs.jsonl > links
    """
    from aligner.cli.job import started_job
    from aligner.decoding.decoder import Decoding, idle_threshold
    from aligner.formats.model_file import write_record
    from aligner.formats.output import Outputs
    from aligner.formats.trees import BRACKETS, PARSES
    from aligner.jobs.aligning import LINKS, aligned_lines, kept_for

    if output == "-" and "-" in (extra_paths["jsonl"], extra_paths["tokenized"]):
        output = ""  # Either holds the links too.
    # These mistakes would otherwise show only when the model is first used, hours later.
    Decoding().changed(method, threshold, competitive)
    if extra_paths[PARSES] and not load and not models()[training.given.get("model", DEFAULT_MODEL)].gives_parses:
        raise _parses_refused()
    if parse_format and not extra_paths[PARSES]:
        raise UsageError("--parse-format needs --parses FILE")
    trees = BRACKETS if parse_format == "penn" else PARSES
    extra_paths[trees] = extra_paths.pop(PARSES)
    with Outputs([*files.paths, *training.paths, load], run.threads) as outputs:
        streams = {name: outputs.open(path) for name, path in {LINKS: output, **extra_paths}.items() if path}
        model_output = outputs.open_if(save)
        wanted = frozenset(streams)
        job = started_job(
            replace(files, keep=kept_for(wanted)), files.encoding, training, load, run, method, competitive
        )
        model, decoding = job.trained.model, job.trained.decoding.changed(method, threshold, competitive)
        if warning := idle_threshold(model, decoding, threshold):
            run.reporter.warn(warning)
        if trees in streams and trees not in model.record_names:
            raise _parses_refused()
        if model_output:
            write_record(job.trained, model_output.write)
        tallies: Counter[str] = Counter()
        wholes: dict[str, str] = {}
        for results in job.map(partial(aligned_lines, model, decoding, wanted), "aligning"):
            for name, stream in streams.items():
                stream.write(results.lines[name])
            tallies.update(results.tallies)
            wholes |= results.wholes
    for what, count in tallies.items():
        whole = tallies[wholes[what]] if what in wholes else 0
        run.reporter.note(f"{count:,} {what}" + (f" ({count / whole:.1%})" if whole else ""))
    job.summarize()
