"""Training as a whole: reading the text once, perhaps drawing a sample of it, and going on from a checkpoint."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.sample import Sample
from aligner.corpus.store import Store
from aligner.em.runner import Runner
from aligner.em.state import NO_CHECKPOINT, Checkpoint
from aligner.em.supervision import Annotation
from aligner.models.registry import options_for, recipe_for
from aligner.training.mistakes import warn_before_training, warn_of_misread_dev_gold
from aligner.training.raw_text import in_tokens
from aligner.training.train import Settings, prepare_corpus, train
from aligner.training.trained import TrainedModel
from aligner.util.reporting import SILENT, Reporter


@dataclass(frozen=True)
class Learned:
    """A model, and all of the text that was read for it."""

    trained: TrainedModel
    chunks: Store[Chunk]
    is_numbered: bool  # otherwise the chunks have yet to pass the model's numbering


def learn(
    text: Iterable[Chunk],
    settings: Settings,
    runner: Runner,
    checkpoint: Checkpoint = NO_CHECKPOINT,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
    reading_threads: int | None = None,
) -> Learned:
    threads = reading_threads or runner.threads
    text = checkpoint.checked(text, _by_option(settings), threads)
    if settings.tokenizes:
        text, supervision = in_tokens(text, settings.supervision, settings.placeholders, reporter)
        settings = replace(settings, supervision=supervision)
    whole: Store[Chunk] | None = None
    if settings.train_sample is not None:
        with reporter.progress("reading") as advance:
            text = whole = settings.supervision.checked(text).kept(temp_dir, lambda chunk: advance(len(chunk)))
        pairs = _pairs_in(whole)
        if pairs > settings.train_sample:
            text, settings = _sampled(whole, pairs, settings.train_sample, settings, runner.threads, temp_dir)
        else:
            whole = None
    corpus = prepare_corpus(text, settings, threads, temp_dir, reporter)
    warn_before_training(corpus, settings.supervision, reporter)
    trained = checkpoint.trained(lambda: train(corpus, settings, runner, reporter, checkpoint))
    warn_of_misread_dev_gold(trained.model, corpus, settings.supervision.dev_gold, reporter)
    if whole is None:
        return Learned(trained, corpus.chunks, is_numbered=True)
    return Learned(trained, whole, is_numbered=False)


def _pairs_in(text: Store[Chunk]) -> int:
    if not len(text):
        return 0
    last = text[len(text) - 1]
    return last.first_pair + len(last)


def _sampled(
    text: Store[Chunk], pairs: int, size: int, settings: Settings, threads: int, temp_dir: str | None
) -> tuple[Iterable[Chunk], Settings]:
    """Annotated pairs are too precious to leave out. Their links move to the lines that they get in the sample."""
    supervision = settings.supervision
    annotated = [annotation.links.pairs for annotation in supervision.annotations]
    sample = Sample.drawn(text, pairs, size, np.concatenate([np.zeros(0, np.int64), *annotated]), threads, temp_dir)

    def moved(annotation: Annotation | None) -> Annotation | None:
        return annotation and replace(annotation, links=sample.of_links(annotation.links))

    supervision = replace(supervision, gold=moved(supervision.gold), dev_gold=moved(supervision.dev_gold))
    return sample.of_text(text, threads), replace(settings, supervision=supervision)


def _by_option(settings: Settings) -> dict[str, object]:
    """What decides the model, under the names of the options. Spelling out a default changes nothing."""
    values: dict[str, object] = {}
    for group in settings, settings.supervision, settings.typing, options_for(settings.model, settings.options):
        values |= {field.name: getattr(group, field.name) for field in fields(group)}
    del values["options"], values["supervision"], values["typing"]
    values["continue_from"], values["symmetrize"] = values.pop("previous"), values.pop("method")
    values["tokenize"] = settings.tokenizes
    if settings.fold_case is None:
        values["fold_case"] = recipe_for(settings.model).fold_case
    if settings.supervision.dev_gold is None:
        del values["symmetrize"], values["competitive"]
    return values
