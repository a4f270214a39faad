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
from aligner.util.arrays import Ids, Longs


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
    sides, tokens, with_spaces = [], 1.0, 1.0
    for side, vocabulary in enumerate((numbering.source.words, numbering.target.words)):
        seen, dropped, endings = (totals[f"{name}{side}"] for name in ("seen", "dropped", "endings"))
        counts = vocabulary.counts - dropped[:-1]
        uncounted, counts = min(int((counts <= 0).sum()), len(counts) - 1), np.maximum(counts, 1)
        with_spaces *= math.sqrt(max(seen.sum(), 1))
        if ignores_spaces and (space := vocabulary.words.find(SPACE)[0]) >= 0:
            counts[space], seen[space], endings[space] = 1, 0, 0
        tokens *= math.sqrt(max(seen.sum(), 1))
        sides.append(SideStatistics(Vocabulary(vocabulary.words, counts), uncounted, seen[:-1], endings[:-1]))
    return Statistics((sides[0], sides[1]), tokens, float(totals["cells"][0]) * tokens / with_spaces**2)


def _count_words(repeats: PairSet | None, chunk: Chunk) -> Counts:
    """In whole numbers. Unseen words come last, as one."""
    counted = are_counted(chunk, repeats)
    counts: Counts = {"cells": chunk.cells[counted].sum(keepdims=True)}
    for number, side in enumerate((chunk.source, chunk.target)):
        words, is_counted, known = side.words.ids, counted.repeat(side.lengths), side.words.known
        counts[f"seen{number}"] = _once_each(words[is_counted], known)
        counts[f"dropped{number}"] = _once_each(words[~is_counted], known)
        counts[f"endings{number}"] = _once_each(words[side.offsets[1:][counted & (side.lengths > 0)] - 1], known)
    return counts


def _once_each(words: Ids, known: int) -> Increments:
    return Increments(known + 1, np.minimum(words, known).view(np.uint32), np.ones(len(words), np.int64))
