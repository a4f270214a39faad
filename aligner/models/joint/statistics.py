"""What the joint model learns of a corpus before EM: its size and counts without repeats, and how sentences end."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from aligner.corpus.chunk import SPACE, Chunk
from aligner.corpus.distinct import PairSet
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Counts, Increments
from aligner.em.loop import Trainer
from aligner.models.joint.repeats import are_counted
from aligner.util.arrays import Ids, Longs, ranges_of


@dataclass(frozen=True)
class SideStatistics:
    vocabulary: Vocabulary  # in the corpus's order, with the counts that are left without repeats and spaces
    uncounted_words: int  # those that are left without any, and are given a count of one
    occurrences: Longs  # the same without the counts of a model that training goes on from
    endings: Longs  # the lines that each word ends


@dataclass(frozen=True)
class Statistics:
    sides: tuple[SideStatistics, SideStatistics]
    tokens: float  # of a side
    line_length: float  # that of the line that a token stands in, on average


def corpus_statistics(trainer: Trainer, repeats: PairSet | None, ignores_spaces: bool) -> Statistics:
    totals, numbering = trainer.total(partial(_count_words, repeats), "statistics"), trainer.corpus.numbering
    previous = trainer.supervision.previous
    sides, tokens, with_spaces = [], 1.0, 1.0
    for side, vocabulary in enumerate((numbering.source.words, numbering.target.words)):
        counts, endings = vocabulary.counts - totals[f"dropped{side}"][:-1], totals[f"endings{side}"][:-1]
        seen, own_tokens = np.maximum(counts, 0), int(totals["tokens"][side])
        if previous:
            earlier = (previous.numbering.source, previous.numbering.target)[side].words
            numbers = earlier.words.find(vocabulary.words)
            seen = np.maximum(seen - earlier.counts[numbers] * (numbers >= 0), 0)
        uncounted, counts = min(int((counts <= 0).sum()), len(counts) - 1), np.maximum(counts, 1)
        with_spaces *= math.sqrt(max(own_tokens, 1))
        if ignores_spaces and (space := vocabulary.words.find(SPACE)[0]) >= 0:
            own_tokens -= seen[space]
            counts[space], seen[space], endings[space] = 1, 0, 0
        tokens *= math.sqrt(max(own_tokens, 1))
        sides.append(SideStatistics(Vocabulary(vocabulary.words, counts), uncounted, seen, endings))
    return Statistics((sides[0], sides[1]), tokens, float(totals["cells"][0]) * tokens / with_spaces**2)


def _count_words(repeats: PairSet | None, chunk: Chunk) -> Counts:
    """In whole numbers. Unseen words come last, as one."""
    counted, lengths = are_counted(chunk, repeats), (chunk.source.lengths, chunk.target.lengths)
    kept, (dropped,) = np.multiply(lengths, counted), (~counted).nonzero()
    counts: Counts = {"cells": np.array([kept[0] @ kept[1]]), "tokens": kept.sum(axis=1)}
    for number, side in enumerate((chunk.source, chunk.target)):
        words, known = side.words.ids, side.words.known
        tokens = ranges_of(side.offsets[dropped], lengths[number][dropped])[0]
        counts[f"dropped{number}"] = _once_each(words[tokens], known)
        counts[f"endings{number}"] = _once_each(words[side.offsets[1:][kept[number] > 0] - 1], known)
    return counts


def _once_each(words: Ids, known: int) -> Increments:
    return Increments(known + 1, np.minimum(words, known).view(np.uint32), np.ones(len(words), np.int64))
