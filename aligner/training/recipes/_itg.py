"""The ITG models: the default model as a guide, perhaps Model 1, the plain grammar, and then the one with heads."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner._arrays import offsets_of
from aligner._errors import UsageError
from aligner._kernels.itg import MAX_PIECE_WORDS
from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.models._base import LexicalEntries, Model
from aligner.models._itg import Itg
from aligner.models._lexicon import Lexicon
from aligner.models.itg._grammar import Grammar
from aligner.models.itg._search import DEFAULT_BEAM, DEFAULT_HEADS, ESTIMATES, MAX_EDGES, MAX_GUIDED_EDGES, Search
from aligner.training._em import Stage, Trainer
from aligner.training._recipe import Recipe
from aligner.training.recipes._classic import ClassicOptions, classic_stages
from aligner.training.recipes._joint import JointOptions, joint_stages

_STARTS = ("joint", "ibm1", "uniform")
# The usual five iterations leave a small corpus's table too flat for the beam to prune much.
_MODEL_ONE = "1:15"
# Under each kind of pruning, the length of a piece whose chart usually stays within its limits.
_PIECE_WORDS = {"guided": MAX_PIECE_WORDS, "tic-tac-toe": 30, "none": 25}


@dataclass(frozen=True)
class ItgOptions:
    itg_start: str = "joint"
    itg_pruning: str = "guided"
    itg_beam: float = DEFAULT_BEAM
    itg_estimate: str = "max"
    itg_iterations: int = 2
    itg_unknown_singletons: bool = False

    def __post_init__(self) -> None:
        for name, choices in ("start", _STARTS), ("pruning", tuple(_PIECE_WORDS)), ("estimate", ESTIMATES):
            if getattr(self, f"itg_{name}") not in choices:
                raise UsageError(f"--itg-{name} must be one of {', '.join(choices)}")
        if not 0 <= self.itg_beam <= 1:
            raise UsageError("--itg-beam must lie between 0 and 1")
        if self.itg_pruning == "none" and self.itg_beam not in (0, DEFAULT_BEAM):
            raise UsageError("--itg-beam cannot be used with --itg-pruning none")
        if self.itg_iterations < 0:
            raise UsageError("--itg-iterations must not be negative")

    def search(self) -> Search:
        guided = self.itg_pruning == "guided"
        return Search(
            guided=guided,
            beam=0.0 if self.itg_pruning == "none" else self.itg_beam,
            estimate=self.itg_estimate,
            piece_words=_PIECE_WORDS[self.itg_pruning],
            max_edges=MAX_GUIDED_EDGES if guided else MAX_EDGES,
        )


@dataclass(frozen=True)
class LitgOptions(ItgOptions):
    litg_iterations: int = 1
    litg_heads: int = DEFAULT_HEADS

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.litg_iterations < 0 or not 0 <= self.litg_heads < 1 << 31:
            raise UsageError("--litg-iterations or --litg-heads is out of range")

    def search(self) -> Search:
        return replace(super().search(), heads=self.litg_heads)


def _plain(options: ItgOptions, guide: Model | None, trainer: Trainer) -> Itg:
    assert guide is not None
    corpus = trainer.corpus
    source, target = corpus.encoder.source.words, corpus.encoder.target.words
    starter = guide
    if options.itg_start != "joint":
        model_one = classic_stages(ClassicOptions(schedule=_MODEL_ONE), corpus)
        starter = Trainer(corpus, trainer.runner, trainer.reporter).run(model_one)
    # Vocabularies are sorted by falling count, so the singletons come last.
    least = 2 if options.itg_unknown_singletons else 1
    grammar = Grammar.uniform(int((source.counts >= least).sum()), int((target.counts >= least).sum()))
    forward = starter.lexicon(False)
    if options.itg_start != "uniform":
        grammar = grammar.with_lexicon(forward, starter.lexicon(True), source.counts)
    return Itg(grammar, options.search(), guide, _table_of(forward, len(source), len(target)), (source, target))


def _table_of(entries: LexicalEntries, source_words: int, target_words: int) -> Lexicon:
    order = np.lexsort((entries.generated, entries.given))
    offsets = offsets_of(np.bincount(entries.given + 1, minlength=source_words + 1))
    columns, probabilities = entries.generated[order], np.minimum(entries.probabilities[order], 1).astype(np.float32)
    first = offsets[1]
    null = np.zeros(target_words, np.float32)
    null[columns[:first]] = probabilities[:first]
    return Lexicon(offsets[1:] - first, columns[first:], probabilities[first:], null)


def _lexicalised(model: Model | None, trainer: Trainer) -> Itg:
    assert isinstance(model, Itg)
    return replace(model, grammar=model.grammar.lexicalised())


def itg_stages(options: ItgOptions, corpus: Corpus) -> list[Stage]:
    return [*joint_stages(JointOptions(), corpus), Stage("itg", partial(_plain, options), options.itg_iterations)]


def litg_stages(options: LitgOptions, corpus: Corpus) -> list[Stage]:
    return [*itg_stages(options, corpus), Stage("litg", _lexicalised, options.litg_iterations)]


# Both directions hold the best tree's links, so their union is that tree.
RECIPES = {
    "itg": Recipe(ItgOptions, itg_stages, fold_case=True, decoding=Decoding("union")),
    "litg": Recipe(LitgOptions, litg_stages, fold_case=True, decoding=Decoding("union")),
}
