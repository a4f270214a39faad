"""The distinct pairs of a corpus, in an order that their text alone decides.

Hashes are sorted in bounded runs that go to disk, so that memory holds only one bit for each pair.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store
from aligner.corpus.words import Words, to_bytes, to_text
from aligner.kernels.common.digests import MARKS, pair_digests, word_digests
from aligner.util.arrays import Bytes, Keys, Longs, Mask, Record
from aligner.util.threads import ordered_map

# Pairs with one key are repeats of each other, and that with the lowest rank stands for them.
_ENTRY = np.dtype([("key", np.uint64), ("rank", np.uint64), ("pair", np.int64)])
Entries = NDArray[Any]
_RUN_PAIRS = 1 << 18
_MOST_THREADS = 4  # each holds a few runs
_NONE_KNOWN = np.zeros(0, np.uint64)
_OTHER_DIGITS = re.compile(r"[^\D0-9]")


@dataclass(frozen=True, eq=False)
class PairSet(Record):
    """Some of a corpus's pairs, by their numbers."""

    bits: Bytes

    @classmethod
    def of(cls, parts: Iterable[Longs], corpus_pairs: int) -> "PairSet":
        bits = np.zeros(corpus_pairs // 8 + 1, np.uint8)
        for pairs in parts:
            np.bitwise_or.at(bits, pairs >> 3, (128 >> (pairs & 7)).astype(np.uint8))
        return cls(bits)

    def holds(self, start: int, stop: int) -> Mask:
        """For each of these pairs, whether it is in the set."""
        bits = self.bits[start // 8 : stop // 8 + 1]
        if not len(bits):
            return np.zeros(stop - start, bool)
        return np.unpackbits(bits, count=start % 8 + stop - start)[start % 8 :].view(bool)


def digests_of(words: Words) -> Keys:
    """A hash of each word, which also says whether it has digits, and whether it is a number."""
    digests = word_digests(words.text, words.offsets)
    if not len(words):
        return digests
    text = to_text(words.text.tobytes())
    plain = words if text.isascii() else Words.from_lines(to_bytes(_OTHER_DIGITS.sub("0", text)))
    is_digit = (plain.text >= ord("0")) & (plain.text <= ord("9"))
    with_digits = np.flatnonzero(np.logical_or.reduceat(is_digit, plain.offsets[:-1]))
    is_number = np.array([not any(map(str.isalpha, word)) for word in words.take(with_digits).strings()], bool)
    digests[with_digits] |= np.uint64(MARKS["has_digits"])
    digests[with_digits[is_number]] |= np.uint64(MARKS["is_number"])
    return digests


def keys_of(chunk: Chunk, known: tuple[Keys, Keys] = (_NONE_KNOWN, _NONE_KNOWN)) -> tuple[Keys, Keys]:
    """For each pair, a hash without its numbers, and one with them. `known` is `digests_of` each vocabulary."""
    source, target = (
        (side.offsets, side.words.ids, digests, digests_of(side.words.own))
        for side, digests in zip((chunk.source, chunk.target), known, strict=True)
    )
    return pair_digests(source, target)


def entries_of(chunk: Chunk, keys: Keys, ranks: Keys) -> Entries:
    """Of the pairs that have words on both sides."""
    entries = np.empty(len(chunk), _ENTRY)
    entries["key"], entries["rank"], entries["pair"] = keys, ranks, chunk.first_pair + np.arange(len(chunk))
    return entries[chunk.cells > 0]


def distinct_pairs(
    entries: Iterable[Entries], corpus_pairs: int, temp_dir: str | None, threads: int
) -> Iterator[Longs]:
    """The number of one pair for each key, in the order of the keys and a few at a time."""
    ranges = corpus_pairs // _RUN_PAIRS + 1
    borders = np.arange(ranges, dtype=np.uint64) * np.uint64((2**64 - 1) // ranges)
    store, threads = Store[bytes](temp_dir), min(threads, _MOST_THREADS)
    for run in ordered_map(_one_for_each_key, _in_runs(entries), threads):
        for start, stop in pairwise([*run["key"].searchsorted(borders), len(run)]):
            store.append(run[start:stop].tobytes())

    def of_range(first: int) -> Longs:
        parts = b"".join(store[number] for number in range(first, len(store), ranges))
        return _one_for_each_key(np.frombuffer(parts, _ENTRY))["pair"].copy()

    yield from ordered_map(of_range, range(ranges), threads)


def _in_runs(entries: Iterable[Entries]) -> Iterator[Entries]:
    run = bytearray()
    for part in entries:
        run += part.tobytes()
        if len(run) >= _RUN_PAIRS * _ENTRY.itemsize:
            yield np.frombuffer(run, _ENTRY)
            run = bytearray()
    yield np.frombuffer(run, _ENTRY)


def _one_for_each_key(entries: Entries) -> Entries:
    order = np.argsort(entries["key"])
    keys = entries["key"][order]
    is_first = np.ones(len(keys), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    # Sorting by three fields is slow, so it is kept for the keys that are repeated.
    is_repeated = ~(is_first & np.roll(is_first, -1))
    repeated = entries.take(order[is_repeated])
    order[is_repeated] = order[is_repeated][np.lexsort((repeated["pair"], repeated["rank"], repeated["key"]))]
    return entries.take(order[is_first])
