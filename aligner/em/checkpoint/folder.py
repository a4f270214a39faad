"""A checkpoint as a folder. docs/scale.md lists its files."""

import errno
import fcntl
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import Stream
from aligner.em.checkpoint.checkpointer import SavingCheckpointer
from aligner.em.checkpoint.files import Journal, damaged, read_snapshot, replacing, write_snapshot
from aligner.em.checkpoint.fingerprint import Fingerprint
from aligner.em.state import NO_CHECKPOINT, Checkpoint, Checkpointer, Result
from aligner.errors import InputError, OutputError
from aligner.util.reporting import Reporter
from aligner.version import VERSION

_PREFIX = "aligner-checkpoint"
_VERSION, _TEXT = "version", "input"


@contextmanager
def checkpoint_in(path: str | None, reporter: Reporter) -> Iterator[Checkpoint]:
    """The folder is made if need be, and is this run's alone until the block or the process ends."""
    if path is None:
        yield NO_CHECKPOINT
        return
    try:
        os.makedirs(path, exist_ok=True)
        lock = os.open(Path(path, f"{_PREFIX}.lock"), os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise OutputError(f"{path}: cannot keep a checkpoint there: {cause}") from None
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            # Any other error comes from a file system without locks, as some on clusters are.
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise OutputError(f"{path}: another run is using this checkpoint") from None
        yield _Folder(Path(path), reporter)
    finally:
        os.close(lock)


class _Folder(Checkpoint):
    def __init__(self, folder: Path, reporter: Reporter) -> None:
        self._folder, self._reporter = folder, reporter
        self._text = ""
        self._trainings = 0
        self._is_training = False

    def checked(self, text: Iterable[Chunk], settings: dict[str, object], threads: int = 1) -> Iterable[Chunk]:
        path = self._folder / f"{_PREFIX}.json"
        saved = _read_manifest(path)
        manifest = {_VERSION: VERSION} | {name: str(Fingerprint(value)) for name, value in settings.items()}
        if saved is not None:
            if saved.get(_VERSION) != VERSION:
                raise self._refusal(f"version {saved.get(_VERSION)} of aligner")
            for name in [*manifest, *saved]:
                if name != _TEXT and saved.get(name) != manifest.get(name):
                    raise self._refusal(f"other settings (--{name.replace('_', '-')})")

        def check_text(digests: list[str]) -> None:
            words = str(Fingerprint(*(digest.split()[0] for digest in digests)))
            self._text = str(Fingerprint(*digests))
            if saved is None:
                self._remove("-*")
                with replacing(path) as file:
                    file.write(json.dumps(manifest | {_TEXT: words}, indent=1).encode())
            elif saved.get(_TEXT) != words:
                raise self._refusal("other input")

        return Stream.of(text).digested(_digest, check_text, threads)

    def _refusal(self, origin: str) -> InputError:
        return InputError(f"{self._folder}: this checkpoint comes from {origin}; delete it, or choose another folder")

    def trained(self, train: Callable[[], Result]) -> Result:
        path = self._folder / f"{_PREFIX}-trained.state"
        if (trained := read_snapshot(path)) is None:
            write_snapshot(path, trained := train())
        else:
            self._reporter.note("resuming with the trained model")
        self._remove("-training*")
        return trained

    @contextmanager
    def training(self, temp_dir: str | None) -> Iterator[Checkpointer]:
        if self._is_training:
            # One inside a stage's start is saved as a part of that.
            yield Checkpointer(temp_dir)
            return
        self._trainings += 1
        self._is_training = True
        try:
            yield SavingCheckpointer(self._folder, f"{_PREFIX}-training{self._trainings}", self._reporter)
        finally:
            self._is_training = False

    def results(self, task: object, compute: Callable[[int], Iterator[Result]]) -> Iterator[Result]:
        path = self._folder / f"{_PREFIX}-results-{Fingerprint(task, self._text)}"
        if not path.exists():
            self._remove("-results-*")
        journal: Journal[Result] = Journal(path, None)
        yield from journal
        for result in compute(len(journal)):
            journal.append(result)
            yield result
        path.unlink()

    def _remove(self, pattern: str) -> None:
        for path in self._folder.glob(_PREFIX + pattern):
            path.unlink()


def _digest(chunk: Chunk) -> str:
    """Of what training depends on, and of the origin, on which only results do: it differs with the outputs."""
    return f"{Fingerprint(chunk)} {Fingerprint(chunk.source.origin, chunk.target.origin)}"


def _read_manifest(path: Path) -> dict[str, object] | None:
    try:
        manifest = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError:
        raise damaged(path) from None
    if not isinstance(manifest, dict):
        raise damaged(path)
    return manifest
