"""The file that an output is written to until it is complete."""

import contextlib
import fcntl
import io
import os
import re
import zlib


class UnfinishedFile:
    """On Linux it has no name while it is written, so even a killed run leaves nothing.

    Elsewhere it has a hidden name and is locked. One without a lock was left by a run that died, and the next
    run with the same output removes it.
    """

    def __init__(self, final: str) -> None:
        self._final = final
        folder, name = os.path.split(final)
        # The checksum keeps apart long names that begin alike.
        stem = f".{name}." if len(name) <= 50 else f".{name[:50]}{zlib.crc32(os.fsencode(name)):08x}."
        _remove_abandoned(folder, re.compile(re.escape(stem) + r"[0-9a-f]{8}\.tmp"))
        self._path = os.path.join(folder, f"{stem}{os.urandom(4).hex()}.tmp")
        nameless = _open_nameless(folder)
        self._has_name = nameless is None
        self._file = nameless or io.FileIO(self._path, "x")
        with contextlib.suppress(OSError):
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def writer(self) -> io.FileIO:
        """Closing it does not end the file."""
        return io.FileIO(self._file.fileno(), "w", closefd=False)

    def finish(self) -> None:
        """Give up the descriptor, since a run may have more outputs than it can hold open."""
        if not self._has_name and not self._file.closed:
            descriptor = self._file.fileno()
            # Only with a `src_dir_fd`, unused beside an absolute path, does Python ask to follow the link.
            os.link(f"/proc/self/fd/{descriptor}", self._path, src_dir_fd=descriptor, follow_symlinks=True)
            self._has_name = True
        self._file.close()

    def publish(self) -> None:
        os.replace(self._path, self._final)
        self._has_name = False

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
        if self._has_name:
            with contextlib.suppress(OSError):
                os.unlink(self._path)


def _open_nameless(folder: str) -> io.FileIO | None:
    if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
        with contextlib.suppress(OSError):  # NFS, for one, cannot do this.
            return io.FileIO(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "w")
    return None


def _remove_abandoned(folder: str, pattern: re.Pattern[str]) -> None:
    with contextlib.suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(folder)):
            path = os.path.join(folder, name)
            with contextlib.suppress(OSError):
                descriptor = os.open(path, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    os.unlink(path)
                finally:
                    os.close(descriptor)


def ignores_case(folder: str) -> bool:
    """Whether names that differ only in case are one file there, as is usual on a Mac."""
    stem = f".aligner.{os.urandom(4).hex()}"
    lower, upper = (os.path.join(folder, stem + suffix) for suffix in (".tmp", ".TMP"))
    io.FileIO(lower, "x").close()
    try:
        return os.path.exists(upper)
    finally:
        os.unlink(lower)
