"""Lists of words, and columns of tokens that refer to them, without a Python object for each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.folding import folded_bytes
from aligner.kernels.common.words import WordIndex, take_words
from aligner.kernels.io.text import line_ends
from aligner.util.arrays import Bytes, Ids, Longs, Record, offsets_of, require, require_array, require_offsets

# A kernel, which needs no GIL, takes longer than Python to get going on fewer.
_FEW_BYTES = 4096


def to_text(data: bytes) -> str:
    """Bytes that are not UTF-8 survive the round trip through `to_bytes`."""
    return data.decode("utf-8", "surrogateescape")


def to_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


@dataclass(frozen=True, eq=False)
class Words(Record):
    text: Bytes  # each word, followed by a line feed
    offsets: Longs

    @classmethod
    def from_lines(cls, lines: bytes) -> "Words":
        return cls(np.frombuffer(lines, np.uint8), line_ends(b"\n" + lines) - 1)

    @classmethod
    def of(cls, words: Iterable[str]) -> "Words":
        return cls.from_lines(to_bytes("".join(f"{word}\n" for word in words)))

    @classmethod
    def joined(cls, lists: Sequence["Words"]) -> "Words":
        lengths = np.concatenate([np.diff(words.offsets) for words in lists])
        return cls(np.concatenate([words.text for words in lists]), offsets_of(lengths))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, number: int) -> str:
        return to_text(self.text[self.offsets[number] : self.offsets[number + 1] - 1].tobytes())

    def strings(self) -> list[str]:
        return to_text(self.text.tobytes()).split("\n")[:-1]

    def take(self, numbers: NDArray[Any]) -> "Words":
        return Words(*take_words(self.text, self.offsets, np.ascontiguousarray(numbers, np.int64)))

    def folded(self) -> "Words":
        """The same words without case, and with composed accents. Some may now be equal."""
        text = self.text.tobytes()
        folded = text.lower() if len(text) < _FEW_BYTES and text.isascii() else folded_bytes(self.text).tobytes()
        return self if folded == text else Words.from_lines(folded)

    def distinct(self) -> tuple["Words", Ids]:
        """The distinct words in order of appearance, and each word's number among them."""
        index = WordIndex()
        numbers = index.add(self.text, self.offsets)
        return Words(*index.words()), numbers

    def find(self, others: "Words") -> Ids:
        """The number of each of `others` in this list of distinct words, or -1."""
        return self._index.find(others.text, others.offsets)

    @cached_property
    def _index(self) -> WordIndex:
        index = WordIndex()
        index.add(self.text, self.offsets)
        return index

    def check(self) -> None:
        require_array(self.text, np.uint8, (None,))
        require_offsets(self.offsets, None, len(self.text))
        require(np.array_equal(line_ends(self.text.tobytes()), self.offsets[1:]), "a word list is malformed")


NO_WORDS = Words.from_lines(b"")


@dataclass(frozen=True, eq=False)
class Column(Record):
    """One attribute of a run of tokens, such as their forms or their tags.

    An id below `known` is a number in a model's vocabulary. Any other is `known` plus a number in `own`.
    Fresh from a file nothing is known; after `numbered_by`, `own` holds just the unseen words.
    """

    ids: Ids
    own: Words
    known: int = 0

    @classmethod
    def of(cls, tokens: Iterable[str]) -> "Column":
        own, ids = Words.of(tokens).distinct()
        return cls(ids, own)

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        """Columns that know the same words, end to end."""
        own, numbers = Words.joined([column.own for column in columns]).distinct()
        starts = offsets_of(np.array([len(column.own) for column in columns]))
        ids = [column._renumbered(numbers[start:]) for column, start in zip(columns, starts, strict=False)]
        return cls(np.concatenate(ids), own, columns[0].known)

    def take(self, tokens: NDArray[Any] | slice) -> "Column":
        return Column(self.ids[tokens], self.own, self.known)

    def without_unused(self) -> "Column":
        """With only those words of its own that occur in it."""
        if not len(self.own):
            return self
        is_used = np.bincount(self.ids[self.ids >= self.known] - self.known, minlength=len(self.own)) > 0
        ids = self._renumbered(offsets_of(is_used).astype(np.int32))
        return Column(ids, self.own.take(np.flatnonzero(is_used)), self.known)

    def _renumbered(self, numbers: Ids) -> Ids:
        """The ids, with these new numbers for its own words."""
        if not self.known:
            return numbers[self.ids]
        if not len(self.own):
            return self.ids
        return np.where(self.ids < self.known, self.ids, self.known + numbers.take(self.ids - self.known, mode="clip"))

    def folded(self) -> "Column":
        folded = self.own.folded()
        if folded is self.own:
            return self
        own, numbers = folded.distinct()
        return Column(numbers.take(self.ids), own)

    def numbered_by(self, vocabulary: Words) -> "Column":
        numbers = vocabulary.find(self.own)
        (unseen,) = (numbers < 0).nonzero()
        if not len(unseen):
            return Column(numbers.take(self.ids), NO_WORDS, len(vocabulary))
        numbers[unseen] = np.arange(len(vocabulary), len(vocabulary) + len(unseen))
        return Column(numbers.take(self.ids), self.own.take(unseen), len(vocabulary))

    def strings(self, tokens: slice = slice(None), vocabulary: Words = NO_WORDS) -> list[str]:
        ids = self.ids[tokens].tolist()
        words = {id_: vocabulary[id_] if id_ < self.known else self.own[id_ - self.known] for id_ in set(ids)}
        return [words[id_] for id_ in ids]
