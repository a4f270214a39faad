"""What the joint model learns of a corpus before EM: its repeats, the counts without them, and how sentences end."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from aligner.corpus.chunk import SPACE, Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Counts, Increments, from_fixed, to_fixed
from aligner.em.loop import Trainer
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.repeats import Repeats, count_pairs
from aligner.util.arrays import Doubles


@dataclass(frozen=True)
class SideStatistics:
    vocabulary: Vocabulary  # in the corpus's order, with the counts that are left without repeats and spaces
    occurrences: Doubles  # of each word in the sample
    endings: Doubles  # the lines of the sample that it ends


def corpus_statistics(
    trainer: Trainer, sample: slice, hyperparameters: Hyperparameters
) -> tuple[Repeats | None, tuple[SideStatistics, SideStatistics]]:
    corpus = trainer.corpus
    repeats = Repeats.of(trainer.total(count_pairs, "repeats", sample)) if hyperparameters.drops_repeats else None
    totals = trainer.total(partial(_count_words, repeats), "statistics", sample)
    share = len(range(len(corpus.chunks))[sample]) / len(corpus.chunks)

    def of_side(side: int, vocabulary: Vocabulary) -> SideStatistics:
        seen, dropped, endings = (from_fixed(totals[f"{name}{side}"][:-1]) for name in ("seen", "dropped", "endings"))
        # Two ways to go from the sample to the corpus, each of which may say too much.
        excess = np.minimum(dropped / share, vocabulary.counts * dropped / np.maximum(seen, 1))
        counts = np.maximum(vocabulary.counts - np.rint(excess).astype(np.int64), 1)
        if hyperparameters.ignores_spaces and (space := vocabulary.words.find(SPACE)[0]) >= 0:
            counts[space], seen[space], dropped[space], endings[space] = 1, 0, 0, 0
        return SideStatistics(Vocabulary(vocabulary.words, counts), seen - dropped, endings)

    return repeats, (of_side(0, corpus.numbering.source.words), of_side(1, corpus.numbering.target.words))


def _count_words(repeats: Repeats | None, chunk: Chunk) -> Counts:
    weights = np.ones(len(chunk)) if repeats is None else repeats.weights(chunk)
    counts: Counts = {}
    for number, side in enumerate((chunk.source, chunk.target)):
        size, lengths = side.words.known + 1, side.lengths
        words = np.minimum(side.words.ids, size - 1).astype(np.uint32)
        is_repeat = np.repeat(weights < 1, lengths)
        counts[f"seen{number}"] = Increments(size, words, to_fixed(np.ones(1)).repeat(len(words)))
        counts[f"dropped{number}"] = Increments(
            size, words[is_repeat], to_fixed(1 - weights[weights < 1]).repeat(lengths[weights < 1])
        )
        counts[f"endings{number}"] = Increments(
            size, words[side.offsets[1:][lengths > 0] - 1], to_fixed(weights[lengths > 0])
        )
    return counts
