"""The pairs that make up much of a corpus by being repeated, found in bounded memory (Misra and Gries 1982)."""

from typing import NamedTuple

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.util.arrays import Keys, Longs, offsets_of

# A repeat is heavy from this many copies, if they hold this share of the tokens.
HEAVY_COPIES, HEAVY_SHARE = 20, 0.005
# No pair with over 1 / _COUNTERS of the tokens is lost, and no count falls short by more than that.
_COUNTERS = 10_000
_ENTRY = np.dtype([("key", "u8"), ("weight", "i8"), ("copies", "i8"), ("tokens", "i8"), ("line", "i8")])


class Repeat(NamedTuple):
    copies: int
    share: float  # of the tokens
    line: int  # of a copy


def _mixed(bits: Keys) -> Keys:
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)
    return bits ^ (bits >> np.uint64(32))


def _hashes(items: Keys, offsets: Longs) -> Keys:
    """Of each run of items, in their order."""
    positions = np.arange(1, len(items) + 1) - offsets[:-1].repeat(np.diff(offsets))
    terms = _mixed(items + (positions.astype(np.uint64) << np.uint64(8)))
    return np.diff(offsets_of(terms.view(np.int64))[offsets]).view(np.uint64)


def _sentence_hashes(side: Side) -> Keys:
    words = side.words.own
    return _hashes(_hashes(words.text.astype(np.uint64), words.offsets)[side.words.ids], side.offsets)


class RepeatCounter:
    """Each pair weighs as much as it has tokens, since that is how much it pulls on a model."""

    def __init__(self, counters: int = _COUNTERS) -> None:
        self.is_exact = True  # otherwise, copies are lower bounds
        self._counters = counters
        self._entries = np.zeros(0, _ENTRY)
        self._tokens = 0

    def add(self, text: Chunk) -> None:
        new = np.ones(len(text), _ENTRY)
        new["key"] = _mixed(_sentence_hashes(text.source)) + _sentence_hashes(text.target)
        new["weight"] = new["tokens"] = text.source.lengths + text.target.lengths
        new["line"] = text.first_pair + 1 + np.arange(len(text))
        new = new[text.cells > 0]
        self._tokens += int(new["tokens"].sum())

        both = np.concatenate([self._entries, new])
        _, firsts, owners = np.unique(both["key"], return_index=True, return_inverse=True)
        entries = both[firsts]
        for field in "weight", "copies":
            entries[field] = np.bincount(owners, both[field], len(entries))
        if len(entries) > self._counters:
            entries["weight"] -= np.partition(entries["weight"], -self._counters - 1)[-self._counters - 1]
            entries, self.is_exact = entries[entries["weight"] > 0], False
        self._entries = entries

    def heavy(self) -> list[Repeat]:
        """The heaviest first."""
        entries = self._entries[self._entries["copies"] >= HEAVY_COPIES]
        repeats = (
            Repeat(copies, copies * tokens / self._tokens, line) for _, _, copies, tokens, line in entries.tolist()
        )
        return sorted((each for each in repeats if each.share >= HEAVY_SHARE), key=lambda each: -each.share)
