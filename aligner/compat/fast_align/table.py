"""fast_align's table, with lines `source TAB target TAB ln p`, grouped by source word."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aligner.compat.fast_align.engines import AS_SPELLED, UNLISTED, Translations
from aligner.compat.word_pairs import Numberer, PairCounter, fields_in, numbers_in
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering, SideVocabularies
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import NO_WORDS, Column, Words
from aligner.em.counts import to_fixed
from aligner.em.model import LexicalEntries
from aligner.errors import InputError, LineFault
from aligner.formats.giza_lines import blocks_of
from aligner.formats.records import RecordReader
from aligner.kernels.rules.rule_tables import format_entries
from aligner.models.classic.lexicon import Lexicon
from aligner.util.arrays import Doubles, Floats
from aligner.util.reporting import Reporter

_NULL = Words.of(["<eps>"])
_ENTRIES_AT_ONCE = 1 << 16
_LEAST_COUNT = 1e-3


@dataclass(frozen=True)
class WordTable:
    entries: LexicalEntries  # in the order of their source words
    source: Words
    target: Words

    @classmethod
    def of(cls, translations: Translations) -> "WordTable":
        numbering = translations.numbering
        return cls(translations.table.entries(), numbering.source.words.words, numbering.target.words.words)

    def lines(self, threshold: float) -> Iterator[bytes]:
        """As in the original, an entry stays if its ln p is at least -`threshold` times the best one of its word."""
        given, logs = self.entries.given + 1, np.log(self.entries.probabilities, dtype=np.float64)
        best = np.full(len(self.source) + 1, -np.inf)
        np.maximum.at(best, given, logs)
        kept = np.flatnonzero(logs >= -threshold * best[given])
        source = Words.joined([_NULL, self.source])
        for start in range(0, len(kept), _ENTRIES_AT_ONCE):
            part = kept[start : start + _ENTRIES_AT_ONCE]
            yield format_entries(
                given[part], source, self.entries.generated[part], self.target, logs[part], ord("\t"), False
            )


class ExpectedCounts:
    """The joint model's table. Its own one is in lower case, but callers look words up as the corpus spells them."""

    def __init__(self) -> None:
        self._source, self._target, self._counter = Numberer(), Numberer(), PairCounter()

    def add(self, text: Chunk, cells: Links, posteriors: Floats) -> None:
        pairs = cells.pairs
        source, target = self._source.of_tokens(text.source.words), self._target.of_tokens(text.target.words)
        given, generated = text.source.offsets[pairs] + cells.source, text.target.offsets[pairs] + cells.target
        unlinked = 1 - np.bincount(generated, posteriors, len(target))
        is_aligned = np.repeat(np.diff(cells.offsets) > 0, text.target.lengths)
        for first, second, counts in (
            (source[given] + 1, target[generated], posteriors),
            (np.zeros_like(target), target, unlinked * is_aligned),
        ):
            kept = counts > _LEAST_COUNT
            self._counter.add(first[kept], second[kept], to_fixed(counts[kept]))

    def table(self) -> WordTable:
        given, generated, counts = self._counter.totals()
        probabilities = (counts / np.bincount(given, counts)[given]).astype(np.float32)
        return WordTable(
            LexicalEntries(given - 1, generated, probabilities), self._source.words(), self._target.words()
        )


def _parse(lines: bytes) -> tuple[Column, Column, Doubles]:
    fields = fields_in(lines)
    if len(wrong := np.flatnonzero((fields.lengths != 3) & (fields.lengths > 0))):
        raise LineFault(int(wrong[0]), "expected 'source target ln-p', as fast_align -p writes it")
    source, target, numbers = (fields.words.take(slice(column, None, 3)) for column in range(3))
    logs = numbers_in(numbers)
    if len(wrong := np.flatnonzero(~(logs < 1e-3))):
        line = np.flatnonzero(fields.lengths)[wrong[0]]
        raise LineFault(int(line), "expected the logarithm of a probability, which is 0 or less, in the third column")
    return source, target, logs


def read_table(path: str, reporter: Reporter) -> Translations:
    reader, source, target = RecordReader(path, reporter=reporter), Numberer(), Numberer()
    source.add(_NULL)
    key_parts, probability_parts = [np.zeros(0, np.int64)], [np.zeros(0, np.float32)]
    for block in blocks_of(reader):
        given, generated, logs = block.parse(_parse)
        key_parts.append((source.of_tokens(given).astype(np.int64) - 1) << 32 | target.of_tokens(generated))
        probability_parts.append(np.exp(logs).clip(UNLISTED, 1).astype(np.float32))
    keys, firsts = np.unique(np.concatenate(key_parts), return_index=True)
    if not len(keys):
        raise InputError(f"{reader.name}: the table is empty")
    probabilities = np.concatenate(probability_parts)[firsts]
    with_null, targets = source.words(), target.words()
    sources = with_null.take(np.arange(1, len(with_null)))
    nulls, null = int(np.searchsorted(keys, 0)), np.full(len(targets), UNLISTED, np.float32)
    null[keys[:nulls].astype(np.int32)] = probabilities[:nulls]
    table = Lexicon.uniform(keys[nulls:].view(np.uint64), len(sources), len(targets))
    none = Vocabulary.once_each(NO_WORDS)
    sides = (SideVocabularies(Vocabulary.once_each(words), none, none) for words in (sources, targets))
    return Translations(
        Numbering(AS_SPELLED, *sides), replace(table, probabilities=probabilities[nulls:], null=null, floor=UNLISTED)
    )
