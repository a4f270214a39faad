"""How much of a large corpus each pass sees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.sample import in_chunks
from aligner.corpus.store import Store, Stream
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.loop import Trainer
from aligner.em.model import Model
from aligner.models.joint.hyperparameters import Phase
from aligner.models.joint.model import Joint
from aligner.models.joint.options import MODEL_1, REWEIGHTED

# A corpus of this many grid cells takes seconds even unsampled, and has no counts to spare.
SMALL_CELLS = 10e6
# The millions of cells that a pass samples from a corpus of _USUAL_CELLS. Samples grow with the square root of a
# larger one. The last pass draws the pairs that have rare words besides.
FIRST_SAMPLE, MIDDLE_SAMPLE, EXTRA_SAMPLE, LAST_SAMPLE = 2.0, 4.0, 12.0, 12.0
_USUAL_CELLS = 50e6
# The pass before the last draws this share as many, so that the last one knows something of every rare word.
_REHEARSAL = 0.25
# Model 1 counts most pairs of words that meet, so its samples stop growing, or they would set the peak of memory.
_MOST_GROWTH_WITHOUT_JUMPS = 4
_STATISTICS_CELLS = 20e6
# Samples miss most words seen so few times. Where they make up this share of the tokens, an extra pass pays.
_FEW_TIMES, _MANY_TOKENS = 5, 0.025
_CHUNKS_OF_A_SMALL_CORPUS, _CHUNKS_OF_A_LARGE_CORPUS = 32, 300


def chunk_cells(corpus_cells: int) -> int:
    """Larger than usual, since the model is so quick that the Python around each call would hold up the threads."""
    large = min(corpus_cells // _CHUNKS_OF_A_LARGE_CORPUS, 3 * MAX_CHUNK_CELLS)
    return max(min(corpus_cells // _CHUNKS_OF_A_SMALL_CORPUS, MAX_CHUNK_CELLS), large)


@dataclass(frozen=True)
class Pass:
    phase: Phase  # as if it saw the whole corpus
    size: float  # of its sample
    later: int  # passes that are still to come
    is_extra: bool = False


def labelled_passes(names: list[str], may_be_sampled: bool) -> dict[str, Pass]:
    passes = {}
    for turn, name in enumerate(names):
        later = len(names) - 1 - turn
        phase = Phase(name != MODEL_1, int(name == REWEIGHTED), has_smoothing_floor=later > 0)
        if may_be_sampled and turn > 0 and later == 1:
            passes[f"extra pass, {name}"] = Pass(phase, EXTRA_SAMPLE, later + 1, is_extra=True)
        passes[f"pass {turn + 1} of {len(names)}, {name}"] = Pass(phase, MIDDLE_SAMPLE if turn else FIRST_SAMPLE, later)
    return passes


def _joint_in(model: Model) -> Joint:
    """Gold links and encoders wrap the model that is trained."""
    return model if isinstance(model, Joint) else _joint_in(vars(model)["inner"])


def misses_much(cells: float, vocabularies: Sequence[Vocabulary], uncounted_words: int) -> bool:
    """Whether a corpus is sampled, and has many words that samples miss."""
    counts = np.concatenate([vocabulary.counts for vocabulary in vocabularies])
    rare, tokens = counts[counts < _FEW_TIMES].sum() - uncounted_words, counts.sum() - uncounted_words
    return cells > SMALL_CELLS and bool(rare > _MANY_TOKENS * tokens)


def needs_extra_pass(model: Model) -> bool:
    model = _joint_in(model)
    return misses_much(model.corpus_cells, model.word_counts(), sum(side.uncounted_words for side in model.sides))


class Sampling:
    """The pairs that any pass sees are gathered once, so that the passes need not read the others."""

    def __init__(self, passes: Sequence[Pass], is_thorough: bool) -> None:
        self._passes, self._is_thorough = passes, is_thorough
        self._text: Store[Chunk] | None = None

    def _applies_to(self, model: Joint) -> bool:
        return model.corpus_cells > SMALL_CELLS and not self._is_thorough

    def of_statistics(self, model: Joint) -> Phase:
        return Phase(share=min(_STATISTICS_CELLS / model.corpus_cells, 1))

    def phase(self, own: Pass, model: Joint) -> Phase:
        """A share begins where that of the pass before ended."""
        if not self._applies_to(model):
            return own.phase
        growth = math.sqrt(max(model.corpus_cells / _USUAL_CELLS, 1))
        if not own.phase.has_jumps:
            growth = min(growth, _MOST_GROWTH_WITHOUT_JUMPS)
        million = 1e6 * growth / model.corpus_cells
        if own.later <= 1:
            part = _REHEARSAL if own.later else 1.0
            return replace(own.phase, least_chance=min(part * LAST_SAMPLE * million, 1), occurrence_share=part)
        first_lot = (model.phase.first_lot + model.phase.share) % 1
        return replace(own.phase, share=min(own.size * million, 1), first_lot=first_lot)

    def text(self, model: Model, trainer: Trainer) -> Store[Chunk]:
        """A resumed run gathers the same again, whichever pass it is in."""
        model, chunks = _joint_in(model), trainer.corpus.chunks
        if not self._applies_to(model):
            return chunks
        if self._text is None:
            *early, last = (
                self.phase(own, model) for own in self._passes if not own.is_extra or needs_extra_pass(model)
            )
            share = sum(phase.share for phase in early if phase.least_chance == 1)
            share = max(share, self.of_statistics(model).share)
            # Nothing but the vocabularies and the chances matters here, and without jumps it is bound quickly.
            drawing = model.changed(phase=replace(last, has_jumps=False, reweightings=0))
            parts = trainer.runner.map_stored(partial(drawing.drawn_from, share), chunks, range(len(chunks)))
            cells = chunk_cells(int(model.corpus_cells))
            self._text = Stream(in_chunks(parts, cells)).kept(trainer.corpus.temp_dir, len)
        return self._text

    def forget(self) -> None:
        self._text = None
