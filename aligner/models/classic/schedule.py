"""The IBM models, the HMM and fast_align's model: a schedule of stages, each of which starts from the last."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import Corpus
from aligner.decoding.decoder import Decoding
from aligner.em.counts import Counts
from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.initialisers import Hyperparameters, Initialiser
from aligner.models.classic.lexicon import cooccurrences, uniform_lexicons
from aligner.models.classic.options import FERTILITY_MODELS, ClassicOptions, parse_schedule
from aligner.models.classic.positions import pair_shapes, rows_needed
from aligner.models.classic.two_way import TwoWay
from aligner.models.common.long_pairs import LONGEST_ALIGNED, cut_for_training
from aligner.models.common.word_classes import word_classes
from aligner.models.recipe import Recipe

# From scripts/experiments/choose_decoding.py.
_DECODINGS = {
    "ibm1": Decoding("soft-union", 0.15, competitive=True),
    "ibm2": Decoding("soft-intersection", 0.01, competitive=True),
    "diagonal": Decoding("soft-union", 0.4, competitive=True),
    "hmm": Decoding("soft-intersection", 0.02, competitive=True),
    **dict.fromkeys(FERTILITY_MODELS, Decoding("soft-union", 0.45, competitive=True)),
}


def _hyperparameters(options: ClassicOptions) -> Hyperparameters:
    chosen = Hyperparameters(tension=options.tension)
    if (null := options.null_probability) is not None:
        chosen = replace(chosen, hmm_null_probability=null, diagonal_null_probability=null)
    return chosen if options.dirichlet is None else replace(chosen, concentration=options.dirichlet)


def _of_pieces(count: Callable[[Chunk], Counts], chunk: Chunk) -> Counts:
    return count(cut_for_training(chunk))


class _Starts:
    """Makes each stage's model from the last one's. What several stages need of the corpus is found once."""

    def __init__(self, options: ClassicOptions) -> None:
        self._options = options
        self._initialisers: tuple[Initialiser, Initialiser] | None = None

    def start(self, name: str, previous: Model | None, trainer: Trainer) -> TwoWay:
        if not isinstance(previous, TwoWay):
            previous = uniform_model(trainer)
        forward, reverse = self._initialisers = self._initialisers or self._new_initialisers(trainer)
        agreement = self._options.agreement and name not in FERTILITY_MODELS
        directions = forward.start(name, previous.forward), reverse.start(name, previous.reverse)
        return TwoWay(*directions, agreement, LONGEST_ALIGNED)

    def _new_initialisers(self, trainer: Trainer) -> tuple[Initialiser, Initialiser]:
        numbering, hyperparameters = trainer.corpus.numbering, _hyperparameters(self._options)
        classes = cache(partial(word_classes, trainer.corpus, self._options.word_classes, trainer.runner.threads))
        rows = cache(lambda: rows_needed(trainer.total(partial(_of_pieces, pair_shapes), "lengths")))
        return (
            Initialiser(numbering.source.words.words, classes, rows, hyperparameters),
            Initialiser(numbering.target.words.words, lambda: classes()[::-1], lambda: rows()[::-1], hyperparameters),
        )


def uniform_model(trainer: Trainer) -> TwoWay:
    numbering = trainer.corpus.numbering
    totals = trainer.total(partial(_of_pieces, cooccurrences), "co-occurrences")
    forward, reverse = uniform_lexicons(totals, len(numbering.source.words), len(numbering.target.words))
    return TwoWay(Ibm1(forward), Ibm1(reverse))


def classic_stages(options: ClassicOptions, corpus: Corpus) -> list[Stage]:
    """Each stage's model is a `TwoWay`. Other families can begin their own stages with these."""
    starts = _Starts(options)
    return [Stage(name, partial(starts.start, name), count) for name, count in parse_schedule(options.schedule)]


RECIPES = {name: Recipe(classic_stages, fold_case=False, decoding=decoding) for name, decoding in _DECODINGS.items()}
