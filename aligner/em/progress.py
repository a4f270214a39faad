"""The progress of one E step over a corpus's chunks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from aligner.corpus.store import Store
from aligner.em.counts import CountSum, KeyedCounts, Totals
from aligner.em.model import ChunkState

_SLICES = 8


@dataclass
class Progress:
    """A runner works through `batches`, and brings `totals` and `new_states` up to date at the end of each."""

    numbers: Sequence[int]  # of the chunks
    chunk_states: Store[ChunkState]  # from the iteration before
    new_states: Store[ChunkState]
    done: int = 0  # how many of `numbers`
    totals: Totals = field(default_factory=dict)
    is_due: Callable[[], bool] = lambda: False  # whether to end a batch early, and `save`
    save: Callable[["Progress"], None] = lambda progress: None

    def batches(self) -> Iterator[Iterator[int]]:
        while self.done < len(self.numbers):
            yield self._batch()
            if self.done < len(self.numbers):
                self.save(self)

    @property
    def count_bytes(self) -> int:
        parts = self.totals.values()
        return sum(
            part.keys.nbytes + part.values.nbytes if isinstance(part, KeyedCounts) else part.nbytes for part in parts
        )

    def describe_sizes(self) -> str:
        return f"{self.count_bytes:,} bytes of counts, {self.new_states.size:,} bytes of chunk states"

    def _batch(self) -> Iterator[int]:
        for number in self.numbers[self.done :]:
            self.done += 1
            yield number
            if self.is_due():
                return


def move_into(counts: CountSum, totals: Totals) -> None:
    """Add an earlier sum, which is left empty."""
    for name in list(totals):
        part = totals.pop(name)
        if not isinstance(part, KeyedCounts):
            counts.add({name: part})
            continue
        # Keys leave a hash table in the order of its slots. All at once they would pile up in a smaller one.
        for first in range(_SLICES):
            counts.add({name: KeyedCounts(part.keys[first::_SLICES].copy(), part.values[first::_SLICES].copy())})
