"""One side's parameters in the joint model, and their estimation from counts."""

from dataclasses import dataclass

import numpy as np

from aligner._arrays import Doubles, Floats, Record
from aligner._kernels.forms import SIZES
from aligner.corpus._vocabulary import Vocabulary
from aligner.models.joint._lexicon import Rows

BUCKETS, FERTILITIES = SIZES["buckets"], SIZES["fertilities"]


@dataclass(frozen=True, eq=False)
class Language(Record):
    vocabulary: Vocabulary
    rare_from: int  # words from this id on had few occurrences in the pairs that `rows` counted
    rows: tuple[Rows, ...]  # of words, then of each level of affixes
    null: Floats  # (words + 1): t(word | NULL), and last that of an unseen word
    jumps_from: Floats  # (contexts, BUCKETS): P(jump | the word that it leaves)
    jumps_to: Floats  # (contexts, BUCKETS): P(jump on the other side | the word generated) / P(jump)
    fertilities: Floats  # (contexts, FERTILITIES)


def overall(counts: Doubles) -> Doubles:
    sums = counts.sum(axis=0) + 0.5
    return sums / sums.sum()


def smoothed(counts: Doubles, weight: float) -> Floats:
    """Each row as a distribution, drawn toward that of all rows together."""
    return ((counts + weight * overall(counts)) / (counts.sum(axis=1, keepdims=True) + weight)).astype(np.float32)


def null_emissions(unlinked: Doubles, vocabulary: Vocabulary, weight: float) -> Floats:
    counts = np.append(vocabulary.counts, 1)
    unlinked = np.append(unlinked[:-1], 0) + weight * counts / counts.sum()
    return (unlinked / unlinked.sum()).astype(np.float32)


def first_jumps(contexts: int) -> Floats:
    """A mild liking for the next word."""
    weights = 1 / (1 + np.abs(np.arange(BUCKETS) - BUCKETS // 2 - 1.0))
    weights[[0, -1]] *= 4
    return np.tile((weights / weights.sum()).astype(np.float32), (contexts, 1))
