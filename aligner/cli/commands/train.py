from typing import TYPE_CHECKING

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Run, model_corpus_options, run_options
from aligner.cli.training_options import Training, training_options

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles


@click.command("train", cls=SectionedCommand)
@model_corpus_options
@click.option("-o", "--output", type=FILE, metavar="MODEL", required=True, help="The model file to write.")
@training_options
@run_options
def command(files: "CorpusFiles", output: str, training: Training, run: Run) -> None:
    """Train a model on a corpus, and save it for 'aligner align --load'.

    \b
    Example:
      aligner train -s corpus.en -t corpus.fr -o en-fr.model
    """
    from aligner.cli.job import started_job
    from aligner.formats.model_file import write_record
    from aligner.formats.output import Outputs

    with Outputs([*files.paths, *training.paths]) as outputs:
        model_output = outputs.open(output)
        job = started_job(files, files.encoding, training, None, run)
        write_record(job.trained, model_output.write)
    job.summarize()
