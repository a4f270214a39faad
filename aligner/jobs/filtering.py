"""A verdict for each pair of a corpus, by cut-offs that are calibrated on that corpus."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.store import Stream
from aligner.filtering.calibration import Sample
from aligner.filtering.judge import Judge
from aligner.filtering.risks import Evidence
from aligner.filtering.verdicts import Verdicts
from aligner.jobs.job import Job, Text
from aligner.limits import USUAL_STRICTNESS

Result = TypeVar("Result")
Finish = Callable[[Chunk, Evidence, Verdicts], Result]

# Text that streams past a saved model is sampled from this many of its first pairs.
_PAIRS_AHEAD = 20_000


def _judged(judge: Judge, finish: Finish[Result], chunk: Chunk) -> Result:
    evidence = judge.evidence(chunk)
    return finish(chunk, evidence, judge.verdicts(chunk, evidence))


class Filtering:
    """Its `text` is for a job to read, which draws the sample on the way."""

    def __init__(self, text: Text) -> None:
        self.text, self._read, self._sample = replace(text, read=self._sampling), text.read, Sample()

    def _sampling(self, tokenize: bool, placeholders: int, streams: bool) -> Iterable[Chunk]:
        chunks = (chunk.with_sides(Side.with_forms) for chunk in self._read(tokenize, placeholders, streams))
        if not streams:
            return map(self._sample.add, chunks)

        def is_sampled(chunk: Chunk) -> bool:
            self._sample.add(chunk.part(0, min(len(chunk), _PAIRS_AHEAD - chunk.first_pair)))
            return chunk.first_pair + len(chunk) < _PAIRS_AHEAD

        return Stream(chunks).peeked(is_sampled)[1]

    def judge(self, job: Job, strictness: int = USUAL_STRICTNESS, allowed: Iterable[str] = ()) -> Judge:
        trained = job.trained
        judge = Judge.of(trained.model, trained.numbering, trained.decoding, job.trains)
        return replace(judge.calibrated(self._sample.pairs), strictness=strictness, allowed=frozenset(allowed))


def judged(job: Job, judge: Judge, finish: Finish[Result]) -> Iterator[Result]:
    """What `finish`, which must be picklable, makes of each chunk and its verdicts."""
    return job.map(partial(_judged, judge, finish), "filtering")
