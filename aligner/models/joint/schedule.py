"""The default model's schedule."""

import math
from dataclasses import replace
from functools import partial

from aligner.corpus.corpus import Corpus
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.model import Joint
from aligner.models.joint.options import JointOptions
from aligner.models.joint.prior import NO_PRIOR, dictionary_pairs, from_model
from aligner.models.joint.repeats import find_repeats
from aligner.models.joint.roles import SentenceEnds
from aligner.models.joint.sampling import (
    SMALL_CELLS,
    Pass,
    Sampling,
    chunk_cells,
    labelled_passes,
    misses_much,
    needs_extra_pass,
)
from aligner.models.joint.settings import with_settings
from aligner.models.joint.statistics import Statistics, corpus_statistics
from aligner.models.joint.syntax import Syntax
from aligner.models.recipe import Recipe

_LEAST_BACK_OFF_IF_SMALL = 0.07
# Where samples miss much, each brings many pairs of words that the one before lacked. The floor lets those in.
_SMOOTHING_FLOOR_IF_MISSING = 1.8
# The refiner was fitted to corpora of up to so many tokens a side. Past that it yields for ever more words: at twice
# the size, for those seen this often.
_REFINER_TOKENS, _REFINER_EVIDENCE = 2e6, 1000
# Where a token's line is longer than this on average, lines are paragraphs, whose pieces have about the second length.
_PARAGRAPH_LENGTH, _PIECE_LENGTH = 70, 30


def _work(tokens: float, line_length: float) -> float:
    """About how many grid cells are left once the lines are in pieces."""
    return max(tokens * (_PIECE_LENGTH if line_length > _PARAGRAPH_LENGTH else line_length), 1)


def _defaults_for(statistics: Statistics, is_thorough: bool) -> Hyperparameters:
    counted = math.sqrt(math.prod(side.vocabulary.tokens - side.uncounted_words for side in statistics.sides))
    cells = _work(statistics.tokens, statistics.line_length)
    # Backing off through affixes is slow. The smaller the corpus, the more words it is worth the time for.
    chosen = Hyperparameters(rare_count=min(Hyperparameters.rare_count * max(2 * SMALL_CELLS / cells, 1) ** 2, 1e9))
    if cells < 2 * SMALL_CELLS:
        # Most of those words have counts enough that their shorter prefixes would add little.
        chosen = replace(chosen, least_back_off=_LEAST_BACK_OFF_IF_SMALL)
    uncounted_words = sum(side.uncounted_words for side in statistics.sides)
    if not is_thorough and misses_much(cells, [side.vocabulary for side in statistics.sides], uncounted_words):
        chosen = replace(chosen, smoothing_floor=_SMOOTHING_FLOOR_IF_MISSING)
    if counted > _REFINER_TOKENS:
        evidence = _REFINER_EVIDENCE * _REFINER_TOKENS / (counted - _REFINER_TOKENS)
        evidence = min(max(evidence, 1.0), chosen.refiner_evidence)
        # Or rare words would be the only ones left that take function words along.
        chosen = replace(chosen, refiner_evidence=evidence, commoner_evidence=min(10 * evidence, 1e18))
    if statistics.line_length > _PARAGRAPH_LENGTH:
        chosen = replace(chosen, long_line_words=float(_PARAGRAPH_LENGTH))
    return chosen


def _start(options: JointOptions, sampling: Sampling, trainer: Trainer) -> Joint:
    corpus, supervision, threads = trainer.corpus, trainer.supervision, trainer.runner.threads
    numbering, given, repeats = corpus.numbering, with_settings(Hyperparameters(), options.set), None
    if given.drops_repeats:
        repeats = find_repeats(trainer)
    statistics = corpus_statistics(trainer, repeats, bool(given.ignores_spaces))
    vocabularies = [side.vocabulary for side in statistics.sides]
    hyperparameters = with_settings(_defaults_for(statistics, options.thorough), options.set)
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
    sampling.forget()
    model = model.changed(phase=sampling.of_statistics(model))
    totals = trainer.total(model.word_statistics, "classes", text=sampling.text(model, trainer))
    return model.changed(phase=Phase()).maximize(totals, threads)


def _enter(options: JointOptions, sampling: Sampling, own: Pass, model: Model | None, trainer: Trainer) -> Joint:
    model = model if isinstance(model, Joint) else _start(options, sampling, trainer)
    return model.changed(phase=sampling.phase(own, model))


def _finish(sampling: Sampling, model: Model | None, trainer: Trainer) -> Joint:
    assert isinstance(model, Joint)
    sampling.forget()
    return model.changed(prior=NO_PRIOR, repeats=None)


def joint_stages(options: JointOptions, corpus: Corpus) -> list[Stage]:
    """Other recipes may begin with these stages; they leave a `Joint`."""
    tokens = math.sqrt(max(math.prod(corpus.tokens), 1))
    may_be_sampled = _work(tokens, corpus.cells / tokens) > SMALL_CELLS and not options.thorough
    passes = labelled_passes(options.passes(), may_be_sampled)
    sampling, stages, before = Sampling(list(passes.values()), options.thorough), [], None
    for label, own in passes.items():
        # A sampled pass is never undone, as it meets words that the ones before it missed.
        kind = own.phase.has_jumps, own.phase.reweightings
        continues, before = not may_be_sampled and kind == before, kind
        enter, applies = partial(_enter, options, sampling, own), needs_extra_pass if own.is_extra else None
        stages.append(Stage(label, enter, 1, applies, sampling.text, continues))
    return [*stages, Stage("finish", partial(_finish, sampling), 0)]


RECIPES = {"joint": Recipe(joint_stages, fold_case=True, decoding=Decoding("refined", 0.45), chunk_cells=chunk_cells)}
