"""Counts from outside the corpus, which every M step adds: those of a dictionary, or of an earlier model."""

from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import KeyedCounts, to_fixed
from aligner.models.joint.distortion import SideCounts, SideParameters
from aligner.models.joint.word_features import WordFeatures
from aligner.util.arrays import Ids, Keys, Longs, Record, offsets_of, owners_of


@dataclass(frozen=True, eq=False)
class WordPairs(Record):
    keys: Keys  # they may repeat
    values: Longs

    @classmethod
    def of(cls, sources: Ids, targets: Ids, values: Longs) -> "WordPairs":
        """A pair with a word of id -1 is left out."""
        kept = (sources >= 0) & (targets >= 0) & (values > 0)
        return cls(sources[kept].astype(np.uint64) << np.uint64(32) | targets[kept].astype(np.uint64), values[kept])

    @property
    def counts(self) -> KeyedCounts:
        return KeyedCounts(self.keys, self.values)

    def scaled(self, factor: float) -> KeyedCounts:
        return KeyedCounts(self.keys, np.ceil(self.values * factor).astype(np.int64))


NO_PAIRS = WordPairs(np.zeros(0, np.uint64), np.zeros(0, np.int64))


@dataclass(frozen=True, eq=False)
class Prior(Record):
    links: WordPairs = NO_PAIRS
    counts: tuple[SideCounts, SideCounts] | None = None
    dictionary: WordPairs = NO_PAIRS  # apart from `links`, since a dictionary never lists all of a word's translations


NO_PRIOR = Prior()


def dictionary_pairs(entries: Chunk, weight: float) -> WordPairs:
    """`entries` are numbered. One of several words shares its weight among all its pairs of words."""
    entry = owners_of(offsets_of(entries.cells))
    i, j = np.divmod(np.arange(len(entry)) - offsets_of(entries.cells)[entry], entries.target.lengths[entry])
    sources, targets = (
        np.where(ids < side.words.known, ids, -1)
        for side, positions in ((entries.source, i), (entries.target, j))
        for ids in [side.words.ids[side.offsets[entry] + positions]]
    )
    weights = 1 if entries.weights is None else entries.weights[entry]
    return WordPairs.of(sources, targets, to_fixed(weight * weights / entries.cells[entry]))


def from_model(
    old: tuple[SideParameters, SideParameters],
    old_features: tuple[WordFeatures, WordFeatures],
    vocabularies: tuple[Vocabulary, Vocabulary],
    features: tuple[WordFeatures, WordFeatures],
) -> Prior:
    """An earlier model's counts, under the numbers that its words have now."""
    source, target = ids = [new.words.find(side.vocabulary.words) for side, new in zip(old, vocabularies, strict=True)]
    by_source, by_target = old[0].rows[0], old[1].rows[0]
    links = WordPairs.of(
        source[np.append(owners_of(by_source.offsets), by_target.columns)],
        target[np.append(by_source.columns, owners_of(by_target.offsets))],
        to_fixed(np.append(by_source.counts, by_target.counts)),
    )
    counts = [_moved(old[side], old_features[side], ids[side], features[side]) for side in (0, 1)]
    return Prior(links, (counts[0], counts[1]))


def _moved(old: SideParameters, old_features: WordFeatures, ids: Ids, features: WordFeatures) -> SideCounts:
    """Each word takes its share of its old conditioning class's counts to its new conditioning class."""
    kept, old_conditioning = ids >= 0, old_features.known["conditioning_class"]
    shares = old.vocabulary.counts / np.bincount(old_conditioning, old.vocabulary.counts)[old_conditioning]
    new = SideCounts.none(len(features.known), features.conditioning_classes)
    for name, table in vars(new).items():
        counts = getattr(old.counts, name)
        if name == "unlinked":
            table[ids[kept]] = counts[:-1][kept]
            continue
        for column in range(table.shape[1]):
            moved = (shares * counts[old_conditioning, column])[kept]
            table[:, column] = np.bincount(features.known["conditioning_class"][ids[kept]], moved, len(table))
        table[-1] = counts[-1]
    return new
