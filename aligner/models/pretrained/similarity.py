"""The cosines of two sentences' words, in a space that is adapted to a corpus without gold links."""

from dataclasses import dataclass

import numpy as np

from aligner.models.pretrained.vectors import Vectors, are_read, unit_rows
from aligner.util.arrays import Floats, Longs, Record, require, require_array

# Added to the covariance of linked words' differences, in units of its mean eigenvalue.
# It grows fast below this many links, where whitening would learn the very links, and so the first model's errors.
_RIDGE, _FEW_LINKS = 0.5, 1000
# Added to a sentence's length for its mean, which would otherwise cancel a word that stands alone.
_EXTRA_WORDS = 3


@dataclass(frozen=True)
class Adapted:
    """The centred vectors of a pair's tokens, the source's first. One that the encoder cannot read has zeros."""

    source_tokens: int
    norms: Floats
    # Both at unit length.
    plain: Floats
    whitened: Floats

    def cosines(self) -> tuple[Floats, Floats]:
        """Each (source tokens, target tokens): before the whitening, and after it."""
        first = self.source_tokens
        return self.plain[:first] @ self.plain[first:].T, self.whitened[:first] @ self.whitened[first:].T


@dataclass(frozen=True, eq=False)
class Adaptation(Record):
    means: Floats  # (2, width): of each side's words
    whitening: Floats  # (width, width)
    sentence_share: float = 0.5  # how much of its own mean a sentence loses

    def adapted(self, source: Vectors, target: Vectors) -> Adapted:
        centred = np.concatenate([self._centred(source, 0), self._centred(target, 1)])
        norms = np.sqrt(np.einsum("ij,ij->i", centred, centred))
        return Adapted(len(source), norms, unit_rows(centred), unit_rows(centred @ self.whitening))

    def _centred(self, vectors: Vectors, side: int) -> Floats:
        centred, is_unread = vectors.astype(np.float32), ~are_read(vectors)
        centred -= self.means[side]
        centred[is_unread] = 0
        centred -= centred.sum(axis=0) * np.float32(self.sentence_share / (len(centred) + _EXTRA_WORDS))
        centred[is_unread] = 0
        return centred

    def check(self) -> None:
        require_array(self.means, np.float32, (2, None))
        require(0 <= self.sentence_share <= 1, "a share is out of range")
        require_array(self.whitening, np.float32, (self.means.shape[1],) * 2)


class VectorSums:
    """What an `Adaptation` is estimated from. Each part of a corpus has its own, and they are added in order."""

    def __init__(self, width: int) -> None:
        self.words, self.vectors = np.zeros(2), np.zeros((2, width))
        self.links, self.differences, self.products = 0, np.zeros(width), np.zeros((width, width))

    @classmethod
    def of(cls, source: Vectors, target: Vectors, linked_source: Longs, linked_target: Longs) -> "VectorSums":
        """The links are given as rows of the two arrays."""
        sums = cls(source.shape[1])
        is_read = are_read(source), are_read(target)
        sums.words += [mask.sum() for mask in is_read]
        sums.vectors += [side.sum(axis=0, dtype=float) for side in (source, target)]
        kept = is_read[0][linked_source] & is_read[1][linked_target]
        differences = source[linked_source[kept]].astype(np.float32) - target[linked_target[kept]]
        sums.links = len(differences)
        sums.differences += differences.sum(axis=0)
        sums.products += differences.T @ differences
        return sums

    def add(self, other: "VectorSums") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)

    def adaptation(self) -> Adaptation:
        """The directions in which translations differ, such as those of grammar, are shrunk."""
        # The other side lends two words, so that a side of a single word keeps a direction.
        shared = self.vectors.sum(axis=0) / max(self.words.sum(), 1)
        means = (self.vectors + 2 * shared) / (self.words[:, None] + 2)
        links, gap = max(self.links, 1), means[0] - means[1]
        across = np.outer(self.differences, gap)
        variances, directions = np.linalg.eigh((self.products - across - across.T) / links + np.outer(gap, gap))
        scarcity = _FEW_LINKS / links
        ridge = _RIDGE * (1 + scarcity + scarcity**3) * max(variances.mean(), 1e-9)
        # The symmetric root, since the directions of equal variances are arbitrary.
        whitening = directions / np.sqrt(1 + variances.clip(0) / ridge) @ directions.T
        return Adaptation(means.astype(np.float32), whitening.astype(np.float32))
