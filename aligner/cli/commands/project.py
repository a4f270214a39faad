from typing import Any

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Run, columns_option, encoding_option, option_group, output_option, run_options
from aligner.cli.training_options import Training, training_options
from aligner.errors import UsageError
from aligner.util.reporting import counted

_FEW_PAIRS = 200
_OTHER_KNOWLEDGE = {"continue_from", "dictionary", "encoder"}

_corpus_options = option_group(
    "files",
    dict,
    [
        click.option("-s", "--source", type=FILE, metavar="LABELLED", help="The source, with its labels or tags."),
        click.option("-t", "--target", type=FILE, metavar="FILE", help="Its translation, without them."),
        click.option("-i", "--input", "joined", type=FILE, metavar="FILE", help="For markup: both sides in one file."),
        columns_option,
        click.option(
            "--tokenize/--no-tokenize",
            default=None,
            help="For bio: target sentences and extra text are raw, so split them into tokens. Markup is always raw.",
        ),
        click.option(
            "--target-layout",
            type=click.Choice(["tokens", "sentences"]),
            help="For bio: what the target has on each line. Default: told by its content.",
        ),
        click.option("--extra-source", type=FILE, metavar="FILE", help="More plain text to train on: its source side."),
        click.option("--extra-target", type=FILE, metavar="FILE", help="Its target side."),
        click.option("--extra", type=FILE, metavar="FILE", help="Or both its sides, in one file as for -i."),
        encoding_option,
    ],
)


@click.command("project", cls=SectionedCommand)
@_corpus_options
@click.option(
    "--kind",
    type=click.Choice(["markup", "bio"]),
    required=True,
    help="Raw lines with inline XML, HTML or XLIFF tags, or a token a line with a BIO label in the last column.",
)
@output_option("OUTPUT", "the target with its labels or tags")
@click.option("--load", type=FILE, metavar="MODEL", help="Use a saved model instead of training one.")
@click.option("--save", type=FILE, metavar="MODEL", help="Also save the model.")
@click.option(
    "-a", "--links", type=FILE, metavar="LINKS", help="Use these links instead. They count the words without tags."
)
@training_options
@run_options
def command(
    files: dict[str, Any],
    kind: str,
    output: str,
    load: str | None,
    save: str | None,
    links: str | None,
    training: Training,
    run: Run,
) -> None:
    """Carry named entities or inline tags over to a translation. Without --load or -a, train on the text first.

    \b
    Examples:
      aligner project --kind markup -s manual.en -t manual.de -o tagged.de
      aligner project --kind bio -s train.en.bio -t train.es --extra corpus.en-es -o train.es.bio
    """
    from aligner.cli.job import started_job
    from aligner.cli.projecting import Projection
    from aligner.formats.model_file import write_record
    from aligner.formats.output import Outputs
    from aligner.jobs.projecting import by_model

    projection = Projection.of(kind, run, **files)
    if links and (load or save or training.given or training.checkpoint or training.cluster):
        raise UsageError("-a takes the place of a model; drop --load, --save and the options for training")
    if projection.extra and (load or links):
        raise UsageError("extra text is for training, and cannot be used with --load or -a")
    with Outputs([*projection.paths, *training.paths, load, links], run.threads) as outputs:
        stream, model_output = outputs.open(output), outputs.open_if(save)
        if links:
            batches = projection.by_links(links)
        else:
            job = started_job(projection.text, projection.files.encoding, training, load, run)
            if not load and job.trained.pairs < _FEW_PAIRS and not training.given.keys() & _OTHER_KNOWLEDGE:
                run.reporter.warn(
                    f"a model of {counted(job.trained.pairs, 'pair')} knows few words; "
                    "give more text to train on with --extra, or a model with --load"
                )
            if model_output:
                write_record(job.trained, model_output.write)
            batches = by_model(projection.kind, job)
        for batch in batches:
            stream.write(projection.written(batch))
    if not links:
        job.summarize()
    projection.summarize()
