"""From text to a trained model."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial

from aligner._errors import InputError, UsageError
from aligner._names import DEFAULT_MAX_LENGTH, DEFAULT_MAX_VOCABULARY, DEFAULT_MODEL
from aligner._reporter import SILENT, Reporter
from aligner.corpus._chunk import Chunk
from aligner.corpus._corpus import Corpus, build_corpus
from aligner.corpus._encoder import Preparation
from aligner.training._dev import DevSet
from aligner.training._em import Trainer
from aligner.training._guidance import NO_GUIDANCE, Guidance
from aligner.training._recipe import options_for, recipe_for
from aligner.training._runner import Runner
from aligner.training._state import NO_CHECKPOINT, Checkpoint
from aligner.training._trained import TrainedModel
from aligner.training.supervised._lesson import train_with_gold
from aligner.training.supervised._options import Typing


@dataclass(frozen=True)
class Settings:
    """All that decides the model, besides the text."""

    model: str = DEFAULT_MODEL
    options: Mapping[str, object] = field(default_factory=dict)  # of the model's recipe
    fold_case: bool | None = None  # the recipe's choice, if None
    max_length: int = DEFAULT_MAX_LENGTH
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY
    guidance: Guidance = NO_GUIDANCE
    train_sample: int | None = None  # pairs; `learn` draws them
    # The decoding that held-out links tune and judge; the recipe's choice, if None.
    method: str | None = None
    competitive: bool | None = None
    typing: Typing = field(default_factory=Typing)

    def __post_init__(self) -> None:
        options_for(self.model, self.options)
        self.typing.check(self.model, self.guidance.gold)
        recipe_for(self.model).decoding.changed(self.method, None, self.competitive)
        if previous := self.guidance.previous:
            if self.model != "joint":
                raise UsageError(f"--continue-from does not apply to the model {self.model}")
            if self.fold_case not in (None, previous.encoder.preparation.fold_case):
                raise UsageError("--continue-from keeps the saved model's treatment of case; drop the option for it")


def prepare_corpus(
    text: Iterable[Chunk],
    settings: Settings,
    threads: int,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Corpus:
    fold_case = recipe_for(settings.model).fold_case if settings.fold_case is None else settings.fold_case
    guidance = settings.guidance
    earlier = guidance.previous.encoder if guidance.previous else None
    return build_corpus(
        guidance.checked(text),
        Preparation(earlier.preparation.fold_case if earlier else fold_case, settings.max_length),
        other_words=[(earlier.source.words, earlier.target.words)] if earlier else [],
        gold=guidance.gold.links if guidance.gold else None,
        max_vocabulary=settings.max_vocabulary,
        threads=threads,
        temp_dir=temp_dir,
        reporter=reporter,
    )


def train(
    corpus: Corpus,
    settings: Settings,
    runner: Runner,
    reporter: Reporter = SILENT,
    checkpoint: Checkpoint = NO_CHECKPOINT,
) -> TrainedModel:
    if not corpus.cells:
        raise InputError("nothing to train on: no pair has words on both sides, within --max-length")
    recipe, options = recipe_for(settings.model), options_for(settings.model, settings.options)
    seen = corpus
    if settings.guidance.dictionary is not None and not recipe.reads_dictionary:
        seen = corpus.followed_by(settings.guidance.dictionary)
    trainer = Trainer(seen, runner, reporter, settings.guidance, checkpoint=checkpoint)
    decoding, dev = recipe.decoding, None
    if settings.guidance.dev_gold:
        chosen = decoding.changed(settings.method, None, settings.competitive)
        dev = DevSet(trainer, settings.guidance.dev_gold, chosen, may_change_method=settings.method is None)
        trainer.dev_error = dev.error
    if settings.guidance.gold:
        stages = partial(recipe.stages, options)
        model, decoding = train_with_gold(trainer, settings.model, stages, settings.typing, decoding)
    else:
        model = trainer.run(recipe.stages(options, seen))
    if dev:
        decoding = dev.decoding_for(model)
    return TrainedModel(settings.model, asdict(options), corpus.pairs, corpus.encoder, decoding, model)
