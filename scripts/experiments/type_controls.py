"""Controls for link_types.py that no option offers: typed models, each without something that a gain is credited to."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from aligner.api.model import Model
from aligner.corpus.words import Words
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Trainer
from aligner.em.runner import Runner
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.models.classic.two_way import TwoWay
from aligner.models.supervised.fitting import context, tuning
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.tags import attributes_of
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.token_features import Attributes
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.models.supervised.typed import Typed
from aligner.models.supervised.typed_paths import TypedPaths
from aligner.training.supervision import read_supervision
from aligner.training.train import Settings, prepare_corpus, train
from aligner.training.trained import read_model
from aligner.util.reporting import SILENT


def _trainer(source: Path, target: Path, settings: Settings) -> Trainer:
    text = TextReader(CorpusFiles((str(source), str(target))), SILENT).chunks()
    return Trainer(prepare_corpus(text, settings, 1), Runner(1))


def _annotated(trainer: Trainer, gold: Path, attributes: Attributes) -> Annotated:
    annotation = read_supervision(str(gold)).gold
    assert annotation is not None
    return Annotated.of(trainer.corpus, annotation, attributes)


def with_tuned_null(name: str, source: Path, target: Path, gold: Path, only_type: str) -> Model:
    """`ibm1` or `hmm` with NULL tuned as for --types gen, but with one type, which changes no emission."""
    settings = Settings(name, fold_case=True)
    trainer = _trainer(source, target, settings)
    trained = train(trainer.corpus, settings, trainer.runner)
    attributes = attributes_of(trainer.corpus, 1, induce_classes=False)
    split = tuning.split(_annotated(trainer, gold, attributes))
    assert split is not None and isinstance(trained.model, TwoWay)
    no_keys = np.zeros(0, np.uint64), np.zeros((0, 1), np.float32)
    constant = TypeClassifier(Words.of([only_type]), templates_of(["s.word"]), *no_keys, np.ones(1, np.float32), False)
    bases = trained.model, tuning.leaving_out(trained.model, split.held_out, trainer)
    models = [TypedPaths(base, attributes, constant) for base in bases]
    tuned = replace(models[0], nulls=tuning.tuned_nulls(models, split.held_out))
    return Model(replace(trained, model=tuned, decoding=Decoding("grow-diag-final-and")))


def ablations(saved: Path, source: Path, target: Path, gold: Path) -> Iterator[tuple[str, Model]]:
    """A model of `joint --types disc` from these files, with its type classifier fitted again without each part."""
    trained = read_model(str(saved))
    model, trainer = trained.model, _trainer(source, target, Settings())
    assert isinstance(model, Typed)
    annotated = _annotated(trainer, gold, model.attributes)
    inputs = annotated, *context.links_and_counts(model.inner, trained.decoding, annotated, trainer)

    def with_classifier(classifier: TypeClassifier) -> Model:
        return Model(replace(trained, model=replace(model, classifier=classifier)))

    yield "class weights", with_classifier(context.fit_context(*inputs, class_weight=0))
    for group in "counts", "blocks", "spelling":
        yield group, with_classifier(context.fit_context(*inputs, [own for own in context.TEMPLATES if own != group]))
