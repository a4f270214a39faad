"""Counts from outside the corpus, which every M step adds: those of a dictionary, or of an earlier model."""

from dataclasses import dataclass, replace

import numpy as np

from aligner._arrays import Ids, Keys, Longs, Record, offsets_of, owners_of
from aligner.corpus._chunk import Chunk
from aligner.corpus._vocabulary import Vocabulary
from aligner.models._counts import KeyedCounts, to_fixed
from aligner.models.joint._forms import Forms
from aligner.models.joint._language import Habits, Language


@dataclass(frozen=True, eq=False)
class Prior(Record):
    keys: Keys  # of word pairs; they may repeat
    values: Longs
    habits: tuple[Habits, Habits] | None = None

    def with_pairs(self, sources: Ids, targets: Ids, values: Longs) -> "Prior":
        """A pair with a word of id -1 is left out."""
        kept = (sources >= 0) & (targets >= 0) & (values > 0)
        keys = sources[kept].astype(np.uint64) << np.uint64(32) | targets[kept].astype(np.uint64)
        return replace(self, keys=np.append(self.keys, keys), values=np.append(self.values, values[kept]))

    def added_to(self, links: KeyedCounts) -> KeyedCounts:
        """Rows sum their counts, so here keys may repeat."""
        if not len(self.keys):
            return links
        return KeyedCounts(np.append(links.keys, self.keys), np.append(links.values, self.values))


NO_PRIOR = Prior(np.zeros(0, np.uint64), np.zeros(0, np.int64))


def with_dictionary(prior: Prior, entries: Chunk, weight: float) -> Prior:
    """`entries` are numbered. One of several words shares its weight among all its pairs of words."""
    entry = owners_of(offsets_of(entries.cells))
    i, j = np.divmod(np.arange(len(entry)) - offsets_of(entries.cells)[entry], entries.target.lengths[entry])
    sources, targets = (
        np.where(ids < side.words.known, ids, -1)
        for side, positions in ((entries.source, i), (entries.target, j))
        for ids in [side.words.ids[side.offsets[entry] + positions]]
    )
    weights = 1 if entries.weights is None else entries.weights[entry]
    return prior.with_pairs(sources, targets, to_fixed(weight * weights / entries.cells[entry]))


def from_model(
    old: tuple[Language, Language],
    old_forms: tuple[Forms, Forms],
    vocabularies: tuple[Vocabulary, Vocabulary],
    forms: tuple[Forms, Forms],
) -> Prior:
    """An earlier model's counts, under the numbers that its words have now."""
    source, target = ids = [new.words.find(side.vocabulary.words) for side, new in zip(old, vocabularies, strict=True)]
    by_source, by_target = old[0].rows[0], old[1].rows[0]
    prior = NO_PRIOR.with_pairs(
        source[np.append(owners_of(by_source.offsets), by_target.columns)],
        target[np.append(by_source.columns, owners_of(by_target.offsets))],
        to_fixed(np.append(by_source.counts, by_target.counts)),
    )
    habits = [_moved(old[side], old_forms[side], ids[side], forms[side]) for side in (0, 1)]
    return replace(prior, habits=(habits[0], habits[1]))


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
