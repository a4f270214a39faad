"""What the commands that apply a model share: getting the model, and running it over the corpus."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TypeVar

import click

from aligner.cli.options import Run
from aligner.cli.training_options import Training
from aligner.corpus.chunk import Chunk
from aligner.corpus.numbering import Numbering
from aligner.corpus.store import RemoteStore, Store
from aligner.corpus.tally import PairTally
from aligner.em.runners import running_on
from aligner.em.state import NO_CHECKPOINT
from aligner.formats.parallel_text import CorpusFiles
from aligner.models.registry import loading_options
from aligner.training.text_check import TextCheck
from aligner.training.trained import TrainedModel, read_model
from aligner.util.reporting import Reporter

Result = TypeVar("Result")
Read = Callable[[CorpusFiles, Reporter, int, bool], Iterable[Chunk]]  # also given the threads, and whether to be eager

_CHUNKS_COMPARED = 4


def _numbering_first(numbering: Numbering, function: Callable[[Chunk], Result], text: Chunk) -> Result:
    return function(numbering.apply(text))


def _parts_of(cells: int, text: Chunk) -> tuple[list[Chunk], int]:
    return list(text.split(cells)), len(text)


def _compared(text: Iterable[Chunk], check: TextCheck) -> Iterable[Chunk]:
    if not isinstance(text, RemoteStore):
        return check.over(text)
    # The check looks at the beginning only, and the rest stays with the workers.
    deque(check.over(islice(text, _CHUNKS_COMPARED)), maxlen=0)
    return text


def _with_size(function: Callable[[Chunk], Result], chunk: Chunk) -> tuple[int, Result]:
    return len(chunk), function(chunk)


class Job:
    """Trains on the corpus, or loads a model and streams the corpus past it."""

    trained: TrainedModel

    def __init__(
        self,
        files: CorpusFiles,
        training: Training,
        load: str | None,
        run: Run,
        method: str | None = None,
        competitive: bool | None = None,
        read: Read | None = None,
    ) -> None:
        """`read` is for a command that keeps something of the text, which must then be read here."""
        self._run, reporter = run, run.reporter
        self._pairs: int | None = None
        self._numbered: Store[Chunk] | None = None
        self._text: Iterable[Chunk]
        if load is None:
            from aligner.training.learning import learn

            settings = replace(training.settings(files.encoding, reporter), method=method, competitive=competitive)
            files = files.read_for(settings.tokenizes)
            settings = replace(settings, tokenize=files.tokenize)
            self._open(training)
            self._tally = PairTally(settings.max_length)
            text = self._read(files, read, streams=False)
            learned = learn(text, settings, self._runner, self._checkpoint, run.temp_dir, reporter)
            self.trained, self._pairs = learned.trained, self._tally.pairs
            self._numbered, self._text = (learned.chunks, ()) if learned.is_numbered else (None, learned.chunks)
        else:
            training.refuse_with_load()
            self.trained = _loaded(load, training.given.get("max_length"))
            given = {name: value for name, value in training.given.items() if name in loading_options()}
            self.trained = self.trained.opened(reporter, **given)
            files = files.read_for(self.trained.numbering.preparation.tokenize)
            self._open(training)
            self._tally = PairTally(self.trained.numbering.preparation.max_length)
            self._text = _compared(self._read(files, read, streams=True), TextCheck(self.trained.numbering, reporter))

    def _open(self, training: Training) -> None:
        """The checkpoint and the cluster last until the command ends, however it does."""
        run, holding = self._run, click.get_current_context().with_resource
        self._checkpoint = NO_CHECKPOINT
        if training.checkpoint is not None:
            from aligner.em.checkpoint.folder import checkpoint_in

            self._checkpoint = holding(checkpoint_in(training.checkpoint, run.reporter))
        self._runner = holding(
            running_on(run.threads, training.cluster, training.cluster_timeout, run.temp_dir, run.reporter)
        )

    def _read(self, files: CorpusFiles, read: Read | None, streams: bool) -> Iterable[Chunk]:
        run = self._run
        if read is None:
            return self._runner.read(files, self._tally, run.reporter, run.temp_dir, streams)
        return map(
            self._tally.add, read(files, run.reporter, 1 if streams else run.threads, streams and files.has_pipe)
        )

    def map(self, function: Callable[[Chunk], Result], label: str) -> Iterator[Result]:
        """A picklable function of each numbered chunk, in order."""
        sized = partial(_with_size, function)
        with self._run.reporter.progress(label, self._pairs) as advance:
            for pairs, result in self._checkpoint.results(sized, partial(self._results_after, sized)):
                yield result
                advance(pairs)

    def _results_after(self, function: Callable[[Chunk], Result], done: int) -> Iterator[Result]:
        if self._numbered is not None:
            return self._runner.map_stored(function, self._numbered, range(done, len(self._numbered)))
        function = partial(_numbering_first, self.trained.numbering, function)
        parts_of = partial(_parts_of, self.trained.model.cells_at_once)
        if isinstance(self._text, RemoteStore):
            stored, _ = self._text.rewritten(parts_of)
            return self._runner.map_stored(function, stored, range(done, len(stored)))
        parts = (part for chunk in self._text for part in parts_of(chunk)[0])
        return self._runner.map(function, islice(parts, done, None))

    def summarize(self) -> None:
        self._run.reporter.summary(self._tally.describe(), is_warning=self._tally.skipped > 0)


def _loaded(path: str, max_length: int | None) -> TrainedModel:
    trained = read_model(path)
    if max_length is None:
        return trained
    preparation = replace(trained.numbering.preparation, max_length=max_length)
    return replace(trained, numbering=replace(trained.numbering, preparation=preparation))
