"""The ITG models: the default model as a guide, perhaps Model 1, the plain grammar, and then the one with heads."""

from dataclasses import replace
from functools import partial

import numpy as np

from aligner.corpus.corpus import Corpus
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage, Trainer
from aligner.em.model import LexicalEntries, Model
from aligner.kernels.itg.inside_outside import MAX_PIECE_WORDS
from aligner.models.classic.lexicon import Lexicon
from aligner.models.classic.options import ClassicOptions
from aligner.models.classic.schedule import classic_stages
from aligner.models.itg.bounds import require_all_bounded
from aligner.models.itg.grammar import Grammar
from aligner.models.itg.model import Itg
from aligner.models.itg.options import DEFAULT_HEADS, ItgOptions, LitgOptions
from aligner.models.itg.search import MAX_EDGES, MAX_GUIDED_EDGES, Search
from aligner.models.joint.options import JointOptions
from aligner.models.joint.schedule import joint_stages
from aligner.models.recipe import Recipe
from aligner.util.arrays import offsets_of

# The usual five iterations leave a small corpus's table too flat for the beam to prune much.
_MODEL_ONE = "1:15"
# Under each kind of pruning, the length of a piece whose chart usually stays within its limits.
_PIECE_WORDS = {"guided": MAX_PIECE_WORDS, "tic-tac-toe": 30, "none": 25}


def search_of(options: ItgOptions) -> Search:
    guided = options.itg_pruning == "guided"
    return Search(
        guided=guided,
        beam=0.0 if options.itg_pruning == "none" else options.itg_beam,
        estimate=options.itg_estimate,
        piece_words=_PIECE_WORDS[options.itg_pruning],
        max_edges=MAX_GUIDED_EDGES if guided else MAX_EDGES,
        heads=options.litg_heads if isinstance(options, LitgOptions) else DEFAULT_HEADS,
        admits_rivals=True,
        inverts_cuts=True,
    )


def _plain(options: ItgOptions, guide: Model | None, trainer: Trainer) -> Itg:
    assert guide is not None
    corpus = trainer.corpus
    source, target = corpus.numbering.source.words, corpus.numbering.target.words
    initialiser = guide
    if options.itg_start != "joint":
        model_one = classic_stages(ClassicOptions(schedule=_MODEL_ONE), corpus)
        initialiser = Trainer(corpus, trainer.runner, trainer.reporter).run(model_one)
    # Vocabularies are sorted by falling count, so the singletons come last.
    least = 2 if options.itg_unknown_singletons else 1
    grammar = Grammar.uniform(int((source.counts >= least).sum()), int((target.counts >= least).sum()))
    forward = initialiser.lexicon(False)
    if options.itg_start != "uniform":
        grammar = grammar.with_lexicon(forward, initialiser.lexicon(True), source.counts)
    return Itg(grammar, search_of(options), guide, _table_of(forward, len(source), len(target)), (source, target))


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
    require_all_bounded(corpus)
    return [*joint_stages(JointOptions(), corpus), Stage("itg", partial(_plain, options), options.itg_iterations)]


def litg_stages(options: LitgOptions, corpus: Corpus) -> list[Stage]:
    return [*itg_stages(options, corpus), Stage("litg", _lexicalised, options.litg_iterations)]


# Both directions hold the best tree's links, so their union is that tree.
RECIPES = {
    "itg": Recipe(itg_stages, fold_case=True, decoding=Decoding("union")),
    "litg": Recipe(litg_stages, fold_case=True, decoding=Decoding("union")),
}
