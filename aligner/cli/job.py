"""A command's options, as a job."""

from dataclasses import replace

import click

from aligner.cli.options import Run
from aligner.cli.training_options import Training
from aligner.formats.parallel_text import CorpusFiles
from aligner.jobs.job import Job, Means, Text
from aligner.models.registry import loading_options
from aligner.training.trained import TrainedModel, read_model


def loaded(path: str, training: Training, run: Run) -> TrainedModel:
    training.refuse_with_load()
    trained = read_model(path)
    if "max_length" in training.given:
        trained = trained.prepared(max_length=training.given["max_length"])
    options = {name: value for name, value in training.given.items() if name in loading_options()}
    return trained.opened(run.reporter, **options)


def started_job(
    text: CorpusFiles | Text,
    encoding: str | None,
    training: Training,
    load: str | None,
    run: Run,
    method: str | None = None,
    competitive: bool | None = None,
) -> Job:
    """It lasts until the command ends, however that does. `encoding` is that of the files for training."""
    means = Means(
        run.threads, run.temp_dir, run.reporter, training.checkpoint, training.cluster, training.cluster_timeout
    )
    if load is None:
        settings = replace(training.settings(encoding, run.reporter), method=method, competitive=competitive)
        job = Job(text, settings, means)
    else:
        job = Job(text, loaded(load, training, run), means)
    return click.get_current_context().with_resource(job)
