"""Training, with the command line's options as keywords."""

import inspect
import os
import sys
from collections.abc import Mapping
from dataclasses import fields

from aligner.api.arguments import FilePath, file_name, thread_count, whole_number
from aligner.api.links import GoldSource, gold_argument
from aligner.api.log import LOG
from aligner.api.model import Model
from aligner.api.text import Corpus, Files, text_of
from aligner.errors import UsageError
from aligner.jobs.job import Job, Means
from aligner.limits import DEFAULT_MAX_LENGTH, DEFAULT_MAX_VOCABULARY, LARGEST_MAX_LENGTH, MOST_WORDS
from aligner.models.options import nearest
from aligner.models.registry import DEFAULT_MODEL, models, options_for
from aligner.models.supervised.fitting.options import Typing
from aligner.training.supervision import read_supervision
from aligner.training.train import Settings

Option = FilePath | int | float | bool | Mapping[str, object]


def train(
    corpus: Corpus,
    *,
    model: str = DEFAULT_MODEL,
    tokenize: bool | None = None,
    fold_case: bool | None = None,
    max_length: int = DEFAULT_MAX_LENGTH,
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY,
    train_sample: int | None = None,
    gold: GoldSource | None = None,
    dev_gold: GoldSource | None = None,
    one_based: bool = False,
    reverse_gold: bool = False,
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

    The keywords are the options of `aligner train`; `options` are those of one model, such as `schedule` and `set`.
    """
    threads = thread_count(threads)
    folder = None if temp_dir is None else file_name(temp_dir)
    if folder is not None and not os.path.isdir(folder):
        raise UsageError(f"the folder {folder} does not exist")
    _check_model(model, options)
    settings = Settings(
        model=model,
        options=options,
        tokenize=None if tokenize is None else bool(tokenize),
        fold_case=None if fold_case is None else bool(fold_case),
        max_length=whole_number("max_length", max_length, LARGEST_MAX_LENGTH),
        max_vocabulary=whole_number("max_vocabulary", max_vocabulary, MOST_WORDS),
        train_sample=None if train_sample is None else whole_number("train_sample", train_sample, sys.maxsize),
        supervision=read_supervision(
            gold_argument(gold),
            gold_argument(dev_gold),
            None if dictionary is None else file_name(dictionary),
            None if continue_from is None else file_name(continue_from),
            one_based=bool(one_based),
            reverse_gold=bool(reverse_gold),
            encoding=corpus.encoding if isinstance(corpus, Files) else None,
            reporter=LOG,
        ),
        typing=Typing(types, type_classifier, bool(back_off)),
    )
    means = Means(threads, folder, LOG, None if checkpoint is None else file_name(checkpoint), cluster)
    with Job(text_of(corpus), settings, means) as job:
        job.summarize()
    return Model(job.trained)


def _check_model(model: str, options: Mapping[str, Option]) -> None:
    if isinstance(model, os.PathLike) or (model not in models() and os.path.isfile(str(model))):
        raise UsageError(f"model= names a kind of model to train; for a saved one, call aligner.load({str(model)!r})")
    keywords = {*inspect.signature(train).parameters} - {"options"}
    keywords |= {field.name for own in models().values() for field in fields(own)}
    for name in sorted(options.keys() - keywords):
        if name in inspect.signature(Model.align).parameters.keys() - {"self", "source", "target"}:
            raise UsageError(f"unknown option {name!r} of train; it is one of Model.align")
        raise UsageError(f"unknown option {name!r} of train{nearest(name, sorted(keywords))}")
    options_for(model, options)
