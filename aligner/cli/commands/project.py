from typing import Any

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import (
    FILE,
    Number,
    Run,
    columns_option,
    encoding_option,
    option_group,
    output_option,
    run_options,
)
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
        click.option("-i", "--input", "joined", type=FILE, metavar="FILE", help="For markup: XLIFF, TMX or pairs."),
        columns_option,
        click.option("--extra-source", type=FILE, metavar="FILE", help="More plain text to train on: its source side."),
        click.option("--extra-target", type=FILE, metavar="FILE", help="Its target side."),
        click.option("--extra", type=FILE, metavar="FILE", help="Or both its sides, in one file as for -i."),
        encoding_option,
    ],
)

_kind_options = option_group(
    "choices",
    dict,
    [
        click.option(
            "--markers",
            multiple=True,
            metavar="NOTATION",
            help="For markup: also place the marks of markdown, usfm, trados or escaped HTML, or those that match "
            "a regular expression, or two such with ' ... ' between them. It may be repeated.",
        ),
        click.option("--keep-order", is_flag=True, help="For markup: keep the tags in the source's order."),
        click.option(
            "--label-column",
            "label_columns",
            multiple=True,
            metavar="COLUMN",
            help="For bio: a column of labels, from 1, or its name in the last column of CoNLL-U. It may be repeated. "
            "Default: all that hold labels.",
        ),
        click.option(
            "--tokenize/--no-tokenize",
            default=None,
            help="For bio: target sentences and extra text are raw, so split them into tokens. Default: as a saved "
            "model does. The other kinds are always raw.",
        ),
        click.option(
            "--target-layout",
            type=click.Choice(["tokens", "sentences"]),
            help="For bio: what the target has on each line. Default: told by its content.",
        ),
        click.option(
            "--min-confidence",
            type=Number(0, 1),
            metavar="P",
            help="For bio and spans: leave out a span whose place is less likely than this to be exactly right.",
        ),
    ],
)


@click.command("project", cls=SectionedCommand)
@_corpus_options
@click.option(
    "--kind",
    type=click.Choice(["markup", "bio", "spans"]),
    required=True,
    help="Inline tags, in lines, XLIFF or TMX; labels in columns, with a token a line; or spans of characters, as "
    "JSON Lines.",
)
@_kind_options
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
    choices: dict[str, Any],
    output: str,
    load: str | None,
    save: str | None,
    links: str | None,
    training: Training,
    run: Run,
) -> None:
    """Carry inline tags, labels or spans over to a translation. Without --load or -a, train on the text first.

    \b
    Examples:
      aligner project --kind markup -i job.xlf -o tagged.xlf
      aligner project --kind bio -s train.en.bio -t train.es --extra corpus.en-es -o train.es.bio
      aligner project --kind spans -s answers.en.jsonl -t contexts.es -o answers.es.jsonl
    """
    from aligner.cli.job import started_job
    from aligner.cli.projecting import Choices, Projection
    from aligner.formats.model_file import write_record
    from aligner.formats.output import Outputs
    from aligner.jobs.projecting import by_model

    projection = Projection.of(kind, Choices(**choices), run, **files)
    if links and (load or save or training.given or training.checkpoint or training.cluster):
        raise UsageError("-a takes the place of a model; drop --load, --save and the options for training")
    if projection.extra and (load or links):
        raise UsageError("extra text is for training, and cannot be used with --load or -a")
    with Outputs([*projection.paths, *training.paths, load, links], run.threads) as outputs:
        stream, model_output = outputs.open(output), outputs.open_if(save)
        projection.open(is_awaited=load is not None)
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
        projection.write(batches, stream)
    if not links:
        job.summarize()
    projection.summarize()
