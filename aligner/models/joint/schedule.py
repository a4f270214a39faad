"""The default model's schedule."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from aligner.corpus.corpus import MAX_CHUNK_CELLS, Corpus
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.model import Joint
from aligner.models.joint.options import MODEL_1, REWEIGHTED, JointOptions
from aligner.models.joint.prior import NO_PRIOR, dictionary_pairs, from_model
from aligner.models.joint.repeats import find_repeats
from aligner.models.joint.roles import SentenceEnds
from aligner.models.joint.settings import with_settings
from aligner.models.joint.statistics import Statistics, corpus_statistics
from aligner.models.joint.syntax import Syntax
from aligner.models.recipe import Recipe

# The millions of grid cells that a pass samples from a corpus of _USUAL_CELLS: the first pass, those in the middle,
# and the extra one. Samples grow with the square root of a larger corpus.
_FIRST_SAMPLE, _MIDDLE_SAMPLE, _EXTRA_SAMPLE = 2, 4, 12
# The last pass draws about so many million, and besides them the pairs that have rare words.
_LAST_SAMPLE = 12
# The pass before it draws this share as many, so that the last one knows something of every rare word.
_REHEARSAL = 0.4
_USUAL_CELLS = 50e6
# Model 1 counts most pairs of words that meet, so its samples stop growing, or they would set the peak of memory.
_MOST_GROWTH_WITHOUT_JUMPS = 4
# A corpus this small takes seconds even unsampled, and has no counts to spare.
_SMALL_CELLS = 10e6
_CHUNKS_OF_A_SMALL_CORPUS, _CHUNKS_OF_A_LARGE_CORPUS = 32, 500
_LEAST_BACK_OFF_IF_SMALL = 0.07
_STATISTICS_CELLS = 20e6
# The refiner was fitted to corpora of up to so many tokens a side. Past that it yields for ever more words: at twice
# the size, for those seen this often.
_REFINER_TOKENS, _REFINER_EVIDENCE = 2e6, 1000
# Where a token's line is longer than this on average, lines are paragraphs, whose pieces have about the second length.
_PARAGRAPH_LENGTH, _PIECE_LENGTH = 70, 30
# Samples miss most words seen so few times. Where they make up this share of the tokens, an extra pass pays.
_FEW_TIMES, _MANY_TOKENS = 5, 0.025


def _chunk_cells(corpus_cells: int) -> int:
    """Larger than usual, since the model is so quick that the Python around each call would hold up the threads."""
    large = min(corpus_cells // _CHUNKS_OF_A_LARGE_CORPUS, 2 * MAX_CHUNK_CELLS)
    return max(min(corpus_cells // _CHUNKS_OF_A_SMALL_CORPUS, MAX_CHUNK_CELLS), large)


def _work(tokens: float, line_length: float) -> float:
    """About how many grid cells are left once the lines are in pieces."""
    return max(tokens * (_PIECE_LENGTH if line_length > _PARAGRAPH_LENGTH else line_length), 1)


def _defaults_for(statistics: Statistics) -> Hyperparameters:
    counted = math.sqrt(math.prod(side.vocabulary.tokens - side.uncounted_words for side in statistics.sides))
    cells = _work(statistics.tokens, statistics.line_length)
    # Backing off through affixes is slow. The smaller the corpus, the more words it is worth the time for.
    chosen = Hyperparameters(rare_count=min(Hyperparameters.rare_count * max(2 * _SMALL_CELLS / cells, 1) ** 2, 1e9))
    if cells < 2 * _SMALL_CELLS:
        # Most of those words have counts enough that their shorter prefixes would add little.
        chosen = replace(chosen, least_back_off=_LEAST_BACK_OFF_IF_SMALL)
    if counted > _REFINER_TOKENS:
        evidence = _REFINER_EVIDENCE * _REFINER_TOKENS / (counted - _REFINER_TOKENS)
        chosen = replace(chosen, refiner_evidence=min(max(evidence, 1.0), chosen.refiner_evidence))
    if statistics.line_length > _PARAGRAPH_LENGTH:
        chosen = replace(chosen, long_line_words=float(_PARAGRAPH_LENGTH))
    return chosen


def _start(options: JointOptions, trainer: Trainer) -> Joint:
    corpus, supervision, threads = trainer.corpus, trainer.supervision, trainer.runner.threads
    numbering, given, repeats = corpus.numbering, with_settings(Hyperparameters(), options.set), None
    if given.drops_repeats:
        repeats = find_repeats(trainer)
    statistics = corpus_statistics(trainer, repeats, bool(given.ignores_spaces))
    vocabularies = [side.vocabulary for side in statistics.sides]
    hyperparameters = with_settings(_defaults_for(statistics), options.set)
    syntax = Syntax.start()
    if not options.ignore_trees:
        source, target = numbering.source, numbering.target
        syntax = Syntax.start(
            corpus.has_trees, (len(source.tags), len(target.tags)), (len(source.labels), len(target.labels))
        )
    uncounted_words = [side.uncounted_words for side in statistics.sides]
    model, prior = Joint.start(vocabularies, hyperparameters, syntax, threads, uncounted_words), NO_PRIOR
    if supervision.previous:
        old = supervision.previous.model
        assert isinstance(old, Joint)
        prior = from_model(old.sides, old.features, (numbering.source.words, numbering.target.words), model.features)
    if supervision.dictionary is not None:
        entries = numbering.apply(supervision.dictionary)
        prior = replace(prior, dictionary=dictionary_pairs(entries, hyperparameters.dictionary_weight))
    sides = tuple(
        replace(
            side,
            sentence_ends=SentenceEnds.learned(
                side.vocabulary.words, features.known["is_word"] > 0, own.occurrences, own.endings
            ),
        )
        for side, features, own in zip(model.sides, model.features, statistics.sides, strict=True)
    )
    cells = _work(statistics.tokens, statistics.line_length)
    model = model.changed(prior=prior, repeats=repeats, corpus_cells=cells, sides=sides)
    sampling = model.changed(phase=Phase(share=min(_STATISTICS_CELLS / cells, 1)))
    return model.maximize(trainer.total(sampling.word_statistics, "classes"), threads)


def _needs_extra_pass(model: Model) -> bool:
    assert isinstance(model, Joint)
    counts = np.concatenate([vocabulary.counts for vocabulary in model.word_counts()])
    rare = counts[counts < _FEW_TIMES].sum() - sum(side.uncounted_words for side in model.sides)
    return model.corpus_cells > _SMALL_CELLS and bool(rare > _MANY_TOKENS * sum(side.tokens for side in model.features))


def _sampled(phase: Phase, model: Joint, size: float, later: int) -> Phase:
    """`later` passes are still to come. A share begins where that of the pass before ended."""
    growth = math.sqrt(max(model.corpus_cells / _USUAL_CELLS, 1))
    if not phase.has_jumps:
        growth = min(growth, _MOST_GROWTH_WITHOUT_JUMPS)
    million = 1e6 * growth / model.corpus_cells
    if later <= 1:
        part = _REHEARSAL if later and not _needs_extra_pass(model) else 1.0
        return replace(phase, least_chance=min(part * _LAST_SAMPLE * million, 1), occurrence_share=part)
    return replace(phase, share=min(size * million, 1), first_lot=(model.phase.first_lot + model.phase.share) % 1)


def _enter(options: JointOptions, name: str, size: float, later: int, model: Model | None, trainer: Trainer) -> Joint:
    model = model if isinstance(model, Joint) else _start(options, trainer)
    phase = Phase(name != MODEL_1, int(name == REWEIGHTED), later > 0)
    if model.corpus_cells > _SMALL_CELLS and not options.thorough:
        phase = _sampled(phase, model, size, later)
    return model.changed(phase=phase)


def _finish(model: Model | None, trainer: Trainer) -> Joint:
    assert isinstance(model, Joint)
    return model.changed(prior=NO_PRIOR, repeats=None)


def joint_stages(options: JointOptions, corpus: Corpus) -> list[Stage]:
    """Other recipes may begin with these stages; they leave a `Joint`."""
    tokens = math.sqrt(max(math.prod(corpus.tokens), 1))
    may_be_sampled = _work(tokens, corpus.cells / tokens) > _SMALL_CELLS and not options.thorough
    passes, stages = options.passes(), []
    for turn, name in enumerate(passes):
        later = len(passes) - 1 - turn
        if may_be_sampled and turn > 0 and later == 1:
            enter = partial(_enter, options, name, _EXTRA_SAMPLE, 2)
            stages.append(Stage(f"extra pass, {name}", enter, 1, applies=_needs_extra_pass))
        # A sampled pass is never undone, as it meets words that the ones before it missed.
        continues = not may_be_sampled and turn > 0 and passes[turn - 1] == name
        enter = partial(_enter, options, name, _MIDDLE_SAMPLE if turn else _FIRST_SAMPLE, later)
        stages.append(Stage(f"pass {turn + 1} of {len(passes)}, {name}", enter, 1, continues=continues))
    return [*stages, Stage("finish", _finish, 0)]


RECIPES = {"joint": Recipe(joint_stages, fold_case=True, decoding=Decoding("refined", 0.45), chunk_cells=_chunk_cells)}
