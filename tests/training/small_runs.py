"""Whole runs of any model on a few parsed pairs, in several chunks, to compare the ways of running them."""

from dataclasses import replace
from functools import cache, partial
from unittest import mock

import numpy as np
import pytest

from aligner.corpus.links import Links
from aligner.corpus.words import Column
from aligner.em.runner import Runner
from aligner.em.state import NO_CHECKPOINT
from aligner.em.supervision import Annotation, Supervision
from aligner.formats.model_file import write_record
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.jobs.aligning import FORWARD, LINKS, aligned_lines
from aligner.limits import TYPE_METHODS
from aligner.models.registry import models
from aligner.models.supervised.fitting.options import Typing
from aligner.training.learning import learn
from aligner.training.train import Settings
from aligner.util.reporting import SILENT
from tests.support import DATA, text_chunk

MODELS = list(models())
# Every stage of the usual schedules, in fewer iterations.
_SCHEDULES = {
    "ibm1": "1:2",
    "ibm2": "1:1,2:2",
    "diagonal": "diagonal:2",
    "hmm": "1:1,hmm:2",
    "ibm3": "1:1,hmm:1,3:2",
    "ibm4": "1:1,hmm:1,3:1,4:2",
    "ibm5": "1:1,hmm:1,3:1,4:1,5:2",
    "shmm": "1:1,shmm:2",
    "hmt": "1:1,hmt:2",
}


# Each model alone, and each way of guiding one.
RUNS = [
    *MODELS,
    "joint+gold",
    "joint+gen",
    "hmm+disc",
    "ibm2+pipeline",
    "joint+dictionary",
    "hmm+dictionary",
    "joint+previous",
    "ibm2+dev",
]


def settings_of(run):
    model, _, guide = run.partition("+")
    options = {"schedule": _SCHEDULES[model]} if model in _SCHEDULES else {}
    if guide in TYPE_METHODS:
        pytest.importorskip("sklearn", reason="scikit-learn is not installed")
        return Settings(model, options, supervision=_supervision("gold"), typing=Typing(guide))
    return Settings(model, options, supervision=_supervision(guide))


def _supervision(guide):
    if guide in ("gold", "dev"):
        text = parsed_sample()
        lengths = np.minimum(text.source.lengths, text.target.lengths)[:20]
        diagonal = Links.of([(word, word) for word in range(length)] for length in lengths)
        types = Column.of("AB"[position % 2] for position in diagonal.source)
        annotation = Annotation(guide, replace(diagonal, types=types))
        return Supervision(gold=annotation) if guide == "gold" else Supervision(dev_gold=annotation)
    if guide == "dictionary":
        return Supervision(dictionary=replace(text_chunk("house ||| casa"), weights=np.ones(1, np.float32)))
    if guide == "previous":
        return Supervision(previous=learn([parsed_sample().part(0, 9)], Settings(), Runner(1)).trained)
    return Supervision()


@cache
def parsed_sample():
    (text,) = TextReader(CorpusFiles((str(DATA / "sample.en.conllu"), str(DATA / "sample.es.conllu")))).chunks()
    return text


def outcome(settings, runner=None, checkpoint=NO_CHECKPOINT, reporter=SILENT, text=None):
    """The bytes of the model file, and the lines of links."""
    runner = runner or Runner(1)
    text = text or parsed_sample()
    with mock.patch("aligner.corpus.corpus._MIN_CHUNK_CELLS", int(text.cells.sum()) // 5 + 1):
        learned = learn([text], settings, runner, checkpoint, reporter=reporter)
    trained, saved = learned.trained, bytearray()
    write_record(trained, saved.extend)
    task = partial(aligned_lines, trained.model, trained.decoding, frozenset({LINKS, FORWARD}))
    results = checkpoint.results(
        task, lambda done: runner.map_stored(task, learned.chunks, range(done, len(learned.chunks)))
    )
    return bytes(saved), [result.lines for result in results]


@cache
def plain_outcome(run):
    return outcome(settings_of(run))
