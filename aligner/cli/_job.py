"""What the commands that apply a model share: getting the model, and running it over the corpus."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from aligner.cli._options import Run
from aligner.cli._training_options import Training
from aligner.corpus._chunk import Chunk
from aligner.corpus._corpus import MAX_CHUNK_CELLS
from aligner.corpus._encoder import Encoder
from aligner.corpus._tally import PairTally
from aligner.formats._model_file import read_record
from aligner.formats._parallel_text import CorpusFiles, TextReader
from aligner.training._train import prepare_corpus, train
from aligner.training._trained import TrainedModel

Result = TypeVar("Result")


def _encoding_first(encoder: Encoder, function: Callable[[Chunk], Result], text: Chunk) -> Result:
    return function(encoder.encode(text))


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
    ) -> None:
        self._run, self._runner = run, run.runner()
        self._pairs: int | None = None
        self._chunks: Iterable[Chunk]
        if load is None:
            settings = replace(training.settings(files.encoding, run.reporter), method=method, competitive=competitive)
            self._tally = PairTally(settings.max_length)
            text = map(self._tally.add, TextReader(files, run.reporter).chunks(run.threads))
            corpus = prepare_corpus(text, settings, run.threads, run.temp_dir, run.reporter)
            self.trained = train(corpus, settings, self._runner, run.reporter)
            self._chunks, self._pairs = corpus.chunks, corpus.pairs
        else:
            training.refuse_with_load()
            self.trained = _loaded(load, training.given.get("max_length"))
            self._tally = PairTally(self.trained.encoder.preparation.max_length)
            text = map(self._tally.add, TextReader(files, run.reporter).chunks(eager=files.has_pipe))
            self._chunks = (part for chunk in text for part in chunk.split(4 * MAX_CHUNK_CELLS))

    def map(self, function: Callable[[Chunk], Result], label: str) -> Iterator[Result]:
        """A picklable function of each numbered chunk, in order."""
        if self._pairs is None:
            function = partial(_encoding_first, self.trained.encoder, function)
        with self._run.reporter.progress(label, self._pairs) as advance:
            for pairs, result in self._runner.map(partial(_with_size, function), self._chunks):
                yield result
                advance(pairs)

    def summarize(self) -> None:
        self._run.reporter.summary(self._tally.describe(), is_warning=self._tally.skipped > 0)


def _loaded(path: str, max_length: int | None) -> TrainedModel:
    trained = read_record(path, TrainedModel)
    if max_length is None:
        return trained
    preparation = replace(trained.encoder.preparation, max_length=max_length)
    return replace(trained, encoder=replace(trained.encoder, preparation=preparation))
