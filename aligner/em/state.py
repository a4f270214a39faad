"""All that a run carries from one step to the next, and the bases of what saves it, which save nothing."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Store
from aligner.em.model import ChunkState, Model
from aligner.em.progress import Progress

Result = TypeVar("Result")


@dataclass(frozen=True)
class TrainingState:
    """Training between two iterations."""

    model: Model | None
    chunk_states: Store[ChunkState] = field(default_factory=Store)
    stage: int = -1  # the last that was started
    iterations: int = 0  # of that stage, finished
    dev_error: float = math.inf


class Checkpointer:
    """Serves one call of `Trainer.run`."""

    def __init__(self, temp_dir: str | None) -> None:
        self._temp_dir = temp_dir

    def restored(self) -> TrainingState | None:
        return None

    def save(self, state: TrainingState) -> TrainingState:
        return state

    def progress(self, state: TrainingState, numbers: Sequence[int]) -> Progress:
        """The E step that follows `state`, with whatever is done of it."""
        return Progress(numbers, state.chunk_states, Store(self._temp_dir))


class Checkpoint:
    """What a run tells its checkpoint, and asks of it, in this order. em/checkpoint/ has one that saves."""

    def checked(self, text: Iterable[Chunk], settings: dict[str, object], threads: int = 1) -> Iterable[Chunk]:
        """`text` as it is, unless what was saved comes from other text or settings."""
        return text

    def trained(self, train: Callable[[], Result]) -> Result:
        return train()

    @contextmanager
    def training(self, temp_dir: str | None) -> Iterator[Checkpointer]:
        yield Checkpointer(temp_dir)

    def results(self, task: object, compute: Callable[[int], Iterator[Result]]) -> Iterator[Result]:
        """All the results of `task`, of which `compute(n)` gives those after the first n."""
        return compute(0)


NO_CHECKPOINT = Checkpoint()
