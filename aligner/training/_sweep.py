"""One pass over a corpus's chunks, as far as it has got."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from aligner.corpus._store import Store
from aligner.models._base import Memory
from aligner.models._counts import CountSum, KeyedCounts, Totals

_SLICES = 8


@dataclass
class Sweep:
    """A runner works through `stretches`, and brings `totals` and `remembered` up to date at the end of each."""

    numbers: Sequence[int]  # of the chunks
    memories: Store[Memory]  # from the iteration before
    remembered: Store[Memory]
    done: int = 0  # how many of `numbers`
    totals: Totals = field(default_factory=dict)
    is_due: Callable[[], bool] = lambda: False  # whether to end a stretch early, and `save`
    save: Callable[["Sweep"], None] = lambda sweep: None

    def stretches(self) -> Iterator[Iterator[int]]:
        while self.done < len(self.numbers):
            yield self._stretch()
            if self.done < len(self.numbers):
                self.save(self)

    @property
    def count_bytes(self) -> int:
        parts = self.totals.values()
        return sum(
            part.keys.nbytes + part.values.nbytes if isinstance(part, KeyedCounts) else part.nbytes for part in parts
        )

    def describe_sizes(self) -> str:
        return f"{self.count_bytes:,} bytes of counts, {self.remembered.size:,} bytes remembered"

    def _stretch(self) -> Iterator[int]:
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
