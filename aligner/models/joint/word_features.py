"""What the joint model knows of a word before training: its affixes, frequency and spelling."""

import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.distinct import digests_of
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Column, Words
from aligner.em.checkpoint.fingerprint import Fingerprint
from aligner.kernels.common.digests import word_digests
from aligner.kernels.common.words import WordIndex
from aligner.kernels.joint.word_features import SIZES, Affixes, Describer
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.spelling import affixes_of, blank_without_letters, comparable, without_marks
from aligner.util.arrays import Bytes, Ids, Keys, Longs, aligned_zeros
from aligner.util.threads import shared_property

# The struct Features of csrc/joint/joint_types.pxd.
_FEATURES = np.dtype(
    [
        ("affixes", np.int32, SIZES["levels"]),
        ("shares", np.float32, SIZES["levels"]),
        ("base", np.float32),
        ("conditioning_class", np.int32),
        ("digest", np.uint32),
        ("letter_set", np.uint32),
        ("is_word", np.uint8),
        ("length", np.uint8),
        ("letters", np.uint8, SIZES["spelling"]),
    ]
)
_WHOLE_WORD = 1 << 20
_NO_FEATURES = np.zeros(0, _FEATURES)


class _AffixClasses:
    """The words of a vocabulary, grouped by one affix."""

    def __init__(self, words: Words, counts: Longs, letters: int) -> None:
        self._letters, self._index, affixes = letters, WordIndex(), affixes_of(words, letters)
        self.of_words = self._index.add(affixes.text, affixes.offsets)
        self.counts = np.bincount(self.of_words, counts, len(self._index))

    def by_size(self, sizes: NDArray[Any], ranks: Ids) -> Longs:
        """The groups by falling size, and among equals by the rank of their first word."""
        firsts = np.full(len(sizes), len(ranks), np.int32)
        np.minimum.at(firsts, self.of_words, ranks)
        return np.lexsort((firsts, -sizes))

    def find(self, words: Words) -> Ids:
        affixes = affixes_of(words, self._letters)
        return self._index.find(affixes.text, affixes.offsets)

    def with_values(self, values: NDArray[Any]) -> Affixes:
        return Affixes(self._index, self._letters, values.astype(np.float64, copy=False))


class WordFeatures:
    def __init__(
        self,
        vocabulary: Vocabulary,
        hyperparameters: Hyperparameters,
        ignores_marks: bool = False,
        reranks: bool = False,
        uncounted_words: int = 0,
    ) -> None:
        self._vocabulary, self.ignores_marks = vocabulary, ignores_marks
        self.tokens = vocabulary.tokens - uncounted_words
        words, counts = self._for_affixes(vocabulary.words), vocabulary.counts
        # Ids go by the counts with repeats, and among equals by the order of the corpus. Ranks depend on neither.
        ranked = np.arange(len(counts))
        if reranks:
            ranked = np.lexsort((word_digests(vocabulary.words.text, vocabulary.words.offsets), -counts))
        self.ranks = np.empty(len(counts), np.int32)
        self.ranks[ranked] = np.arange(len(counts))
        self.levels = [_AffixClasses(words, counts, letters) for letters in hyperparameters.prefix_letters]
        self.sizes = [len(vocabulary), *(len(level.counts) for level in self.levels)]
        suffixes = _AffixClasses(words, counts, -hyperparameters.conditioning_suffix_letters)
        # Where marks are ignored, the ways to write a word share their conditioning class.
        self._bare = _AffixClasses(words, counts, _WHOLE_WORD) if ignores_marks else None
        groups, sizes = (self._bare.of_words, self._bare.counts) if self._bare else (np.arange(len(counts)), counts)
        frequent = min(int((sizes >= hyperparameters.conditioning_count).sum()), hyperparameters.conditioning_words)
        # Here and below, one more than there are groups, for the unknown one, -1.
        self._own_conditioning = np.full(len(sizes) + 1, -1, np.int32)
        by_size = self._bare.by_size(sizes, self.ranks) if self._bare else ranked
        self._own_conditioning[by_size[:frequent]] = np.arange(frequent)
        is_rare = self._own_conditioning[groups] < 0
        uses = np.bincount(suffixes.of_words[is_rare], counts[is_rare], len(suffixes.counts))
        kept = min(hyperparameters.conditioning_suffixes, np.count_nonzero(uses))
        common = suffixes.by_size(uses, self.ranks)[:kept]
        of_suffixes = np.full(len(uses) + 1, frequent + len(common), np.int32)
        of_suffixes[common] = frequent + np.arange(len(common))
        self.conditioning_classes = frequent + len(common) + 2  # the last is the start of a sentence

        self._describer = Describer(
            [level.with_values(np.append(level.counts, 1)) for level in self.levels],
            suffixes.with_values(of_suffixes),
            self.tokens,
            len(vocabulary) - uncounted_words,
            hyperparameters,
        )
        self.known = aligned_zeros(len(vocabulary), _FEATURES)
        self.roles = self._describe(vocabulary.words, words, counts, self._own_conditioning[groups], self.known)

    @shared_property
    def digests(self) -> Keys:
        """Of the known words. Only training needs them."""
        return digests_of(self._vocabulary.words)

    def of_unseen(self, words: Words) -> tuple[NDArray[Any], Bytes]:
        """Their features and roles. An unseen word counts as seen once."""
        if not len(words):
            return _NO_FEATURES, self.roles[:0]
        bare, features = self._for_affixes(words), np.zeros(len(words), _FEATURES)
        classes = self._own_conditioning[self._bare.find(bare)] if self._bare else None
        return features, self._describe(words, bare, None, classes, features)

    def of_tokens(self, tokens: Column, *fields: str) -> list[NDArray[Any]]:
        """Those fields of each token's features."""
        unseen = self.of_unseen(tokens.own)[0]
        return [by_token(self.known[field], unseen[field], tokens.ids) for field in fields]

    def _for_affixes(self, words: Words) -> Words:
        return without_marks(words) if self.ignores_marks else words

    def _describe(
        self, words: Words, bare: Words, counts: Longs | None, classes: Ids | None, features: NDArray[Any]
    ) -> Bytes:
        lists = words, bare, comparable(words), blank_without_letters(words)
        return self._describer.describe(*lists, counts, classes, features)


_IN_USE: "weakref.WeakValueDictionary[str, WordFeatures]" = weakref.WeakValueDictionary()


def shared_features(*arguments: Any) -> WordFeatures:
    """A cluster's worker gets a new model in each pass, and need not work out the same features again."""
    key = str(Fingerprint(*arguments))
    return _IN_USE.get(key) or _IN_USE.setdefault(key, WordFeatures(*arguments))


def by_token(known: NDArray[Any], unseen: NDArray[Any], ids: Ids) -> NDArray[Any]:
    """A value for each token, from those of the known words and of the unseen ones."""
    values = known.take(ids, mode="clip") if known.flags.contiguous else known[np.minimum(ids, len(known) - 1)]
    if len(unseen):
        (places,) = (ids >= len(known)).nonzero()
        values[places] = unseen[ids[places] - len(known)]
    return values
