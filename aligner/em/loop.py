"""The one EM loop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import Corpus
from aligner.corpus.store import Store
from aligner.em.counts import Counts, Totals
from aligner.em.model import LIKELIHOOD, ChunkState, Expectation, Model
from aligner.em.progress import Progress
from aligner.em.runner import Runner, Step
from aligner.em.state import NO_CHECKPOINT, Checkpoint, Checkpointer, TrainingState
from aligner.em.supervision import NO_SUPERVISION, Supervision
from aligner.util.arrays import release_freed_memory
from aligner.util.reporting import SILENT, Reporter

# After a pass with less than these, too little memory is freed to be worth the time of getting it again.
_LARGE_COUNT_BYTES, _LARGE_CORPUS_CELLS = 16 << 20, 200e6


@dataclass(frozen=True)
class Stage:
    """Iterations of one model. `start` makes it from the result of the stage before, which is None at first.

    A resumed run skips the stages that are over, so `start` must not count on an earlier one having been called.
    """

    name: str
    start: Callable[[Model | None, "Trainer"], Model]
    iterations: int
    # It is passed over unless this holds of the model before it.
    applies: Callable[[Model], bool] | None = None
    # The chunks that its iterations see, where those are not the corpus's own.
    text: Callable[[Model, "Trainer"], Store[Chunk]] | None = None
    # Whether its first iteration, too, is undone if it leaves a larger held-out error than the stage before.
    continues: bool = False


Stages = Callable[[Corpus], list[Stage]]


@dataclass(frozen=True)
class Iteration:
    """A finished iteration, as observers see it."""

    stage: Stage
    number: int  # from 1, within the stage
    before: Model
    after: Model
    perplexities: tuple[float, ...]  # of `before`, forward and reverse; empty if the model gives none


@dataclass
class Trainer:
    corpus: Corpus
    runner: Runner
    reporter: Reporter = SILENT
    supervision: Supervision = NO_SUPERVISION
    observers: Sequence[Callable[[Iteration], None]] = ()
    # The error on held-out links. With it, a stage ends as soon as an iteration makes the error larger.
    dev_error: Callable[[Model], float] | None = None
    checkpoint: Checkpoint = NO_CHECKPOINT

    def run(self, stages: Sequence[Stage], model: Model | None = None) -> Model:
        with self.checkpoint.training(self.corpus.temp_dir) as checkpointer:
            state = checkpointer.restored() or TrainingState(model)
            for index, stage in enumerate(stages):
                if state.stage < index:
                    if stage.applies and state.model and not stage.applies(state.model):
                        continue
                    to_beat = state.dev_error if stage.continues else math.inf
                    # A chunk's state is found by its number, which means another chunk in another text.
                    states = state.chunk_states if stage.text == stages[state.stage].text else Store()
                    state = checkpointer.save(TrainingState(stage.start(state.model, self), states, index, 0, to_beat))
                while state.stage == index and state.iterations < stage.iterations:
                    later = sum(each.iterations for each in stages[index:]) - state.iterations - 1
                    state = checkpointer.save(self._iterate(stage, state, checkpointer, is_last=not later))
        assert state.model is not None
        return state.model

    def _iterate(self, stage: Stage, state: TrainingState, checkpointer: Checkpointer, is_last: bool) -> TrainingState:
        model, number = state.model, state.iterations + 1
        assert model is not None
        label = f"{stage.name} {number}/{stage.iterations}"
        text = stage.text(model, self) if stage.text else self.corpus.chunks
        progress = checkpointer.progress(state, range(len(text)))
        totals = self._sum(partial(_dropping_state, model.expect) if is_last else model.expect, label, text, progress)
        perplexities = _perplexities(totals)
        improved = model.maximize(totals, self.runner.threads)
        self._announce(label, Iteration(stage, number, model, improved, perplexities))
        error = math.inf
        if self.dev_error is not None:
            error = self.dev_error(improved)
            self.reporter.detail(f"{label}: dev AER {100 * error:.2f}")
            if error > state.dev_error:
                outcome = f"stopped early, keeping iteration {number - 1}" if number > 1 else "was undone"
                self.reporter.note(f"{stage.name} {outcome}: the dev AER rose")
                return replace(state, iterations=stage.iterations)
        return TrainingState(improved, progress.new_states, state.stage, number, error)

    def total(
        self,
        count: Callable[[Chunk], Counts],
        label: str,
        chunks: slice = slice(None),
        text: Store[Chunk] | None = None,
    ) -> Totals:
        """One pass outside the iterations, for a stage's start. `count` must be picklable."""
        text = self.corpus.chunks if text is None else text
        progress = Progress(range(len(text))[chunks], Store(), Store())
        return self._sum(partial(_without_state, count), label, text, progress)

    def _sum(self, step: Step, label: str, chunks: Store[Chunk], progress: Progress) -> Totals:
        is_whole = chunks is self.corpus.chunks and len(progress.numbers) == len(chunks)
        pairs = self.corpus.pairs - (chunks[progress.done].first_pair if progress.done else 0)
        with self.reporter.progress(label, pairs if is_whole else None) as advance:
            self.runner.total(step, chunks, progress, advance)
        if progress.count_bytes > _LARGE_COUNT_BYTES or self.corpus.cells > _LARGE_CORPUS_CELLS:
            release_freed_memory()
        if self.corpus.chunks.is_on_disk:
            self.reporter.detail(
                f"{label}: {len(progress.numbers):,} of {len(chunks):,} chunks, {progress.describe_sizes()}"
            )
        return progress.totals

    def _announce(self, label: str, iteration: Iteration) -> None:
        if iteration.perplexities:
            forward, reverse = iteration.perplexities
            self.reporter.detail(f"{label}: perplexity {forward:.2f} forward, {reverse:.2f} reverse")
        for observer in self.observers:
            observer(iteration)


def _without_state(count: Callable[[Chunk], Counts], chunk: Chunk, state: ChunkState) -> Expectation:
    return Expectation(count(chunk))


def _dropping_state(step: Step, chunk: Chunk, state: ChunkState) -> Expectation:
    """No iteration follows that would read it."""
    return Expectation(step(chunk, state).counts)


def _perplexities(totals: Totals) -> tuple[float, ...]:
    return tuple(
        math.exp(-log_likelihood / words) if words else math.nan for log_likelihood, words in totals.get(LIKELIHOOD, ())
    )
