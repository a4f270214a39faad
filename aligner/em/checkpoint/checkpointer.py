"""Saves training after each iteration, and now and then inside a long one."""

import time
from collections.abc import Sequence
from pathlib import Path

from aligner.corpus.store import Store
from aligner.em.checkpoint.files import Journal, read_snapshot, write_snapshot
from aligner.em.model import ChunkState
from aligner.em.progress import Progress
from aligner.em.state import Checkpointer, TrainingState
from aligner.util.reporting import Reporter, counted

# Inside an iteration, work goes on for this many times as long as the last save took, and for this long at least.
_WORK_PER_SAVE = 30
_LEAST_SECONDS = 2.0


class SavingCheckpointer(Checkpointer):
    """Its files begin with `name`. A snapshot refers to a journal of chunk_states by that journal's size."""

    def __init__(self, folder: Path, name: str, reporter: Reporter) -> None:
        self._folder, self._name, self._reporter = folder, name, reporter
        self._state_path = folder / f"{name}.state"
        self._due_at = 0.0

    def restored(self) -> TrainingState | None:
        if (saved := read_snapshot(self._state_path)) is None:
            return None
        model, journal, stage, iterations, dev_error = saved
        chunk_states: Store[ChunkState] = Store() if journal is None else Journal(self._folder / journal[0], journal[1])
        self._reporter.note(f"resuming after {counted(iterations, 'iteration')} of stage {stage + 1}")
        return TrainingState(model, chunk_states, stage, iterations, dev_error)

    def save(self, state: TrainingState) -> TrainingState:
        chunk_states = state.chunk_states
        journal = (chunk_states.path.name, chunk_states.sync()) if isinstance(chunk_states, Journal) else None
        write_snapshot(self._state_path, (state.model, journal, state.stage, state.iterations, state.dev_error))
        for path in self._folder.glob(f"{self._name}-*"):
            if journal is None or path.name != journal[0]:
                path.unlink()
        return state

    def progress(self, state: TrainingState, numbers: Sequence[int]) -> Progress:
        path = self._folder / f"{self._name}-{state.stage + 1}-{state.iterations + 1}.counts"
        done, totals, size = read_snapshot(path) or (0, {}, 0)
        new_states: Journal[ChunkState] = Journal(path.with_suffix(".chunk_states"), size)
        if done:
            self._reporter.note(f"resuming with {done / len(numbers):.0%} of the next iteration done")
        self._due_at = time.monotonic() + _LEAST_SECONDS

        def save(progress: Progress) -> None:
            started = time.monotonic()
            write_snapshot(path, (progress.done, progress.totals, new_states.sync()))
            now = time.monotonic()
            self._due_at = now + max(_LEAST_SECONDS, _WORK_PER_SAVE * (now - started))

        return Progress(numbers, state.chunk_states, new_states, done, totals, self._is_due, save)

    def _is_due(self) -> bool:
        return time.monotonic() >= self._due_at
