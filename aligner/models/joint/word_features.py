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
from aligner.kernels.joint.word_features import SIZES, spell
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.roles import roles_of
from aligner.models.joint.spelling import affixes_of, comparable, has_letters, without_marks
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
        self._letters = letters
        self.affixes, self.of_words = affixes_of(words, letters).distinct()
        self.counts = np.bincount(self.of_words, counts, len(self.affixes))

    def by_size(self, sizes: NDArray[Any], ranks: Ids) -> Longs:
        """The groups by falling size, and among equals by the rank of their first word."""
        firsts = np.full(len(sizes), len(ranks), np.int32)
        np.minimum.at(firsts, self.of_words, ranks)
        return np.lexsort((firsts, -sizes))

    def find(self, words: Words) -> Ids:
        return self.affixes.find(affixes_of(words, self._letters))


class WordFeatures:
    def __init__(
        self,
        vocabulary: Vocabulary,
        hyperparameters: Hyperparameters,
        ignores_marks: bool = False,
        reranks: bool = False,
        uncounted_words: int = 0,
    ) -> None:
        self._vocabulary, self._hyperparameters, self.ignores_marks = vocabulary, hyperparameters, ignores_marks
        self.tokens, self._counted_words = vocabulary.tokens - uncounted_words, len(vocabulary) - uncounted_words
        words, counts = self._for_affixes(vocabulary.words), vocabulary.counts
        # Ids go by the counts with repeats, and among equals by the order of the corpus. Ranks depend on neither.
        ranked = np.arange(len(counts))
        if reranks:
            ranked = np.lexsort((word_digests(vocabulary.words.text, vocabulary.words.offsets), -counts))
        self.ranks = np.empty(len(counts), np.int32)
        self.ranks[ranked] = np.arange(len(counts))
        self.levels = [_AffixClasses(words, counts, letters) for letters in hyperparameters.prefix_letters]
        self.sizes = [len(vocabulary), *(len(level.affixes) for level in self.levels)]
        self._suffixes = _AffixClasses(words, counts, -hyperparameters.conditioning_suffix_letters)
        # Where marks are ignored, the ways to write a word share their conditioning class.
        self._bare = _AffixClasses(words, counts, _WHOLE_WORD) if ignores_marks else None
        groups, sizes = (self._bare.of_words, self._bare.counts) if self._bare else (np.arange(len(counts)), counts)
        frequent = min(int((sizes >= hyperparameters.conditioning_count).sum()), hyperparameters.conditioning_words)
        # Here and below, one more than there are groups, for the unknown one, -1.
        self._own_conditioning = np.full(len(sizes) + 1, -1, np.int32)
        by_size = self._bare.by_size(sizes, self.ranks) if self._bare else ranked
        self._own_conditioning[by_size[:frequent]] = np.arange(frequent)
        is_rare = self._own_conditioning[groups] < 0
        uses = np.bincount(self._suffixes.of_words[is_rare], counts[is_rare], len(self._suffixes.counts))
        suffixes = min(hyperparameters.conditioning_suffixes, np.count_nonzero(uses))
        common = self._suffixes.by_size(uses, self.ranks)[:suffixes]
        self._suffix_conditioning = np.full(len(uses) + 1, frequent + len(common), np.int32)
        self._suffix_conditioning[common] = frequent + np.arange(len(common))
        self.conditioning_classes = frequent + len(common) + 2  # the last is the start of a sentence

        affix_ids = [level.of_words for level in self.levels]
        conditioning = self._conditioning(groups, self._suffixes.of_words)
        self.known, self.roles = self._describe(vocabulary.words, counts, affix_ids, conditioning)

    @shared_property
    def digests(self) -> Keys:
        """Of the known words. Only training needs them."""
        return digests_of(self._vocabulary.words)

    def of_unseen(self, words: Words) -> tuple[NDArray[Any], Bytes]:
        """Their features and roles. An unseen word counts as seen once."""
        if not len(words):
            return _NO_FEATURES, self.roles[:0]
        bare = self._for_affixes(words)
        affix_ids = [level.find(bare) for level in self.levels]
        groups = self._bare.find(bare) if self._bare else np.full(len(words), -1)
        conditioning = self._conditioning(groups, self._suffixes.find(bare))
        return self._describe(words, np.ones(len(words), np.int64), affix_ids, conditioning)

    def _conditioning(self, groups: NDArray[Any], suffixes: Ids) -> Ids:
        own = self._own_conditioning[groups]
        return np.where(own >= 0, own, self._suffix_conditioning[suffixes])

    def of_tokens(self, tokens: Column, *fields: str) -> list[NDArray[Any]]:
        """Those fields of each token's features."""
        unseen = self.of_unseen(tokens.own)[0]
        return [by_token(self.known[field], unseen[field], tokens.ids) for field in fields]

    def _for_affixes(self, words: Words) -> Words:
        return without_marks(words) if self.ignores_marks else words

    def _describe(
        self, words: Words, counts: Longs, affix_ids: list[Ids], conditioning: Ids
    ) -> tuple[NDArray[Any], Bytes]:
        features = aligned_zeros(len(words), _FEATURES)
        for number, (level, ids) in enumerate(zip(self.levels, affix_ids, strict=True)):
            features["affixes"][:, number] = ids
            features["shares"][:, number] = counts / level.counts[ids]
        features["base"] = counts / (2 * self.tokens) + 1 / (2 * self._counted_words)
        features["conditioning_class"] = conditioning
        features["is_word"] = has_letters(words)
        spellings = comparable(words)
        spell(spellings.text, spellings.offsets, features)
        return features, roles_of(words, spellings, features, counts, self._hyperparameters)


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
