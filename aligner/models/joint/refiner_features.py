"""What the refiner knows of a word: how common it is, its shape, and whether it leans on its neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk, Side
from aligner.em.counts import Counts, to_fixed
from aligner.models.joint.distortion import SideParameters
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.word_features import WordFeatures
from aligner.util.arrays import Longs

# The struct RefinerFeatures of csrc/joint/refiner.pyx.
REFINER_FEATURES = np.dtype(
    [
        *((name, np.float32) for name in ("count", "frequency", "commonness", "is_word", "letters")),
        ("clause_edges", np.float32, 2),
        ("digest", np.uint32),
        ("unlinked", np.float32),
    ]
)


class RefinerFeatures:
    def __init__(self, features: WordFeatures, side: SideParameters, hyperparameters: Hyperparameters) -> None:
        counts, breaks = side.vocabulary.counts, side.counts.breaks
        self._tokens, self._hyperparameters = features.tokens, hyperparameters
        usual = breaks[:, 1:].sum(axis=0) / max(breaks[:, 0].sum(), 1)
        self._clause_edges = np.log((breaks[:, 1:] + 1) / (breaks[:, :1] * usual + 1))
        self.known = self._with_shapes(self._of_counts(counts), features.known)
        self.known["unlinked"] = np.minimum(side.counts.unlinked[:-1] / (counts + 1), 1)
        self._seen_once = self._of_counts(np.ones(1, np.int64))

    def of_unseen(self, features: NDArray[Any]) -> NDArray[Any]:
        return self._with_shapes(self._seen_once.repeat(len(features)), features) if len(features) else self._seen_once

    def _of_counts(self, counts: Longs) -> NDArray[Any]:
        described, frequency = np.zeros(len(counts), REFINER_FEATURES), np.log(counts / self._tokens)
        described["count"] = counts
        # Telling rarer words apart would make a feature depend on the size of the corpus.
        described["frequency"] = np.maximum(frequency - self._hyperparameters.rare_log_share, 0)
        described["commonness"] = np.maximum(frequency - self._hyperparameters.common_log_share, 0)
        return described

    def _with_shapes(self, described: NDArray[Any], features: NDArray[Any]) -> NDArray[Any]:
        described["is_word"], described["digest"] = features["is_word"], features["digest"]
        described["letters"] = np.minimum(features["length"], self._hyperparameters.long_word_letters)
        described["clause_edges"] = self._clause_edges.take(features["conditioning_class"], axis=0)
        return described


def count_breaks(features: tuple[WordFeatures, WordFeatures], chunk: Chunk) -> Counts:
    """An article never closes a clause and a postposition never opens one, which shows the way that they lean."""
    return {
        f"breaks{number}": _breaks(features[number], side) for number, side in enumerate((chunk.source, chunk.target))
    }


def _breaks(features: WordFeatures, side: Side) -> Longs:
    conditioning_classes, is_word = features.of_tokens(side.words, "conditioning_class", "is_word")
    is_border = np.zeros(len(conditioning_classes) + 1, bool)
    is_border[side.offsets] = True
    opens, closes = is_border[:-1] | np.roll(is_word == 0, 1), is_border[1:] | np.roll(is_word == 0, -1)
    counts = [
        np.bincount(chosen, minlength=features.conditioning_classes)
        for chosen in (conditioning_classes, conditioning_classes[opens], conditioning_classes[closes])
    ]
    return to_fixed(np.stack(counts, axis=1))
