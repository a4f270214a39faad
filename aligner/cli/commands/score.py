from functools import partial
from typing import TYPE_CHECKING

import click

from aligner.cli.help import SectionedCommand
from aligner.cli.options import FILE, Run, model_corpus_options, output_option, run_options
from aligner.cli.training_options import Training, training_options

if TYPE_CHECKING:
    from aligner.formats.parallel_text import CorpusFiles


@click.command("score", cls=SectionedCommand)
@model_corpus_options
@output_option("SCORES", "the scores")
@click.option("--load", type=FILE, metavar="MODEL", help="Use a saved model instead of training one.")
@training_options
@run_options
def command(files: "CorpusFiles", output: str, load: str | None, training: Training, run: Run) -> None:
    """Write one line of five tab-separated numbers for each pair.

    \b
    1. the score: about 0 or less for unrelated sides, -99 if skipped
    2. its part for the target given the source
    3. its part for the source given the target
    4. the share of words that are linked
    5. the share of words that also stand on the other side: near 1 for a copy

    Without --load, train on the corpus first, and score each pair without what it taught the model. To drop the bad
    pairs, use 'aligner filter'.

    \b
    Example:
      aligner score -i crawl.en-fr --load en-fr.model -o crawl.scores
    """
    from aligner.cli.job import started_job
    from aligner.decoding.scoring import score_lines
    from aligner.formats.output import Outputs

    with Outputs([*files.paths, *training.paths, load], run.threads) as outputs:
        stream = outputs.open(output)
        job = started_job(files, files.encoding, training, load, run)
        trained = job.trained
        if load is None and not trained.model.can_leave_out:
            run.reporter.warn(
                f"the model {trained.name} has learned these pairs, so it scores mismatched ones too high; "
                "use the default model, or --load one of other text"
            )
        scored = partial(score_lines, trained.model, trained.numbering, trained.decoding, leave_out=load is None)
        for lines in job.map(scored, "scoring"):
            stream.write(lines)
    job.summarize()
