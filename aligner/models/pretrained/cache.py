"""The user's cache of converted encoders. Entries are named by content, and appear whole or not at all."""

import contextlib
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from platformdirs import user_cache_path

from aligner.errors import OutputError
from aligner.models.pretrained.folder import ModelFolder, unusable
from aligner.util.reporting import Reporter

# Raise this when conversion.py writes something else.
_CONVERSION = 1
_CACHE_VARIABLE = "ALIGNER_CACHE"


def cache_folder() -> Path:
    return Path(os.environ.get(_CACHE_VARIABLE) or user_cache_path("aligner", appauthor=False)) / "encoders"


def digest_of(name: str, files: list[Path]) -> str:
    """Their SHA-256. That takes seconds, so it is remembered for as long as they are not touched."""
    try:
        states = {path: path.stat() for path in files}
        stamps = [(path, own.st_ino, own.st_size, own.st_mtime_ns, own.st_ctime_ns) for path, own in states.items()]
        note = cache_folder() / f"{hashlib.sha256(ascii(stamps).encode()).hexdigest()[:32]}.digest"
        with contextlib.suppress(OSError, ValueError):
            if re.fullmatch("[0-9a-f]{64}", remembered := note.read_text()):
                return remembered
        digest = hashlib.sha256()
        for path in files:
            with path.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
    except OSError as error:
        raise unusable(name, error) from None
    with contextlib.suppress(OSError):
        note.parent.mkdir(parents=True, exist_ok=True)
        note.write_text(digest.hexdigest())
    return digest.hexdigest()


def _entry(digest: str, layer: int) -> Path:
    return cache_folder() / f"{digest[:32]}-layer{layer}-v{_CONVERSION}"


def forget(digest: str, layer: int) -> None:
    shutil.rmtree(_entry(digest, layer), ignore_errors=True)


@contextlib.contextmanager
def converted(folder: ModelFolder, digest: str, layer: int, reporter: Reporter) -> Iterator[Path]:
    """The CTranslate2 model of the layers up to `layer`. Without a cache, it lasts only for this block."""
    entry = _entry(digest, layer)
    if os.path.isdir(entry):
        yield entry
        return
    # Only now, since CTranslate2's specifications import PyTorch where that is installed.
    from aligner.models.pretrained.conversion import convert

    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        work = tempfile.TemporaryDirectory(dir=entry.parent, prefix="unfinished-")
        reporter.detail(f"converting the encoder, once, into {entry}")
    except OSError as error:
        reporter.warn(
            f"{entry.parent}: {error.strerror}, so every run converts the encoder anew; "
            f"set {_CACHE_VARIABLE} to a folder that can be written"
        )
        work = tempfile.TemporaryDirectory(prefix="aligner-")
    with work:
        made = Path(work.name, "model")
        try:
            made.mkdir()
            convert(folder, layer, made)
        except OSError as error:
            raise OutputError(
                f"{made.parent.parent}: cannot write the converted encoder: {error.strerror}; "
                f"set {_CACHE_VARIABLE} to another folder"
            ) from None
        # This fails without a cache, or if another run has just made the entry.
        with contextlib.suppress(OSError):
            made = made.rename(entry)
        yield made
