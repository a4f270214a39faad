"""The default model's schedule."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import SPACE
from aligner.corpus.corpus import MAX_CHUNK_CELLS, Corpus
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.model import Joint
from aligner.models.joint.options import MODEL_1, REWEIGHTED, JointOptions
from aligner.models.joint.prior import NO_PRIOR, dictionary_pairs, from_model
from aligner.models.joint.roles import SentenceEnds
from aligner.models.joint.settings import with_settings
from aligner.models.joint.statistics import corpus_statistics
from aligner.models.joint.syntax import Syntax
from aligner.models.recipe import Recipe

# The millions of grid cells that a pass samples from a corpus of _USUAL_CELLS: the first pass, those in the middle,
# and the one before the last, which goes over all chunks. Samples grow with the square root of a larger corpus.
_FIRST_SAMPLE, _MIDDLE_SAMPLE, _LATE_SAMPLE = 2, 4, 12
# The last pass draws about so many million, and besides them the pairs that have rare words.
_LAST_SAMPLE = 12
_USUAL_CELLS = 50e6
# Model 1 counts most pairs of words that meet, so its samples stop growing, or they would set the peak of memory.
_MOST_GROWTH_WITHOUT_JUMPS = 4
# A corpus this small takes seconds even unsampled, and has no counts to spare.
_SMALL_CELLS = 10e6
# The second leaves the samples enough chunks to be spread over the corpus, and over the threads.
_CHUNKS_OF_A_SMALL_CORPUS, _CHUNKS_OF_A_LARGE_CORPUS = 32, 500
_LEAST_BACK_OFF_IF_SMALL = 0.07
_STATISTICS_CELLS = 20e6
# The refiner was fitted to corpora of up to so many tokens a side. Past that it yields for ever more words: at twice
# the size, for those seen this often.
_REFINER_TOKENS, _REFINER_EVIDENCE = 2e6, 1000
# Where a token's line is longer than this on average, lines are paragraphs, whose pieces have about the second length.
_PARAGRAPH_LENGTH, _PIECE_LENGTH = 70, 30
# Samples miss most words seen so few times. Where they make up this share of the tokens, a second whole pass pays.
_FEW_TIMES, _MANY_TOKENS = 5, 0.025


def _chunk_cells(corpus_cells: int) -> int:
    """Larger than usual, since the model is so quick that the Python around each call would hold up the threads."""
    large = min(corpus_cells // _CHUNKS_OF_A_LARGE_CORPUS, 2 * MAX_CHUNK_CELLS)
    return max(min(corpus_cells // _CHUNKS_OF_A_SMALL_CORPUS, MAX_CHUNK_CELLS), large)


def _spread(corpus: Corpus, cells: float, turn: int = 0) -> slice:
    """Evenly spaced chunks with about that many cells, and other ones at each turn."""
    step = min(max(round(_work(corpus) / cells), 1), len(corpus.chunks))
    # A stride that shared a factor with the step would come back to the same chunks too soon.
    stride = next(number for number in itertools.count(7) if math.gcd(number, step) == 1)
    return slice(turn * stride % step, None, step)


def _line_lengths(corpus: Corpus) -> tuple[float, float]:
    """The tokens of a side, and the length of the line that a token stands in, both without the tokens for spaces."""
    vocabularies = corpus.numbering.source.words, corpus.numbering.target.words
    spaces = [own.counts[found] * (found >= 0) / own.tokens for own in vocabularies for found in own.words.find(SPACE)]
    tokens, kept = math.sqrt(max(math.prod(corpus.tokens), 1)), math.sqrt((1 - spaces[0]) * (1 - spaces[1]))
    return tokens * kept, corpus.cells / tokens * kept


def _work(corpus: Corpus) -> float:
    """About how many grid cells are left once the lines are in pieces."""
    tokens, length = _line_lengths(corpus)
    return max(tokens * (_PIECE_LENGTH if length > _PARAGRAPH_LENGTH else length), 1)


def _defaults_for(corpus: Corpus, vocabularies: Sequence[Vocabulary]) -> Hyperparameters:
    """`vocabularies` have the counts without repeats and spaces."""
    tokens, length = _line_lengths(corpus)
    counted = math.sqrt(vocabularies[0].tokens * vocabularies[1].tokens)
    cells = _work(corpus) * min(counted / max(tokens, 1), 1)
    # Backing off through affixes is slow. The smaller the corpus, the more words it is worth the time for.
    chosen = Hyperparameters(rare_count=min(Hyperparameters.rare_count * max(2 * _SMALL_CELLS / cells, 1) ** 2, 1e9))
    if cells < 2 * _SMALL_CELLS:
        # Most of those words have counts enough that their shorter prefixes would add little.
        chosen = replace(chosen, least_back_off=_LEAST_BACK_OFF_IF_SMALL)
    if counted > _REFINER_TOKENS:
        evidence = _REFINER_EVIDENCE * _REFINER_TOKENS / (counted - _REFINER_TOKENS)
        chosen = replace(chosen, refiner_evidence=min(max(evidence, 1.0), chosen.refiner_evidence))
    return replace(chosen, long_line_words=float(_PARAGRAPH_LENGTH)) if length > _PARAGRAPH_LENGTH else chosen


def _start(options: JointOptions, trainer: Trainer) -> Joint:
    corpus, supervision, threads = trainer.corpus, trainer.supervision, trainer.runner.threads
    numbering, sample = corpus.numbering, _spread(corpus, _STATISTICS_CELLS)
    repeats, statistics = corpus_statistics(trainer, sample, with_settings(Hyperparameters(), options.set))
    vocabularies = [side.vocabulary for side in statistics]
    hyperparameters = with_settings(_defaults_for(corpus, vocabularies), options.set)
    syntax = Syntax.start()
    if not options.ignore_trees:
        source, target = numbering.source, numbering.target
        syntax = Syntax.start(
            corpus.has_trees, (len(source.tags), len(target.tags)), (len(source.labels), len(target.labels))
        )
    model, prior = Joint.start(vocabularies, hyperparameters, syntax, threads), NO_PRIOR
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
        for side, features, own in zip(model.sides, model.features, statistics, strict=True)
    )
    model = model.changed(prior=prior, repeats=repeats, sides=sides)
    return model.maximize(trainer.total(model.word_statistics, "classes", sample), threads)


def _enter(options: JointOptions, phase: Phase, model: Model | None, trainer: Trainer) -> Joint:
    return (model if isinstance(model, Joint) else _start(options, trainer)).changed(phase=phase)


def _finish(model: Model | None, trainer: Trainer) -> Joint:
    assert isinstance(model, Joint)
    return model.changed(prior=NO_PRIOR, repeats=None)


def _has_many_rare_words(corpus: Corpus) -> bool:
    counts = np.append(corpus.numbering.source.words.counts, corpus.numbering.target.words.counts)
    return bool(counts[counts < _FEW_TIMES].sum() > _MANY_TOKENS * counts.sum())


def joint_stages(options: JointOptions, corpus: Corpus) -> list[Stage]:
    """Other recipes may begin with these stages; they leave a `Joint`."""
    is_sampled = _work(corpus) > _SMALL_CELLS and not options.thorough
    growth = math.sqrt(max(_work(corpus) / _USUAL_CELLS, 1))
    passes = options.passes()
    samples = [_FIRST_SAMPLE, *[_MIDDLE_SAMPLE] * (len(passes) - 3), _LATE_SAMPLE, math.inf]
    schedule = list(zip(passes, samples[-len(passes) :], strict=True))
    if is_sampled and _has_many_rare_words(corpus):
        schedule.append(schedule[-1])
    numbers, stages = range(len(corpus.chunks)), []
    for turn, (name, cells) in enumerate(schedule):
        has_jumps, reweightings = name != MODEL_1, int(name == REWEIGHTED)
        scale = growth if has_jumps else min(growth, _MOST_GROWTH_WITHOUT_JUMPS)
        chunks = _spread(corpus, 1e6 * cells * scale if is_sampled else math.inf, turn)
        least_chance = min(1e6 * _LAST_SAMPLE * growth / _work(corpus), 1) if is_sampled and cells == math.inf else 1.0
        phase = Phase(
            has_jumps, reweightings, turn < len(schedule) - 1, len(numbers[chunks]) / len(numbers), least_chance
        )
        # A sampled pass is never undone, as it meets words that the ones before it missed.
        repeats = not is_sampled and turn > 0 and schedule[turn - 1][0] == name
        label = f"pass {turn + 1} of {len(schedule)}, {name}"
        stages.append(Stage(label, partial(_enter, options, phase), 1, chunks, continues=repeats))
    return [*stages, Stage("finish", _finish, 0)]


RECIPES = {"joint": Recipe(joint_stages, fold_case=True, decoding=Decoding("refined", 0.45), chunk_cells=_chunk_cells)}
