"""Vocabulary files, with lines `id word count`, and the ids that a model's words have in all other files."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.corpus.words import Words, to_bytes
from aligner.errors import error_at
from aligner.formats.giza_lines import fields_of
from aligner.formats.records import RecordReader
from aligner.util.arrays import Doubles, Ids, Longs
from aligner.util.reporting import Reporter

NULL = -1
UNKNOWN = -2


@dataclass(frozen=True)
class Numbering:
    """The ids in files of a list of words. The id 0 is NULL."""

    ids: Longs

    def ids_of(self, words: Ids) -> Longs:
        return np.append(self.ids, 0)[words]

    def words_of(self, ids: Doubles) -> Ids:
        """The place in the list for each id, or NULL, or UNKNOWN."""
        known, words = self._by_id
        places = np.minimum(np.searchsorted(known, ids), len(known) - 1)
        return np.where(known[places] == ids, words[places], UNKNOWN).astype(np.int32)

    @cached_property
    def _by_id(self) -> tuple[Doubles, Longs]:
        order = np.argsort(self.ids)
        return np.append(0.0, self.ids[order]), np.append(NULL, order)


@dataclass(frozen=True)
class Vcb:
    name: str
    numerals: Words  # the ids as they are written
    ids: Longs
    words: Words  # of those ids; Moses lists UNK twice if the corpus has that word

    @cached_property
    def distinct(self) -> tuple[Words, Longs]:
        """Each word once, with its last id, in the order of these ids."""
        words, numbers = self.words.distinct()
        lines = np.zeros(len(words), np.int64)
        np.maximum.at(lines, numbers, np.arange(len(numbers)))
        order = np.argsort(self.ids[lines])
        return words.take(order), self.ids[lines[order]]

    def numbering(self, words: Words) -> Numbering:
        """Of words that are all in this file."""
        listed, ids = self.distinct
        return Numbering(ids[listed.find(words)])


def read_vcb(path: str, reporter: Reporter) -> Vcb:
    reader = RecordReader(path, reporter=reporter)
    words: dict[int, bytes] = {}
    for line, fields in fields_of(reader):
        if len(fields) != 3 or not fields[0].isdigit() or len(fields[0]) > 15:
            raise error_at(reader.name, line, "expected 'id word count', such as '2 the 417'")
        number = int(fields[0])
        if number == 0 or number in words:
            raise error_at(reader.name, line, f"the id {number} is taken by {'another word' if number else 'NULL'}")
        words[number] = fields[1] + b"\n"
    spelled = Words.from_lines(b"".join(words.values()))
    return Vcb(reader.name, Words.of(map(str, words)), np.array(list(words), np.int64), spelled)


def format_vcb(ids: Longs, words: Words, counts: Longs) -> bytes:
    entries = sorted(zip(ids.tolist(), words.strings(), counts.tolist(), strict=True))
    return to_bytes("".join(f"{number} {word} {count}\n" for number, word, count in entries))
