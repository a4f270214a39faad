"""What a command keeps of each pair, from when it is read until its links are known."""

from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Generic, TypeVar

from aligner.corpus.store import Store

Item = TypeVar("Item")


class Waiting(Generic[Item]):
    """First in, first out. One thread may add while another takes."""

    def __init__(self, outlasts_training: bool, temp_dir: str | None) -> None:
        """Training reads the whole corpus before anything is taken, so that must not stay in memory."""
        self._batches: Store[list[Item]] | deque[list[Item]] = Store(temp_dir) if outlasts_training else deque()
        self._items = self._in_order()

    def add(self, batch: list[Item]) -> None:
        self._batches.append(batch)

    def take(self, count: int) -> list[Item]:
        """Fewer only at the end."""
        return list(islice(self._items, count))

    def _in_order(self) -> Iterator[Item]:
        if isinstance(self._batches, Store):
            for batch in self._batches:
                yield from batch
        else:
            while self._batches:
                yield from self._batches.popleft()
