"""The translation table t(f|e) of one direction, in which a source word e, or NULL, generates a target word f."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.em.counts import Counts, KeyedCounts, Totals
from aligner.em.model import LexicalEntries
from aligner.errors import InputError
from aligner.kernels.classic import lexicon as kernel
from aligner.models.common.grid import Grid, shapes_of
from aligner.util.arrays import (
    Floats,
    Ids,
    Keys,
    Longs,
    Record,
    require,
    require_array,
    require_ids,
    require_offsets,
    table_zeros,
)
from aligner.util.threads import shared_property

FLOOR = 1e-7
_MAX_SLOTS = (1 << 32) - 1
_COOCCURRENCES = "cooccurrences"


@dataclass(frozen=True, eq=False)
class Lexicon(Record):
    """Word e has entries offsets[e] to offsets[e + 1]. Any other pair, and any unseen word, gets `floor`."""

    offsets: Longs
    columns: Ids  # ascending within a row
    probabilities: Floats
    null: Floats  # t(f|NULL)
    floor: float = FLOOR

    @classmethod
    def uniform(cls, keys: Keys, source_words: int, target_words: int) -> "Lexicon":
        """With an entry for each of the distinct keys e << 32 | f, which are sorted in place."""
        if len(keys) + target_words >= _MAX_SLOTS:
            raise InputError(f"{len(keys):,} word pairs are too many for a classic model; lower --max-vocabulary")
        keys.sort()
        offsets = np.searchsorted(keys, np.arange(source_words + 1, dtype=np.uint64) << np.uint64(32))
        share = 1 / max(target_words, 1)
        columns, probabilities = table_zeros(len(keys), np.int32), table_zeros(len(keys), np.float32)
        columns[:], probabilities[:] = keys, share
        return cls(offsets.astype(np.int64), columns, probabilities, np.full(target_words, share, np.float32))

    @shared_property
    def _index(self) -> kernel.Index:
        return kernel.Index(self.offsets, self.columns, self.probabilities, self.null, self.floor)

    def grid(self, chunk: Chunk) -> Grid:
        """The emission probabilities. For the reverse direction, pass `chunk.swapped()`."""
        shapes = shapes_of(chunk)
        values, slots = self._index.look_up(shapes, chunk.source.words.ids, chunk.target.words.ids)
        return Grid(shapes, values, slots, len(self.columns) + len(self.null))

    def maximized(self, counts: Longs, concentration: float = 0.0) -> "Lexicon":
        """From the sum of `Grid.counts`; by variational Bayes, given the `concentration` of a Dirichlet prior.

        Entries that fall to the floor are dropped for good, which is what keeps the table small.
        """
        probabilities = kernel.normalized(self.offsets, counts, concentration)
        null = kernel.normalized(np.array([0, len(self.null)]), counts[len(self.columns) :], concentration)
        del counts  # before the new rows are made
        whole = self.offsets, self.columns, probabilities
        offsets, columns, probabilities = kernel.pruned(*whole, self.floor) or whole
        return replace(self, offsets=offsets, columns=columns, probabilities=probabilities, null=null)

    def entries(self) -> LexicalEntries:
        """Those above the floor, in order, with NULL's first."""
        words = np.flatnonzero(self.null > self.floor).astype(np.int32)
        rows = np.repeat(np.arange(-1, len(self.offsets) - 1, dtype=np.int32), [len(words), *np.diff(self.offsets)])
        return LexicalEntries(
            rows, np.concatenate([words, self.columns]), np.concatenate([self.null[words], self.probabilities])
        )

    def check(self) -> None:
        require_array(self.columns, np.int32, (None,))
        require_offsets(self.offsets, None, len(self.columns))
        require_probabilities(self.probabilities, (len(self.columns),))
        require_probabilities(self.null, (None,))
        require_ids(self.columns, len(self.null))
        require(0 < self.floor < 1, "the floor is not a probability")

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        fits = (len(self.offsets) - 1, len(self.null)) == (source_words, target_words)
        require(fits, "the translation table does not fit the vocabularies")


def require_probabilities(array: Floats, shape: tuple[int | None, ...]) -> None:
    require_array(array, np.float32, shape)
    require(array.size == 0 or (array.min() >= 0 and array.max() <= 1), "a probability is out of range")


def cooccurrences(chunk: Chunk) -> Counts:
    """For `Trainer.total`, whose result `uniform_lexicons` takes."""
    source, target = chunk.source.words, chunk.target.words
    keys = kernel.cooccurring(shapes_of(chunk), source.ids, source.known, target.ids, target.known)
    return {_COOCCURRENCES: KeyedCounts(keys, np.ones(len(keys), np.int64))}


def cooccurring_keys(totals: Totals) -> Keys:
    return totals.pop(_COOCCURRENCES).keys


def uniform_lexicons(totals: Totals, source_words: int, target_words: int) -> tuple[Lexicon, Lexicon]:
    """Where EM starts, forward and reverse."""
    keys = cooccurring_keys(totals)
    forward = Lexicon.uniform(keys, source_words, target_words)
    # Reversing the bytes of a key, and then of each half, swaps its two words without a copy.
    keys.byteswap(inplace=True).view(np.uint32).byteswap(inplace=True)
    return forward, Lexicon.uniform(keys, target_words, source_words)
