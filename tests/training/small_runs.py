"""Whole runs of any model on a few parsed pairs, in several chunks, to compare the ways of running them."""

from functools import cache, partial
from unittest import mock

from aligner._names import MODEL_FAMILIES
from aligner._reporter import SILENT
from aligner.cli._results import FORWARD, LINKS, aligned_lines
from aligner.formats._model_file import write_record
from aligner.formats._parallel_text import CorpusFiles, TextReader
from aligner.training._learning import learn
from aligner.training._runner import Runner
from aligner.training._state import NO_CHECKPOINT
from aligner.training._train import Settings
from tests.support import DATA

MODELS = list(MODEL_FAMILIES)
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


def settings_of(model):
    return Settings(model, {"schedule": _SCHEDULES[model]} if model in _SCHEDULES else {})


@cache
def parsed_sample():
    (text,) = TextReader(CorpusFiles((str(DATA / "sample.en.conllu"), str(DATA / "sample.es.conllu")))).chunks()
    return text


def outcome(settings, runner=None, checkpoint=NO_CHECKPOINT, reporter=SILENT, text=None):
    """The bytes of the model file, and the lines of links."""
    runner = runner or Runner(1)
    text = text or parsed_sample()
    with mock.patch("aligner.corpus._corpus._MIN_CHUNK_CELLS", int(text.cells.sum()) // 5 + 1):
        learned = learn([text], settings, runner, checkpoint, reporter=reporter)
    trained, saved = learned.trained, bytearray()
    write_record(trained, saved.extend)
    task = partial(aligned_lines, trained.model, trained.decoding, frozenset({LINKS, FORWARD}))
    results = checkpoint.results(
        task, lambda done: runner.map_stored(task, learned.chunks, range(done, len(learned.chunks)))
    )
    return bytes(saved), [result.lines for result in results]


@cache
def plain_outcome(model):
    return outcome(settings_of(model))
