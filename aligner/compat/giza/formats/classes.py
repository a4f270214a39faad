"""The files of mkcls: lines `word class`, and the members of each class."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from aligner.corpus.words import Words
from aligner.errors import InputError, error_at
from aligner.formats.giza_lines import fields_of
from aligner.formats.records import RecordReader
from aligner.models.classic.options import MAX_CLASSES
from aligner.models.common.word_classes import WordClasses
from aligner.util.reporting import Reporter

# In tables, the class of words that have none, and that of the start of a sentence.
NO_CLASS = b"0"
# mkcls keeps the numbers below for the sentence boundary and for rare words.
_FIRST_CLASS = 2

Memberships = Mapping[bytes, bytes]  # each word's class, in the order of the file


@dataclass(frozen=True)
class NamedClasses:
    classes: WordClasses
    names: list[bytes]  # of each class, and then NO_CLASS

    @classmethod
    def of(cls, memberships: Memberships, vocabulary: Words) -> "NamedClasses":
        """Classes are numbered as they first appear, which MGIZA's tables rely on."""
        names = [name for name in dict.fromkeys(memberships.values()) if name != NO_CLASS] or [b"1"]
        numbers = {name: number for number, name in enumerate(names)}
        ids = [numbers.get(memberships.get(word, NO_CLASS), len(names)) for word in _spelled(vocabulary)]
        return cls(WordClasses(np.array(ids, np.int32), len(names)), [*names, NO_CLASS])


def _spelled(words: Words) -> list[bytes]:
    return words.text.tobytes().split(b"\n")[:-1]


def memberships_of(words: Words, classes: WordClasses) -> Memberships:
    names = (b"%d" % (number + _FIRST_CLASS) for number in classes.ids.tolist())
    return dict(sorted(zip(_spelled(words), names, strict=True)))


def read_classes(path: str, reporter: Reporter) -> Memberships:
    reader = RecordReader(path, reporter=reporter)
    memberships = {}
    for line, fields in fields_of(reader):
        if len(fields) != 2:
            raise error_at(reader.name, line, "expected a word and its class")
        memberships[fields[0]] = fields[1]
    if (count := len(set(memberships.values()))) > MAX_CLASSES:
        raise InputError(f"{reader.name}: {count:,} classes, but the alignment models take at most {MAX_CLASSES}")
    return memberships


def format_classes(memberships: Memberships) -> bytes:
    return b"".join(b"%s\t%s\n" % entry for entry in memberships.items())


def format_categories(memberships: Memberships, count: int) -> bytes:
    """The .cats file, for the result of `memberships_of`."""
    members: list[list[bytes]] = [[] for _ in range(_FIRST_CLASS + count)]
    members[0].append(b"$,")
    for word, name in memberships.items():
        members[int(name)].append(word + b",")
    lines = (b"%d:%s\n" % (number, b"".join(words)) for number, words in enumerate(members))
    return b";%d classes of %d words\n" % (count, len(memberships)) + b"".join(lines)
