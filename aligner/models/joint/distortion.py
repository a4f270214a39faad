"""One side's counts in the joint model, and the probabilities that follow from them."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Totals, from_fixed
from aligner.kernels.joint.word_features import SIZES
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.lexicon import Rows
from aligner.models.joint.roles import NO_SENTENCE_ENDS, SentenceEnds
from aligner.util.arrays import Floats, Ids, Record, require, require_array

BUCKETS, FERTILITIES = SIZES["buckets"], SIZES["fertilities"]
# The tables of SideCounts that have a row for each conditioning class, with their widths.
BY_CONDITIONING = {"jumps_from": BUCKETS, "jumps_to": BUCKETS, "jumps_after": BUCKETS, "fertilities": FERTILITIES}
# An E step counts them side by side.
COUNTS_ROW = sum(BY_CONDITIONING.values())


@dataclass(frozen=True, eq=False)
class SideCounts(Record):
    """The jump, fertility and NULL counts of a side's words, whatever they are linked to."""

    unlinked: Floats  # (words + 1): the last is for unseen words
    breaks: Floats  # (conditioning classes, 3): occurrences, those that open a clause, those that close one
    jumps_from: Floats  # jumps on this side, by the word that they leave
    jumps_to: Floats  # jumps on the other side, by the word that they generate
    jumps_after: Floats  # likewise, by the word generated before
    fertilities: Floats

    @classmethod
    def none(cls, words: int, conditioning_classes: int) -> "SideCounts":
        return cls(
            **{name: np.zeros(shape, np.float32) for name, shape in _shapes(words, conditioning_classes).items()}
        )

    def check_sizes(self, words: int, conditioning_classes: int) -> None:
        for name, shape in _shapes(words, conditioning_classes).items():
            require_array(getattr(self, name), np.float32, shape)
            require((getattr(self, name) >= 0).all(), "a count is negative")


def counted_tables(totals: Totals, side: int) -> dict[str, Floats]:
    """Those tables of a side's `SideCounts` that a pass has counted."""
    names = [name for name in ("unlinked", "breaks", "distortion") if f"{name}{side}" in totals]
    tables = {name: from_fixed(totals[f"{name}{side}"]).astype(np.float32) for name in names}
    if "distortion" in tables:
        parts = np.hsplit(tables.pop("distortion").reshape(-1, COUNTS_ROW), np.cumsum([*BY_CONDITIONING.values()]))
        tables |= {name: part.copy() for name, part in zip(BY_CONDITIONING, parts, strict=False)}
    return tables


def _shapes(words: int, conditioning_classes: int) -> dict[str, tuple[int, ...]]:
    by_conditioning = {name: (conditioning_classes, width) for name, width in BY_CONDITIONING.items()}
    return {"unlinked": (words + 1,), "breaks": (conditioning_classes, 3), **by_conditioning}


@dataclass(frozen=True, eq=False)
class SideParameters(Record):
    vocabulary: Vocabulary
    rare_from: int  # words from this rank on had few occurrences in the pairs that `rows` counted
    rows: tuple[Rows, ...]  # of words, then of each level of affixes
    counts: SideCounts
    sentence_ends: SentenceEnds = NO_SENTENCE_ENDS
    ignores_marks: bool = False  # whether affixes are those of the words without their accents and vowel points
    reranks: bool = False  # whether words are ranked by these counts and their spelling, and not by their ids
    uncounted_words: int = 0  # those that only repeats had, such as their numbers; each has a count of one even so

    def null_emissions(self, hyperparameters: Hyperparameters) -> Floats:
        """t(word | NULL), and last that of an unseen word."""
        counts = np.append(self.vocabulary.counts, 1)
        unlinked = np.append(self.counts.unlinked[:-1], 0) + hyperparameters.null_smoothing * counts / counts.sum()
        return (unlinked / unlinked.sum()).astype(np.float32)

    def position_tables(self, classes: Ids, hyperparameters: Hyperparameters) -> dict[str, Floats]:
        """Jumps and fertilities, in rows as the kernel reads them. `classes` has that of each conditioning class."""

        flat, decay = hyperparameters.distortion_prior, hyperparameters.fertility_decay

        def smoothed(
            counts: Floats, weight: float = hyperparameters.jump_smoothing, prior: Floats | float = flat
        ) -> Floats:
            """Each row as a distribution, drawn toward that of its class and that of all rows together."""
            overall = _overall(counts, prior)
            sums = np.stack([np.bincount(classes, column) for column in counts.T], axis=1).astype(np.float32)
            usual = overall + hyperparameters.class_share * (_drawn(sums, overall, weight) - overall)
            return _drawn(counts, usual[classes], weight)

        counts = self.counts
        to, after = (smoothed(table) / _overall(table, flat) for table in (counts.jumps_to, counts.jumps_after))
        fertilities = smoothed(counts.fertilities, hyperparameters.fertility_smoothing)
        return {
            "jumps_from": smoothed(counts.jumps_from, prior=_jump_prior(hyperparameters.long_jump_prior)),
            "jumps_to": to,
            "jumps_after": after**hyperparameters.jump_after_power,
            "fertilities": np.hstack([fertilities, fertilities[:, -1:] * np.array([decay, decay**2], np.float32)]),
        }


def _jump_prior(tail: float) -> Floats:
    """Before any counts, a mild preference for the next word. The two tails stand for several jumps each."""
    return np.r_[tail, np.ones(BUCKETS - 2), tail] / (1 + np.abs(np.arange(BUCKETS) - BUCKETS // 2 - 1))


def _overall(counts: Floats, prior: Floats | float) -> Floats:
    sums = counts.sum(axis=0, dtype=np.float64) + prior
    return (sums / sums.sum()).astype(np.float32)


def _drawn(counts: Floats, toward: Floats, weight: float) -> Floats:
    return (counts + weight * toward) / (counts.sum(axis=1, keepdims=True) + weight)
