"""The tables about words: co-occurrences, the dictionary, translations (t, ti) and fertilities (n)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aligner.compat.giza.formats.vcb import NULL, UNKNOWN, Numbering
from aligner.corpus.words import Words
from aligner.em.model import LexicalEntries
from aligner.errors import InputError
from aligner.formats.giza_lines import format_rows, read_rows
from aligner.kernels.rules.rule_tables import format_entries
from aligner.models.classic.fertility_tables import Fertilities
from aligner.models.classic.hmm import distributions
from aligner.models.classic.lexicon import Lexicon
from aligner.util.arrays import Doubles, Floats, Ids, Keys, Longs
from aligner.util.reporting import Reporter

_HALF = np.uint64(32)


def _keys(source: Ids, target: Ids) -> Keys:
    return source.astype(np.uint64) << _HALF | target.astype(np.uint64)


def _distinct(parts: list[Keys]) -> Keys:
    keys = np.concatenate([np.zeros(0, np.uint64), *parts])
    parts.clear()
    keys.sort()
    return keys[np.append(True, keys[1:] != keys[:-1])] if len(keys) else keys


@dataclass(frozen=True)
class WordTables:
    """Reads and writes tables for a model's vocabularies. Lines about other words are passed over."""

    source: Numbering
    target: Numbering
    reporter: Reporter

    def _entries(self, path: str, layout: str) -> Iterator[tuple[Ids, Ids, Doubles]]:
        columns = layout.split()
        for rows in read_rows(path, layout, self.reporter):
            source = self.source.words_of(rows[:, columns.index("source")])
            target = self.target.words_of(rows[:, columns.index("target")])
            is_known = (source != UNKNOWN) & (target >= 0)
            yield source[is_known], target[is_known], rows[is_known, -1]

    def read_pairs(self, path: str, layout: str = "source target") -> Keys:
        """The keys for `Lexicon.uniform`, which has NULL's entries anyway."""
        entries = self._entries(path, layout)
        return _distinct([_keys(source, target)[source != NULL] for source, target, _ in entries])

    def format_pairs(self, keys: Keys, targets: Ids) -> Iterator[bytes]:
        """The .cooc file, in which NULL meets the `targets`. Words must be in the order of their ids."""
        yield from format_rows(np.zeros(len(targets)), self.target.ids[targets])
        keys.sort()
        for part in np.array_split(keys, len(keys) // (1 << 20) + 1):
            yield from format_rows(self.source.ids[part >> _HALF], self.target.ids[part.astype(np.uint32)])

    def uniform(self, keys: Keys) -> Lexicon:
        return Lexicon.uniform(keys, len(self.source.ids), len(self.target.ids))

    def read_translations(self, path: str, also: Keys) -> Lexicon:
        """With empty entries for the pairs `also`, so that training can go on to learn them."""
        null = np.zeros(len(self.target.ids), np.float32)
        listed: list[tuple[Keys, Floats]] = []
        for source, target, values in self._entries(path, "source target probability"):
            probabilities, is_null = np.minimum(values, 1).astype(np.float32), source == NULL
            null[target[is_null]] = probabilities[is_null]
            listed.append((_keys(source, target)[~is_null], probabilities[~is_null]))
        if not any(len(keys) for keys, _ in listed):
            raise InputError(f"{path}: no translations of any word in the vocabulary files")
        all_keys = _distinct([also, *(keys for keys, _ in listed)])
        all_probabilities = np.zeros(len(all_keys), np.float32)
        for keys, probabilities in listed:
            all_probabilities[np.searchsorted(all_keys, keys)] = probabilities
        return replace(self.uniform(all_keys), probabilities=all_probabilities, null=null)

    def format_translations(self, table: Lexicon) -> Iterator[bytes]:
        entries = _positive(table)
        source, target = self.source.ids_of(entries.given), self.target.ids_of(entries.generated)
        order = np.lexsort((target, source))
        return format_rows(source[order], target[order], entries.probabilities[order])

    def inverted(self, table: Lexicon, counts: Longs, pairs: int) -> LexicalEntries:
        """p(source | target) by Bayes's rule, given how often each source word occurs; NULL does once a pair."""
        entries = _positive(table)
        joint = entries.probabilities * np.append(counts, pairs)[entries.given]
        order = np.lexsort((self.source.ids_of(entries.given), self.target.ids_of(entries.generated)))
        order = order[joint[order] > 0]
        target = entries.generated[order]
        probabilities = joint[order] / np.bincount(target, joint[order])[target]
        return LexicalEntries(target, entries.given[order], probabilities.astype(np.float32))

    def format_inverted(self, inverted: LexicalEntries) -> Iterator[bytes]:
        ids = self.target.ids_of(inverted.given), self.source.ids_of(inverted.generated)
        return format_rows(*ids, inverted.probabilities)

    def read_fertilities(self, path: str, like: Fertilities) -> Fertilities:
        table = np.zeros(like.probabilities.shape)
        layout = f"source n(0) ... n({like.limit - 1})"
        for rows in read_rows(path, layout, self.reporter, width=like.limit + 1):
            words = self.source.words_of(rows[:, 0])
            table[words[words >= 0]] = rows[words >= 0, 1:]
        return replace(like, probabilities=distributions(table))

    def format_fertilities(self, fertilities: Fertilities) -> Iterator[bytes]:
        order = np.argsort(self.source.ids)
        return format_rows(self.source.ids[order], fertilities.probabilities[order], ends_in_space=True)


def _positive(table: Lexicon) -> LexicalEntries:
    entries = table.entries()
    kept = entries.probabilities > 0
    return LexicalEntries(entries.given[kept], entries.generated[kept], entries.probabilities[kept])


def format_inverted_words(inverted: LexicalEntries, source: Words, target: Words) -> bytes:
    with_null = Words.joined([Words.of(["NULL"]), source])
    probabilities = inverted.probabilities.astype(np.float64)
    return format_entries(inverted.given, target, inverted.generated + 1, with_null, probabilities, ord(" "), False)
