"""What every job shares: training a model on the text or taking a trained one, and running it over the text."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeVar

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.numbering import Numbering
from aligner.corpus.store import Store, Stream
from aligner.corpus.tally import PairTally
from aligner.em.runners import running_on
from aligner.em.state import NO_CHECKPOINT
from aligner.formats.parallel_text import CorpusFiles
from aligner.limits import DEFAULT_CLUSTER_TIMEOUT
from aligner.training.text_check import TextCheck
from aligner.training.trained import TrainedModel
from aligner.util.reporting import SILENT, Reporter

if TYPE_CHECKING:
    from aligner.training.train import Settings

Result = TypeVar("Result")


@dataclass(frozen=True)
class Means:
    """How a job runs. Nothing here changes its result."""

    threads: int = 1
    temp_dir: str | None = None
    reporter: Reporter = SILENT
    checkpoint: str | None = None
    cluster: str | None = None
    cluster_timeout: float = DEFAULT_CLUSTER_TIMEOUT


@dataclass(frozen=True)
class Text:
    """Pairs that come from elsewhere than corpus files."""

    # It is given whether to tokenise, by which revision of the placeholders, and whether each pair is awaited.
    read: Callable[[bool, int, bool], Iterable[Chunk]]
    tokenize: bool | None = None  # None leaves it to the model
    is_callers: bool = False  # it has to be read on the caller's thread, as a database cursor must


def _numbering_first(numbering: Numbering, function: Callable[[Chunk], Result], text: Chunk) -> Result:
    return function(numbering.apply(text))


def _parts_of(cells: int, text: Chunk) -> list[Chunk]:
    return list(text.split(cells))


def _with_size(function: Callable[[Chunk], Result], chunk: Chunk) -> tuple[int, Result]:
    return len(chunk), function(chunk)


class Job(ExitStack):
    """Entering it trains by the settings, or gets the text ready to stream past a trained model.

    Its checkpoint and its cluster last until it is left.
    """

    trained: TrainedModel
    tally: PairTally

    def __init__(self, text: CorpusFiles | Text, model: "Settings | TrainedModel", means: Means) -> None:
        super().__init__()
        self._source, self._model, self.means = text, model, means
        self.trains = not isinstance(model, TrainedModel)
        self._is_callers = isinstance(text, Text) and text.is_callers
        self._checkpoint = NO_CHECKPOINT
        self._is_numbered = False

    def __enter__(self) -> "Job":
        means = self.means
        with ExitStack() as opened:
            if means.checkpoint is not None:
                from aligner.em.checkpoint.folder import checkpoint_in

                self._checkpoint = opened.enter_context(checkpoint_in(means.checkpoint, means.reporter))
            running = running_on(means.threads, means.cluster, means.cluster_timeout, means.temp_dir, means.reporter)
            self._runner = opened.enter_context(running)
            self._text = (
                self._beside(self._model) if isinstance(self._model, TrainedModel) else self._train(self._model)
            )
            self.push(opened.pop_all())
        return self

    def _train(self, settings: "Settings") -> Stream[Chunk]:
        from aligner.training.learning import learn

        if self._source.tokenize is not None:
            settings = replace(settings, tokenize=self._source.tokenize)
        text, means = self._read(settings.tokenizes, settings.placeholders, settings.max_length), self.means
        reading_threads = 1 if self._is_callers else means.threads
        learned = learn(text, settings, self._runner, self._checkpoint, means.temp_dir, means.reporter, reading_threads)
        self.trained, self._is_numbered, self._is_callers = learned.trained, learned.is_numbered, False
        return learned.chunks

    def _beside(self, trained: TrainedModel) -> Stream[Chunk]:
        self.trained, preparation = trained, trained.numbering.preparation
        tokenize = preparation.tokenize if self._source.tokenize is None else self._source.tokenize
        check = TextCheck(trained.numbering, self.means.reporter)
        text = self._read(tokenize, preparation.placeholders, preparation.max_length)
        return Stream.of(text).watched(check.over, check.wants)

    def _read(self, tokenize: bool, placeholders: int, max_length: int) -> Iterable[Chunk]:
        self.tally = PairTally(max_length)
        if isinstance(self._source, Text):
            return map(self.tally.add, self._source.read(tokenize, placeholders, not self.trains))
        files = replace(self._source, tokenize=tokenize, placeholders=placeholders, is_awaited=not self.trains)
        return self._runner.read(files, self.tally, self.means.reporter, self.means.temp_dir, streams=not self.trains)

    def map(self, function: Callable[[Chunk], Result], label: str) -> Iterator[Result]:
        """A picklable function of each numbered chunk, in order. Only a job that trains can go over its text twice."""
        sized = partial(_with_size, function)
        with self.means.reporter.progress(label, self.tally.pairs if self.trains else None) as advance:
            for pairs, result in self._checkpoint.results(sized, partial(self._results_after, sized)):
                yield result
                advance(pairs)

    def _results_after(self, function: Callable[[Chunk], Result], done: int) -> Iterator[Result]:
        text, cells = self._text, self.trained.model.cells_at_once
        if not self._is_numbered:
            function = partial(_numbering_first, self.trained.numbering, function)
            if self._is_callers:
                # The threads share one chunk at a time.
                parts = (chunk.split(min(cells, MAX_CHUNK_CELLS // 4)) for chunk in text)
                return (result for own in parts for result in self._runner.map(function, own))
            text = text.divided(partial(_parts_of, cells))
        if isinstance(text, Store):
            return self._runner.map_stored(function, text, range(done, len(text)))
        return self._runner.map(function, islice(text, done, None))

    def summarize(self) -> None:
        self.means.reporter.summary(self.tally.describe(), is_warning=self.tally.skipped > 0)
