"""One joint model has both directions, so the run that trains it leaves it for the opposite run."""

import contextlib
import fcntl
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from aligner.corpus.chunk import Chunk
from aligner.errors import AlignerError
from aligner.formats.input import is_regular_file
from aligner.formats.model_file import read_record, write_record
from aligner.formats.output import Outputs
from aligner.models.registry import model_class
from aligner.training.migration import migrate
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Record
from aligner.util.reporting import Reporter
from aligner.version import VERSION


@dataclass(frozen=True, eq=False)
class Handover(Record):
    fingerprint: str  # of all that the model was trained on, and of the program
    trained: TrainedModel


@dataclass(frozen=True)
class Exchange:
    """The files by which a run meets the opposite one."""

    lock: str  # an input of both, which needs no cleaning up
    incoming: str
    outgoing: str


def fingerprints(text: Iterable[Chunk]) -> tuple[str, str]:
    """Of the source and of the target."""
    digests = hashlib.sha256(), hashlib.sha256()
    for chunk in text:
        for digest, side in zip(digests, (chunk.source, chunk.target), strict=True):
            for array in side.offsets, side.words.ids, side.words.own.text, chunk.weights:
                digest.update(b"none" if array is None else b"%d:%s" % (len(array), array.tobytes()))
    return digests[0].hexdigest(), digests[1].hexdigest()


@contextlib.contextmanager
def _taking_turns(path: str, reporter: Reporter) -> Iterator[None]:
    """Where the file cannot be locked both runs train, and get the same model."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if is_regular_file(path):
                # NFS locks only what is open for writing.
                file = stack.enter_context(open(path, "r+b" if os.access(path, os.W_OK) else "rb"))
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    reporter.note("waiting for the opposite direction's training")
                    fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _taken_over(path: str, fingerprint: str) -> TrainedModel | None:
    try:
        handover = read_record(path, Handover, model_class, migrate)
    except AlignerError:
        return None
    with contextlib.suppress(OSError):
        os.unlink(path)
    return handover.trained if handover.fingerprint == fingerprint else None


def _hand_over(path: str, handover: Handover, reporter: Reporter) -> None:
    try:
        with Outputs() as outputs:
            write_record(handover, outputs.open(path).write)
        reporter.note(f"left the model in {path}; the opposite direction will use it and remove it")
    except AlignerError as error:
        reporter.note(f"the opposite direction will have to train again: {error}")


def trained_once(
    train: Callable[[], TrainedModel], inputs: Iterable[str], exchange: Exchange | None, reporter: Reporter
) -> TrainedModel:
    """`inputs` are the fingerprints of what `train` learns from. Text from a pipe has no `exchange`."""
    if exchange is None:
        return train()
    fingerprint = " ".join([VERSION, *inputs])
    with _taking_turns(exchange.lock, reporter):
        if trained := _taken_over(exchange.incoming, fingerprint):
            reporter.note("reusing the model that the opposite direction trained")
            return trained
        trained = train()
        _hand_over(exchange.outgoing, Handover(fingerprint, trained), reporter)
        return trained
