"""Training with gold links: which classifiers a model gets, and in what order they are fitted and tuned."""

from dataclasses import dataclass, replace

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stages, Trainer
from aligner.em.model import Model
from aligner.em.runner import Runner
from aligner.models.classic.two_way import TwoWay
from aligner.models.options import ModelOptions
from aligner.models.supervised.fitting import tuning
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.back_off import backed_off
from aligner.models.supervised.fitting.context import fit_context, links_and_counts
from aligner.models.supervised.fitting.links import THRESHOLD
from aligner.models.supervised.fitting.options import Typing, warn_of_untyped
from aligner.models.supervised.fitting.rescoring import rescoring_stages
from aligner.models.supervised.fitting.tags import attributes_of
from aligner.models.supervised.fitting.type_counts import Interpolation, TypeCounts
from aligner.models.supervised.fitting.types import fit_classifier
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.models.supervised.typed import Typed
from aligner.models.supervised.typed_paths import Null, TypedPaths

_RESCORED = Decoding("refined", THRESHOLD)
# As in the paper. NULL is tuned for the best paths.
_PATHS = Decoding("grow-diag-final-and")


def train_with_gold(
    trainer: Trainer, options: ModelOptions, stages: Stages, typing: Typing, usual: Decoding
) -> tuple[Model, Decoding]:
    """The model of these options, and the decoding that suits it. `stages` and `usual` are its recipe's."""
    corpus, gold = trainer.corpus, trainer.supervision.gold
    assert gold is not None
    # Induced classes are for the types alone, so that those change no link.
    annotated = for_links = Annotated.of(corpus, gold, attributes_of(corpus, trainer.runner.threads, False))
    if typing.types:
        annotated = Annotated.of(corpus, gold, attributes_of(corpus, trainer.runner.threads, True))
        annotated.require_types()
        warn_of_untyped(gold, trainer.reporter)
    # With types, the classic models stay as the paper has them.
    if options.types_posteriors or not typing.types:
        model, decoding = trainer.run(rescoring_stages(stages(corpus), for_links, options.holds_gold_fixed)), _RESCORED
    else:
        model, decoding = trainer.run(stages(corpus)), usual
    type_trainer = _TypeTrainer(trainer, stages, typing, annotated)
    if typing.types is None:
        return model, decoding
    if typing.types == "pipeline":
        return type_trainer.pipeline(model, decoding), decoding
    if isinstance(model, TwoWay):
        return type_trainer.typed_paths(model), _PATHS
    return type_trainer.typed_links(model, decoding), decoding


@dataclass(frozen=True)
class _TypeTrainer:
    trainer: Trainer
    stages: Stages
    typing: Typing
    annotated: Annotated

    def pipeline(self, model: Model, decoding: Decoding) -> Typed:
        if isinstance(model, TwoWay):
            (model,) = self._backed_off(self.annotated, model)
        if self.typing.classifier == "context":
            return self._in_context(model, decoding)
        return Typed(model, self.annotated.attributes, fit_classifier(self.typing.classifier, self.annotated))

    def typed_links(self, model: Model, decoding: Decoding) -> Typed:
        """A link is chosen by its own probability, which is the sum over its types, and then gets the best type."""
        if self.typing.types == "disc":
            return self._in_context(model, decoding)
        weights = tuning.UNTUNED
        if split := tuning.split(self.annotated):
            weights = tuning.weights_for_types(TypeCounts.of(split.rest), split.held_out)
        return Typed(model, self.annotated.attributes, self._classifier(model, weights), method="gen")

    def _in_context(self, model: Model, decoding: Decoding) -> Typed:
        classifier = fit_context(self.annotated, *links_and_counts(model, decoding, self.annotated, self.trainer))
        return Typed(model, self.annotated.attributes, classifier, method=self.typing.types, context=decoding)

    def typed_paths(self, model: TwoWay) -> TypedPaths:
        split = tuning.split(self.annotated)
        weights, nulls = self._tuned(model, split) if split else (tuning.UNTUNED, (Null(), Null()))
        for direction, null in zip(("forward", "reverse"), nulls, strict=True):
            self.trainer.reporter.detail(f"{direction} NULL: {null}")
        (model,) = self._backed_off(self.annotated, model)
        return TypedPaths(model, self.annotated.attributes, self._classifier(model, weights), nulls=nulls)

    def _tuned(self, model: TwoWay, split: tuning.Split) -> tuple[Interpolation, tuple[Null, Null]]:
        # A model fits its own corpus far better than new text, and one setting must serve both.
        left_out = tuning.leaving_out(model, split.held_out, self.trainer)
        bases = self._backed_off(split.rest, model, left_out)

        def models(classifier: TypeClassifier) -> list[TypedPaths]:
            return [TypedPaths(base, self.annotated.attributes, classifier) for base in bases]

        if self.typing.types == "disc":
            weights, classifier = tuning.UNTUNED, fit_classifier("logistic", split.rest)
        else:
            counts = TypeCounts.of(split.rest)
            weights = tuning.weights_for_paths(lambda weights: models(counts.interpolated(weights)), split.held_out)
            classifier = counts.interpolated(weights)
        return weights, tuning.tuned_nulls(models(classifier), split.held_out)

    def _classifier(self, model: Model, weights: Interpolation) -> TypeClassifier:
        if self.typing.types == "disc":
            return fit_classifier("logistic", self.annotated)
        self.trainer.reporter.detail("weights of types by words, by tags and alone: {:g}, {:g}, {:g}".format(*weights))
        counts = TypeCounts.of(self.annotated).reestimated(weights, model, self.annotated.attributes, self.trainer)
        return counts.interpolated(weights)

    def _backed_off(self, annotated: Annotated, *models: TwoWay) -> list[TwoWay]:
        if not self.typing.back_off:
            return list(models)
        chunks: Store[Chunk] = Store(self.trainer.corpus.temp_dir)
        for chunk in annotated.chunks:
            chunks.append(chunk)
        cells = sum(int(chunk.cells.sum()) for chunk in annotated.chunks)
        corpus = replace(self.trainer.corpus, chunks=chunks, pairs=len(annotated.gold), cells=cells)
        own = Trainer(corpus, Runner(self.trainer.runner.threads)).run(self.stages(corpus))
        assert isinstance(own, TwoWay)
        return [backed_off(own, model) for model in models]
