"""The one EM loop."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from aligner._reporter import SILENT, Reporter
from aligner.corpus._chunk import Chunk
from aligner.corpus._corpus import Corpus
from aligner.corpus._store import Store
from aligner.models._base import LIKELIHOOD, Expectation, Memory, Model
from aligner.models._counts import Counts, Totals
from aligner.training._guidance import NO_GUIDANCE, Guidance
from aligner.training._runner import Runner, Step


@dataclass(frozen=True)
class Stage:
    """Iterations of one model. `start` makes it from the result of the stage before, which is None at first."""

    name: str
    start: Callable[[Model | None, "Trainer"], Model]
    iterations: int
    # Which chunks an iteration sees, as a slice of their numbers.
    chunks: slice = field(default_factory=lambda: slice(None))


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
    guidance: Guidance = NO_GUIDANCE
    observers: Sequence[Callable[[Iteration], None]] = ()
    # The error on held-out links. With it, a stage ends as soon as an iteration makes the error larger.
    dev_error: Callable[[Model], float] | None = None

    def run(self, stages: Sequence[Stage], model: Model | None = None) -> Model:
        memories: Store[Memory] = Store()
        for stage in stages:
            model = stage.start(model, self)
            least_error = math.inf
            for number in range(1, stage.iterations + 1):
                label = f"{stage.name} {number}/{stage.iterations}"
                totals, remembered = self._sum(model.expect, label, stage.chunks, memories)
                perplexities = _perplexities(totals)
                improved = model.maximize(totals, self.runner.threads)
                self._announce(label, Iteration(stage, number, model, improved, perplexities))
                if self.dev_error is not None:
                    error = self.dev_error(improved)
                    self.reporter.detail(f"{label}: dev AER {100 * error:.2f}")
                    if error > least_error:
                        self.reporter.note(f"{stage.name} stopped early, keeping iteration {number - 1}")
                        break
                    least_error = error
                model, memories = improved, remembered
        assert model is not None
        return model

    def total(self, count: Callable[[Chunk], Counts], label: str, chunks: slice = slice(None)) -> Totals:
        """One pass outside the iterations, for a stage's start. `count` must be picklable."""
        return self._sum(partial(_without_memory, count), label, chunks, Store())[0]

    def _sum(self, step: Step, label: str, chunks: slice, memories: Store[Memory]) -> tuple[Totals, Store[Memory]]:
        numbers = range(len(self.corpus.chunks))[chunks]
        is_whole = len(numbers) == len(self.corpus.chunks)
        with self.reporter.progress(label, self.corpus.pairs if is_whole else None) as advance:
            return self.runner.total(step, self.corpus, numbers, memories, advance)

    def _announce(self, label: str, iteration: Iteration) -> None:
        if iteration.perplexities:
            forward, reverse = iteration.perplexities
            self.reporter.detail(f"{label}: perplexity {forward:.2f} forward, {reverse:.2f} reverse")
        for observer in self.observers:
            observer(iteration)


def _without_memory(count: Callable[[Chunk], Counts], chunk: Chunk, memory: Memory) -> Expectation:
    return Expectation(count(chunk))


def _perplexities(totals: Totals) -> tuple[float, ...]:
    return tuple(
        math.exp(-log_likelihood / words) if words else math.nan for log_likelihood, words in totals.get(LIKELIHOOD, ())
    )
