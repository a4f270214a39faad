"""Saves training after each iteration, and now and then inside a long one."""

import time
from collections.abc import Sequence
from pathlib import Path

from aligner._reporter import Reporter, counted
from aligner.corpus._store import Store
from aligner.models._base import Memory
from aligner.training._state import Keeper, State
from aligner.training._sweep import Sweep
from aligner.training.checkpoint._files import Journal, read_snapshot, write_snapshot

# Inside an iteration, work goes on for this many times as long as the last save took, and for this long at least.
_WORK_PER_SAVE = 30
_LEAST_SECONDS = 2.0


class SavingKeeper(Keeper):
    """Its files begin with `name`. A snapshot refers to a journal of memories by that journal's size."""

    def __init__(self, folder: Path, name: str, reporter: Reporter) -> None:
        self._folder, self._name, self._reporter = folder, name, reporter
        self._state_path = folder / f"{name}.state"
        self._due_at = 0.0

    def restored(self) -> State | None:
        if (saved := read_snapshot(self._state_path)) is None:
            return None
        model, journal, stage, iterations, dev_error = saved
        memories: Store[Memory] = Store() if journal is None else Journal(self._folder / journal[0], journal[1])
        self._reporter.note(f"resuming after {counted(iterations, 'iteration')} of stage {stage + 1}")
        return State(model, memories, stage, iterations, dev_error)

    def kept(self, state: State) -> State:
        memories = state.memories
        journal = (memories.path.name, memories.sync()) if isinstance(memories, Journal) else None
        write_snapshot(self._state_path, (state.model, journal, state.stage, state.iterations, state.dev_error))
        for path in self._folder.glob(f"{self._name}-*"):
            if journal is None or path.name != journal[0]:
                path.unlink()
        return state

    def sweep(self, state: State, numbers: Sequence[int]) -> Sweep:
        path = self._folder / f"{self._name}-{state.stage + 1}-{state.iterations + 1}.counts"
        done, totals, size = read_snapshot(path) or (0, {}, 0)
        remembered: Journal[Memory] = Journal(path.with_suffix(".memories"), size)
        if done:
            self._reporter.note(f"resuming with {done / len(numbers):.0%} of the next iteration done")
        self._due_at = time.monotonic() + _LEAST_SECONDS

        def save(sweep: Sweep) -> None:
            started = time.monotonic()
            write_snapshot(path, (sweep.done, sweep.totals, remembered.sync()))
            now = time.monotonic()
            self._due_at = now + max(_LEAST_SECONDS, _WORK_PER_SAVE * (now - started))

        return Sweep(numbers, state.memories, remembered, done, totals, self._is_due, save)

    def _is_due(self) -> bool:
        return time.monotonic() >= self._due_at
