"""One side's counts in the joint model, and the probabilities that follow from them."""

from dataclasses import dataclass

import numpy as np

from aligner._arrays import Floats, Ids, Record, require, require_array
from aligner._kernels.forms import SIZES
from aligner.corpus._vocabulary import Vocabulary
from aligner.models.joint._constants import Constants
from aligner.models.joint._lexicon import Rows

BUCKETS, FERTILITIES = SIZES["buckets"], SIZES["fertilities"]
# The tables of Habits that have a row for each context, with their widths.
BY_CONTEXT = {"jumps_from": BUCKETS, "jumps_to": BUCKETS, "jumps_after": BUCKETS, "fertilities": FERTILITIES}


@dataclass(frozen=True, eq=False)
class Habits(Record):
    """Counts of what a side's words do, whatever they are linked to."""

    unlinked: Floats  # (words + 1): the last is for unseen words
    breaks: Floats  # (contexts, 3): occurrences, those that open a clause, those that close one
    jumps_from: Floats  # jumps on this side, by the word that they leave
    jumps_to: Floats  # jumps on the other side, by the word that they generate
    jumps_after: Floats  # likewise, by the word generated before
    fertilities: Floats

    @classmethod
    def none(cls, words: int, contexts: int) -> "Habits":
        return cls(**{name: np.zeros(shape, np.float32) for name, shape in _shapes(words, contexts).items()})

    def check_sizes(self, words: int, contexts: int) -> None:
        for name, shape in _shapes(words, contexts).items():
            require_array(getattr(self, name), np.float32, shape)
            require((getattr(self, name) >= 0).all(), "a count is negative")


def _shapes(words: int, contexts: int) -> dict[str, tuple[int, ...]]:
    by_context = {name: (contexts, width) for name, width in BY_CONTEXT.items()}
    return {"unlinked": (words + 1,), "breaks": (contexts, 3), **by_context}


@dataclass(frozen=True, eq=False)
class Language(Record):
    vocabulary: Vocabulary
    rare_from: int  # words from this id on had few occurrences in the pairs that `rows` counted
    rows: tuple[Rows, ...]  # of words, then of each level of affixes
    habits: Habits

    def null_emissions(self, constants: Constants) -> Floats:
        """t(word | NULL), and last that of an unseen word."""
        counts = np.append(self.vocabulary.counts, 1)
        unlinked = np.append(self.habits.unlinked[:-1], 0) + constants.null_smoothing * counts / counts.sum()
        return (unlinked / unlinked.sum()).astype(np.float32)

    def position_tables(self, classes: Ids, constants: Constants) -> dict[str, Floats]:
        """Jumps and fertilities, in rows as the kernel reads them. `classes` has that of each context."""

        def smoothed(counts: Floats, weight: float = constants.jump_smoothing, prior: Floats | float = 0.5) -> Floats:
            """Each row as a distribution, drawn toward that of its class and that of all rows together."""
            overall = _overall(counts, prior)
            sums = np.stack([np.bincount(classes, column) for column in counts.T], axis=1).astype(np.float32)
            usual = overall + constants.class_share * (_drawn(sums, overall, weight) - overall)
            return _drawn(counts, usual[classes], weight)

        habits = self.habits
        to, after = (smoothed(counts) / _overall(counts) for counts in (habits.jumps_to, habits.jumps_after))
        fertilities = smoothed(habits.fertilities, constants.fertility_smoothing)
        return {
            "jumps_from": _with_tails(smoothed(habits.jumps_from, prior=_FIRST_JUMPS)),
            "jumps_to": _with_tails(to),
            "jumps_after": _with_tails(after**constants.jump_after_power),
            "fertilities": np.hstack([fertilities, fertilities[:, -1:] * np.array([0.3, 0.09], np.float32)]),
        }


# Before any counts, a mild liking for the next word. The two tails stand for several jumps each.
_FIRST_JUMPS = np.r_[4, np.ones(BUCKETS - 2), 4] / (1 + np.abs(np.arange(BUCKETS) - BUCKETS // 2 - 1))


def _overall(counts: Floats, prior: Floats | float = 0.5) -> Floats:
    sums = counts.sum(axis=0, dtype=np.float64) + prior
    return (sums / sums.sum()).astype(np.float32)


def _drawn(counts: Floats, toward: Floats, weight: float) -> Floats:
    return (counts + weight * toward) / (counts.sum(axis=1, keepdims=True) + weight)


def _with_tails(jumps: Floats) -> Floats:
    tail = (SIZES["jump_row"] - BUCKETS) // 2
    return np.pad(jumps.astype(np.float32), ((0, 0), (tail, tail)), "edge")
