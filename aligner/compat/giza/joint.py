"""The joint engine. One model has both directions, so the run that trains it leaves it for the opposite run."""

import contextlib
import fcntl
import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from aligner.compat.giza.run import Run
from aligner.compat.giza.schedule import FINAL
from aligner.compat.giza.text import Text, alignable
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.decoding.decoder import decode
from aligner.em.model import Request
from aligner.errors import AlignerError
from aligner.formats.input import is_regular_file
from aligner.formats.model_file import read_record, write_record
from aligner.formats.output import Outputs
from aligner.models.registry import model_class
from aligner.training.migration import migrate
from aligner.training.train import Settings, prepare_corpus, train
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Doubles, Record
from aligner.version import VERSION


@dataclass(frozen=True, eq=False)
class Handover(Record):
    fingerprint: str  # of the text and weights that the model was trained on, and of the program
    trained: TrainedModel


def _fingerprints(text: Text) -> tuple[str, str]:
    """Of the source and of the target."""
    digests = hashlib.sha256(), hashlib.sha256()
    for chunk in text:
        for digest, side in zip(digests, (chunk.source, chunk.target), strict=True):
            for array in side.offsets, side.words.ids, side.words.own.text, chunk.weights:
                digest.update(b"none" if array is None else b"%d:%s" % (len(array), array.tobytes()))
    return digests[0].hexdigest(), digests[1].hexdigest()


@contextlib.contextmanager
def _taking_turns(run: Run) -> Iterator[None]:
    """Opposite runs share their vocabulary files, so one of those serves as a lock that needs no cleaning up.

    Where it cannot be locked both runs train, and get the same model.
    """
    path = min(os.path.realpath(run.flags.s), os.path.realpath(run.flags.t))
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if is_regular_file(path):
                # NFS locks only what is open for writing.
                file = stack.enter_context(open(path, "r+b" if os.access(path, os.W_OK) else "rb"))
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    run.reporter.note("waiting for the opposite direction's training")
                    fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _handover_path(corpus: str, source: str, target: str) -> str:
    """Where the run with these vocabulary files looks."""
    names = (os.path.basename(path).removesuffix(".vcb") for path in (target, source))
    return os.path.join(os.path.dirname(corpus), f"{'-'.join(names)}.joint-model")


def _taken_over(path: str, fingerprint: str) -> TrainedModel | None:
    try:
        handover = read_record(path, Handover, model_class, migrate)
    except AlignerError:
        return None
    with contextlib.suppress(OSError):
        os.unlink(path)
    return handover.trained if handover.fingerprint == fingerprint else None


def _hand_over(run: Run, handover: Handover) -> None:
    path = _handover_path(run.flags.c, run.flags.t, run.flags.s)
    try:
        with Outputs() as outputs:
            write_record(handover, outputs.open(path).write)
        run.reporter.note(f"left the model in {path}; the opposite direction will use it and remove it")
    except AlignerError as error:
        run.reporter.note(f"the opposite direction will have to train again: {error}")


def _train(run: Run, is_swapped: bool) -> TrainedModel:
    text = (alignable(chunk.swapped() if is_swapped else chunk) for chunk in run.text)
    corpus = prepare_corpus(text, Settings("joint"), run.runner.threads, reporter=run.reporter)
    return train(corpus, Settings("joint"), run.runner, run.reporter)


def _model(run: Run, fingerprint: str, is_swapped: bool) -> TrainedModel:
    if not is_regular_file(run.flags.c) or run.flags.c == "-":
        return _train(run, is_swapped)
    with _taking_turns(run):
        if trained := _taken_over(_handover_path(run.flags.c, run.flags.s, run.flags.t), fingerprint):
            run.reporter.note("reusing the model that the opposite direction trained")
            return trained
        trained = _train(run, is_swapped)
        _hand_over(run, Handover(fingerprint, trained))
        return trained


def _align(trained: TrainedModel, is_swapped: bool, text: Chunk) -> tuple[Links, Doubles]:
    """Each word's best among the model's own links, so that symmetrising gives nearly those links back."""
    chunk = trained.encoder.encode(text.swapped() if is_swapped else text)
    found = decode(trained.model, chunk, trained.decoding, Request(viterbi=True, scores=True)).alignment
    assert found.forward is not None and found.reverse is not None and found.scores is not None
    return found.reverse.swapped() if is_swapped else found.forward, found.scores[:, int(is_swapped)].astype(np.float64)


def run_joint(run: Run) -> None:
    if not run.flags.onlyaldumps:
        return
    # The text itself decides which side is the model's source, so it does not matter which run comes first.
    source, target = _fingerprints(run.text)
    is_swapped = source > target
    trained = _model(run, " ".join([VERSION, *sorted([source, target])]), is_swapped)
    run.write_alignments(FINAL, partial(_align, trained, is_swapped))
