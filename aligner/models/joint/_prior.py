"""Counts from outside the corpus, which every M step adds: those of a dictionary, or of an earlier model."""

from dataclasses import dataclass

import numpy as np

from aligner._arrays import Ids, Keys, Longs, Record, offsets_of, owners_of
from aligner.corpus._chunk import Chunk
from aligner.corpus._vocabulary import Vocabulary
from aligner.models._counts import KeyedCounts, to_fixed
from aligner.models.joint._forms import Forms
from aligner.models.joint._language import Habits, Language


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
    habits: tuple[Habits, Habits] | None = None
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
    old: tuple[Language, Language],
    old_forms: tuple[Forms, Forms],
    vocabularies: tuple[Vocabulary, Vocabulary],
    forms: tuple[Forms, Forms],
) -> Prior:
    """An earlier model's counts, under the numbers that its words have now."""
    source, target = ids = [new.words.find(side.vocabulary.words) for side, new in zip(old, vocabularies, strict=True)]
    by_source, by_target = old[0].rows[0], old[1].rows[0]
    links = WordPairs.of(
        source[np.append(owners_of(by_source.offsets), by_target.columns)],
        target[np.append(by_source.columns, owners_of(by_target.offsets))],
        to_fixed(np.append(by_source.counts, by_target.counts)),
    )
    habits = [_moved(old[side], old_forms[side], ids[side], forms[side]) for side in (0, 1)]
    return Prior(links, (habits[0], habits[1]))


def _moved(old: Language, old_forms: Forms, ids: Ids, forms: Forms) -> Habits:
    """Each word takes its share of its old context's counts to its new context."""
    kept, old_contexts = ids >= 0, old_forms.known["context"]
    shares = old.vocabulary.counts / np.bincount(old_contexts, old.vocabulary.counts)[old_contexts]
    habits = Habits.none(len(forms.known), forms.contexts)
    for name, table in vars(habits).items():
        counts = getattr(old.habits, name)
        if name == "unlinked":
            table[ids[kept]] = counts[:-1][kept]
            continue
        for column in range(table.shape[1]):
            moved = (shares * counts[old_contexts, column])[kept]
            table[:, column] = np.bincount(forms.known["context"][ids[kept]], moved, len(table))
        table[-1] = counts[-1]
    return habits
