"""From text to a trained model. What only some runs need is imported by those, as a small run is mostly start-up."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import Corpus, build_corpus
from aligner.corpus.numbering import Preparation
from aligner.corpus.placeholders import REVISION
from aligner.em.loop import Stages, Trainer
from aligner.em.runner import Runner
from aligner.em.state import NO_CHECKPOINT, Checkpoint
from aligner.em.supervision import NO_SUPERVISION, Supervision
from aligner.errors import InputError, UsageError
from aligner.limits import DEFAULT_MAX_LENGTH, DEFAULT_MAX_VOCABULARY
from aligner.models.registry import DEFAULT_MODEL, options_class, options_for, recipe_for, teachers_for
from aligner.models.supervised.fitting.options import Typing
from aligner.training.trained import TrainedModel
from aligner.util.reporting import SILENT, Reporter


@dataclass(frozen=True)
class Settings:
    """All that decides the model, besides the text."""

    model: str = DEFAULT_MODEL
    options: Mapping[str, object] = field(default_factory=dict)  # of the model's recipe
    fold_case: bool | None = None  # the recipe's choice, if None
    max_length: int = DEFAULT_MAX_LENGTH
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY
    supervision: Supervision = NO_SUPERVISION
    train_sample: int | None = None  # pairs; `learn` draws them
    # The decoding that held-out links tune and judge; the recipe's choice, if None.
    method: str | None = None
    competitive: bool | None = None
    typing: Typing = field(default_factory=Typing)
    tokenize: bool | None = None  # whether the text was read as raw; as for the model to go on from, if None

    @property
    def tokenizes(self) -> bool:
        previous = self.supervision.previous
        return bool(previous and previous.numbering.preparation.tokenize) if self.tokenize is None else self.tokenize

    @property
    def placeholders(self) -> int:
        previous = self.supervision.previous
        return previous.numbering.preparation.placeholders if previous else REVISION

    def __post_init__(self) -> None:
        options_for(self.model, self.options)
        self.typing.check(self.model, self.supervision.gold)
        recipe_for(self.model).decoding.changed(self.method, None, self.competitive)
        if previous := self.supervision.previous:
            if not options_class(self.model).continues:
                raise UsageError(f"--continue-from does not apply to the model {self.model}")
            if self.fold_case not in (None, previous.numbering.preparation.fold_case):
                raise UsageError("--continue-from keeps the saved model's treatment of case; drop the option for it")


def prepare_corpus(
    text: Iterable[Chunk],
    settings: Settings,
    threads: int,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Corpus:
    options = options_for(settings.model, settings.options)
    for teacher in teachers_for(options):
        teacher.open(options, reporter)
    fold_case = recipe_for(settings.model).fold_case if settings.fold_case is None else settings.fold_case
    supervision = settings.supervision
    earlier = supervision.previous.numbering if supervision.previous else None
    if earlier:
        fold_case = earlier.preparation.fold_case
    return build_corpus(
        supervision.checked(text),
        Preparation(
            fold_case,
            settings.max_length,
            settings.tokenizes,
            keeps_forms=bool(teachers_for(options)),
            placeholders=settings.placeholders,
        ),
        other_words=[(earlier.source.words, earlier.target.words)] if earlier else [],
        gold=supervision.gold.links if supervision.gold else None,
        max_vocabulary=settings.max_vocabulary,
        chunk_cells=recipe_for(settings.model).chunk_cells,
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
    if settings.supervision.dictionary is not None and not options.reads_dictionary:
        seen = corpus.followed_by(settings.supervision.dictionary)
    trainer = Trainer(seen, runner, reporter, settings.supervision, checkpoint=checkpoint)
    stages: Stages = partial(recipe.stages, options)
    for teacher in teachers_for(options):
        is_sample = corpus.pairs >= (settings.train_sample or math.inf)
        trainer.supervision, stages = teacher.training(trainer, options, stages, is_sample)
    decoding, dev = recipe.decoding, None
    if settings.supervision.dev_gold:
        from aligner.training.dev import DevSet

        chosen = decoding.changed(settings.method, None, settings.competitive)
        # The links of a model that parses stay those of its trees, unless the user names another method.
        may_change_method = settings.method is None and not options.gives_parses
        dev = DevSet(trainer, settings.supervision.dev_gold, chosen, may_change_method)
        trainer.dev_error = dev.error
    if settings.supervision.gold:
        from aligner.models.supervised.fitting.schedule import train_with_gold

        model, decoding = train_with_gold(trainer, options, stages, settings.typing, decoding)
    else:
        model = trainer.run(stages(seen))
    if dev:
        decoding = dev.decoding_for(model)
    return TrainedModel(settings.model, asdict(options), corpus.pairs, corpus.numbering, decoding, model)
