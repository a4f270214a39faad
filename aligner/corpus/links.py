"""The links of a run of pairs, as arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.words import Column, Words
from aligner.util.arrays import Floats, Ids, Longs, Mask, Record, divided, offsets_of, owners_of


@dataclass(frozen=True, eq=False)
class Links(Record):
    """Pair k has links offsets[k] to offsets[k + 1]. Positions are 0-based."""

    offsets: Longs
    source: Ids
    target: Ids
    possible: Mask | None = None  # in gold links, those that are not sure
    types: Column | None = None  # the empty word stands for no type
    scores: Floats | None = None  # probabilities

    @classmethod
    def of(cls, pairs: Iterable[Iterable[tuple[int, int]]]) -> "Links":
        lists = [list(links) for links in pairs]
        flat = np.array([link for links in lists for link in links], np.int32).reshape(-1, 2)
        offsets = offsets_of(np.array([len(links) for links in lists], np.int64))
        return cls(offsets, flat[:, 0].copy(), flat[:, 1].copy())

    @classmethod
    def joined(cls, parts: Sequence["Links"]) -> "Links":
        """The pairs of several runs, end to end."""
        if not parts:
            return cls.of([])
        possible = types = scores = None
        if any(part.possible is not None for part in parts):
            possible = np.concatenate([~part.sure for part in parts])
        if any(part.types is not None for part in parts):
            untyped = Words.of([""])
            types = Column.joined([part.types or Column(np.zeros_like(part.source), untyped) for part in parts])
        if all(part.scores is not None for part in parts):
            scores = np.concatenate([part.scores for part in parts if part.scores is not None])
        return cls(
            offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
            np.concatenate([part.source for part in parts]),
            np.concatenate([part.target for part in parts]),
            possible,
            types,
            scores,
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def pairs(self) -> Longs:
        """For each link, the number of its pair."""
        return owners_of(self.offsets)

    @property
    def keys(self) -> Longs:
        """For each link, one number for its pair and its positions, which must fit in 16 bits as aligned ones do."""
        return self.pairs << 32 | self.source.astype(np.int64) << 16 | self.target

    @property
    def sure(self) -> Mask:
        return np.ones(len(self.source), bool) if self.possible is None else ~self.possible

    @property
    def typed(self) -> Mask:
        if self.types is None:
            return np.zeros(len(self.source), bool)
        return (np.diff(self.types.own.offsets) > 1)[self.types.ids]

    def of_pair(self, pair: int) -> list[tuple[int, int]]:
        span = slice(self.offsets[pair], self.offsets[pair + 1])
        return list(zip(self.source[span].tolist(), self.target[span].tolist(), strict=True))

    def lists(self) -> list[list[tuple[int, int]]]:
        """`of_pair` for each pair."""
        return divided(list(zip(self.source.tolist(), self.target.tolist(), strict=True)), self.offsets)

    def sorted(self) -> "Links":
        return self.take(self.offsets, np.lexsort((self.target, self.source, self.pairs)))

    def as_certain(self) -> "Links":
        return replace(self, scores=np.ones(len(self.source), np.float32))

    def swapped(self) -> "Links":
        return replace(self, source=self.target, target=self.source)

    def take(self, offsets: Longs, links: Longs | Mask | slice) -> "Links":
        """The given links, divided among the pairs by new offsets."""
        return Links(
            offsets,
            self.source[links],
            self.target[links],
            None if self.possible is None else self.possible[links],
            self.types and self.types.take(links),
            None if self.scores is None else self.scores[links],
        )

    def where(self, kept: Mask) -> "Links":
        return self.take(offsets_of(kept)[self.offsets], kept)

    def part(self, start: int, stop: int) -> "Links":
        """Pairs `start` to `stop`, as far as they exist."""
        offsets = self.offsets[min(start, len(self)) : stop + 1]
        return self.take(offsets - offsets[0], slice(offsets[0], offsets[-1]))
