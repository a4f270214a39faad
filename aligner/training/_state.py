"""All that a run carries from one step to the next, and what keeps it. The keepers here save nothing."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from aligner.corpus._chunk import Chunk
from aligner.corpus._store import Store
from aligner.models._base import Memory, Model
from aligner.training._sweep import Sweep
from aligner.training._trained import TrainedModel

Result = TypeVar("Result")


@dataclass(frozen=True)
class State:
    """Training between two iterations."""

    model: Model | None
    memories: Store[Memory] = field(default_factory=Store)
    stage: int = -1  # the last that was started
    iterations: int = 0  # of that stage, finished
    dev_error: float = math.inf


class Keeper:
    """Serves one call of `Trainer.run`."""

    def __init__(self, temp_dir: str | None) -> None:
        self._temp_dir = temp_dir

    def restored(self) -> State | None:
        return None

    def kept(self, state: State) -> State:
        return state

    def sweep(self, state: State, numbers: Sequence[int]) -> Sweep:
        """The E step that follows `state`, with whatever is done of it."""
        return Sweep(numbers, state.memories, Store(self._temp_dir))


class Checkpoint:
    """What a run tells its checkpoint, and asks of it, in this order. training/checkpoint/ has one that saves."""

    def checked(self, text: Iterable[Chunk], settings: dict[str, object]) -> Iterable[Chunk]:
        """`text` as it is, unless what was saved comes from other text or settings."""
        return text

    def trained(self, train: Callable[[], TrainedModel]) -> TrainedModel:
        return train()

    @contextmanager
    def training(self, temp_dir: str | None) -> Iterator[Keeper]:
        yield Keeper(temp_dir)

    def results(self, task: object, compute: Callable[[int], Iterator[Result]]) -> Iterator[Result]:
        """All the results of `task`, of which `compute(n)` gives those after the first n."""
        return compute(0)


NO_CHECKPOINT = Checkpoint()
