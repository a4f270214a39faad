"""Training, with the command line's options as keywords."""

import os
import sys
from dataclasses import asdict

from aligner._errors import UsageError
from aligner._names import DEFAULT_MAX_LENGTH, DEFAULT_MAX_VOCABULARY, DEFAULT_MODEL, LARGEST_MAX_LENGTH, MOST_WORDS
from aligner.api._arguments import FilePath, file_name, thread_count, whole_number
from aligner.api._log import LOG
from aligner.api._model import Model, tallied
from aligner.api._text import Corpus, Files, chunks_of
from aligner.training._guidance import read_guidance
from aligner.training._learning import learn
from aligner.training._recipe import options_for
from aligner.training._runner import running_on
from aligner.training._train import Settings
from aligner.training.checkpoint._folder import checkpoint_in
from aligner.training.supervised._options import Typing

Option = str | int | float | bool


def _require_types(model: str, options: dict[str, Option]) -> None:
    """Each option has the type of its default."""
    for name, default in asdict(options_for(model, {})).items():
        value, kind = options.get(name, default), type(default)
        if default is not None and not isinstance(value, int | float if kind is float else kind):
            raise UsageError(f"{name} must be of type {kind.__name__}, not {value!r:.60}")


def train(
    corpus: Corpus,
    *,
    model: str = DEFAULT_MODEL,
    fold_case: bool | None = None,
    max_length: int = DEFAULT_MAX_LENGTH,
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY,
    train_sample: int | None = None,
    gold: FilePath | None = None,
    dev_gold: FilePath | None = None,
    dictionary: FilePath | None = None,
    continue_from: FilePath | None = None,
    types: str | None = None,
    type_classifier: str | None = None,
    back_off: bool = False,
    threads: int | None = None,
    temp_dir: FilePath | None = None,
    checkpoint: FilePath | None = None,
    cluster: str | None = None,
    **options: Option,
) -> Model:
    """Train on `Files`, or on pairs (source, target), which are read once.

    The keywords are the options of `aligner train`; `options` are those of one model, such as `schedule`.
    """
    threads = thread_count(threads)
    folder = None if temp_dir is None else file_name(temp_dir)
    if folder is not None and not os.path.isdir(folder):
        raise UsageError(f"the folder {folder} does not exist")
    _require_types(model, options)
    paths = [None if path is None else file_name(path) for path in (gold, dev_gold, dictionary, continue_from)]
    settings = Settings(
        model=model,
        options=options,
        fold_case=None if fold_case is None else bool(fold_case),
        max_length=whole_number("max_length", max_length, LARGEST_MAX_LENGTH),
        max_vocabulary=whole_number("max_vocabulary", max_vocabulary, MOST_WORDS),
        train_sample=None if train_sample is None else whole_number("train_sample", train_sample, sys.maxsize),
        guidance=read_guidance(*paths, encoding=corpus.encoding if isinstance(corpus, Files) else None, reporter=LOG),
        typing=Typing(types, type_classifier, bool(back_off)),
    )
    # A caller's iterator stays on the caller's thread, as a database cursor must.
    reading_threads = threads if isinstance(corpus, Files) else 1
    text = tallied(chunks_of(corpus, reading_threads), settings.max_length)
    with (
        checkpoint_in(None if checkpoint is None else file_name(checkpoint), LOG) as saved,
        running_on(threads, cluster, temp_dir=folder, reporter=LOG) as runner,
    ):
        return Model(learn(text, settings, runner, saved, folder, LOG, reading_threads).trained)
