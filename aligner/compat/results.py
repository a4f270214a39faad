"""Output files for callers that may hold them open, and that often ignore the exit status."""

import contextlib
import fcntl
import os
from collections.abc import Iterator, Sequence

from aligner.errors import UsageError
from aligner.formats.input import is_regular_file
from aligner.formats.output import Output, Outputs

_COMPRESSED = ".gz", ".bz2", ".xz", ".zst"


def is_named_file(path: str) -> bool:
    """Whether this is a regular file, and not by way of a descriptor."""
    return path != "-" and not path.startswith(("/dev/std", "/dev/fd/", "/proc/")) and is_regular_file(path)


@contextlib.contextmanager
def _taking_back_standard_output() -> Iterator[None]:
    """The shell made the file of `> FILE`, so all that a failed run can do is to take back what it wrote."""
    start = None
    # Other programs may be appending to a file too.
    with contextlib.suppress(OSError):
        if not fcntl.fcntl(1, fcntl.F_GETFL) & os.O_APPEND:
            start = os.lseek(1, 0, os.SEEK_CUR)
    try:
        yield
    except BaseException:
        with contextlib.suppress(OSError):
            if start is not None and not os.path.sameopenfile(1, 2):
                os.ftruncate(1, start)
                os.lseek(1, start, os.SEEK_SET)
        raise


def _is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samestat(os.stat(first), os.stat(0 if second == "-" else second))
    except OSError:
        return False


@contextlib.contextmanager
def result_files(
    paths: Sequence[str | None], inputs: Sequence[str | None] = (), removes: bool = True
) -> Iterator[list[Output | None]]:
    """An output for each path. What an earlier run left must not pass for this one's result.

    So a file that exists is emptied at once, and is removed if the run fails, or emptied again if `removes` is off.
    It is written in place, since a caller may read it through a handle that it opened before.
    """
    existing = [path for path in paths if path and is_named_file(path)]
    for number, path in enumerate(existing):
        for role, others in ("an input", inputs), ("another output", existing[:number]):
            if any(_is_same_file(path, other) for other in others if other):
                raise UsageError(f"{path} is also {role}; choose another name for this output")
    emptied = []
    with contextlib.ExitStack() as stack:
        if "-" in paths:
            stack.enter_context(_taking_back_standard_output())
        try:
            names = {}
            for path in existing:
                file = stack.enter_context(open(path, "wb"))
                emptied.append(path)
                # Only its own name tells an output to compress.
                if not path.lower().endswith(_COMPRESSED):
                    names[path] = f"/dev/fd/{file.fileno()}"
            with Outputs(inputs) as outputs:
                opened = [outputs.open(names.get(path, path)) if path else None for path in paths]
                for name, output in zip(paths, opened, strict=True):
                    if output and name and name in names:
                        output.name = name
                yield opened
        except BaseException:
            for path in emptied:
                with contextlib.suppress(OSError):
                    os.truncate(path, 0)
                    if removes:
                        os.unlink(path)
            raise
