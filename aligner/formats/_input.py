"""The layer under every reader: any file or pipe, compressed or not, becomes UTF-8 lines that end in LF."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterator
from typing import Any, Literal

from xopen import xopen

from aligner._errors import InputError, UsageError, error_at
from aligner._names import MAX_LINE_BYTES
from aligner._reporter import SILENT, Reporter

_READ_SIZE = 1 << 20
_SIGNATURES: dict[Literal["gz", "bz2", "xz", "zst"], re.Pattern[bytes]] = {
    "gz": re.compile(rb"\x1f\x8b\x08"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zst": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}
_SIGNATURE_BYTES = 10
# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def is_regular_file(path: str) -> bool:
    try:
        return stat.S_ISREG(os.stat(0 if path == "-" else path).st_mode)
    except OSError:
        return False


class _Replayed(io.RawIOBase):
    """A stream whose first bytes were already read to recognise it; a pipe cannot seek back."""

    def __init__(self, head: bytes, rest: io.FileIO) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._head:
            return self._rest.readinto(buffer)
        size = min(len(buffer), len(self._head))
        buffer[:size], self._head = self._head[:size], self._head[size:]
        return size


def read_bytes(path: str) -> Iterator[bytes]:
    """The decompressed content, in pieces as it arrives."""
    name = display_name(path)
    try:
        # Unbuffered: a read returns what a pipe has now, and holds no lock that could stall the exit.
        with io.FileIO(0 if path == "-" else path, closefd=path != "-") as file:
            head = b""
            while len(head) < _SIGNATURE_BYTES and b"\n" not in head and (more := file.read(_READ_SIZE)):
                head += more
            compression = next((kind for kind, pattern in _SIGNATURES.items() if pattern.match(head)), None)
            if compression is None:
                yield head
                yield from iter(lambda: file.read(_READ_SIZE), b"")
            else:
                yield from _decompressed(io.BufferedReader(_Replayed(head, file)), compression, name)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None


def _decompressed(file: Any, compression: Literal["gz", "bz2", "xz", "zst"], name: str) -> Iterator[bytes]:
    try:
        with xopen(file, "rb", format=compression, threads=0) as stream:
            yield from iter(lambda: stream.read(_READ_SIZE), b"")
    except MemoryError:
        raise
    except Exception as error:  # Each decompressor has exception classes of its own.
        raise InputError(f"{name}: the {compression} data is damaged or cut short ({error})") from None


def _as_utf8(pieces: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    head = next(pieces, b"")
    encoding = next((marked for mark, marked in _BYTE_ORDER_MARKS if head.startswith(mark)), encoding)
    if encoding is None or head.startswith(codecs.BOM_UTF8) or codecs.lookup(encoding).name == "utf-8":
        yield head.removeprefix(codecs.BOM_UTF8)
        yield from pieces
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    while True:
        try:
            text = decoder.decode(head, final=not head)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
            raise error_at(name, line, f"not valid {encoding}: {error.reason}") from None
        line += text.count("\n")
        yield text.encode("utf-8", "surrogatepass")
        if not head:
            return
        head = next(pieces, b"")


def _whole_lines(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    rest, lines, ending = b"", 0, None
    for piece in pieces:
        rest += piece
        if ending is None and b"\n" in piece:
            ending = b"\n"
        elif ending is None and len(rest) > MAX_LINE_BYTES:
            ending = b"\r"
        end = rest.rfind(ending) + 1 if ending else 0
        if len(rest) > MAX_LINE_BYTES and not (ending and 0 <= rest.find(ending) <= MAX_LINE_BYTES):
            raise error_at(name, lines + 1, f"a line of over {MAX_LINE_BYTES >> 20} MB; is this a text file?")
        if end:
            whole, rest = rest[:end], rest[end:]
            if b"\r" in whole:
                whole = whole.replace(b"\r\n" if ending == b"\n" else b"\r", b"\n")
            lines += whole.count(b"\n")
            yield whole
    if rest:
        rest = rest.removesuffix(b"\r")
        yield (rest if ending == b"\n" else rest.replace(b"\r", b"\n")) + b"\n"


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            b"a".decode(encoding, "ignore")
    except (LookupError, UnicodeError):
        raise UsageError(f"unknown encoding {encoding!r}") from None


def read_lines(path: str, encoding: str | None = None, reporter: Reporter = SILENT) -> Iterator[bytes]:
    """Runs of whole lines, as they arrive. A byte-order mark outranks `encoding`."""
    check_encoding(encoding)
    name = display_name(path)
    line, has_warned = 1, False
    for lines in _whole_lines(_as_utf8(read_bytes(path), name, encoding), name):
        if not has_warned:
            try:
                lines.isascii() or lines.decode("utf-8")
                line += lines.count(b"\n")
            except UnicodeDecodeError as error:
                line += lines.count(b"\n", 0, error.start)
                reporter.warn(f"{name}, line {line}: not UTF-8, so bytes are kept as they are; see --encoding")
                has_warned = True
        yield lines
