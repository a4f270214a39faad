"""The layer under every reader: any file or pipe, compressed or not, becomes UTF-8 lines that end in LF."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterable, Iterator
from typing import Any

from aligner.errors import InputError, UsageError, error_at
from aligner.formats.compression import SIGNATURE_BYTES, SIGNATURES, decompressed
from aligner.formats.foreign import refusal_of
from aligner.formats.pipes import Arriving
from aligner.kernels.io.scanning import count_line_feeds, valid_utf8_bytes
from aligner.limits import MAX_LINE_BYTES
from aligner.util.reporting import SILENT, Reporter

_READ_SIZE = 1 << 20
# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Joining files with cat leaves their marks at the starts of lines. One that is a whole token keeps its position.
_INNER_MARK = re.compile(rb"^\xef\xbb\xbf(?=[^ \t\n])", re.MULTILINE)
_UNMARKED_UTF16 = re.compile(rb"([^\0]\0){8}|(\0[^\0]){8}")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1f]")


class Relocated(str):
    """A file's path on another machine or from another folder. Messages give the name that the user gave."""

    name: str


def display_name(path: str) -> str:
    if isinstance(path, Relocated):
        return path.name
    return "standard input" if path == "-" else path


def is_regular_file(path: str) -> bool:
    try:
        return stat.S_ISREG(os.stat(0 if path == "-" else path).st_mode)
    except OSError:
        return False


def require_one_standard_input(paths: Iterable[str | None]) -> None:
    if list(paths).count("-") > 1:
        raise UsageError("only one input can come from standard input")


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
            while len(head) < SIGNATURE_BYTES and b"\n" not in head and (more := file.read(_READ_SIZE)):
                head += more
            compression = next((kind for kind, pattern in SIGNATURES.items() if pattern.match(head)), None)
            if compression is None:
                yield head
                yield from iter(lambda: file.read(_READ_SIZE), b"")
            else:
                yield from decompressed(io.BufferedReader(_Replayed(head, file)), compression, name, _READ_SIZE)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from None


def _is_binary(head: bytes) -> bool:
    """Text may have stray control characters, but not of most kinds and far outnumbering its spaces."""
    sample = head[:4096]
    controls = _CONTROL.findall(sample)
    return len(set(controls)) >= 20 and len(controls) > max(100, 5 * sample.count(b" "))


def byte_order_mark(head: bytes) -> tuple[bytes, str] | None:
    """The mark and its encoding."""
    return next((marked for marked in _BYTE_ORDER_MARKS if head.startswith(marked[0])), None)


def _as_utf8(pieces: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    head = next(pieces, b"")
    if refusal := refusal_of(head):
        raise InputError(f"{name}: expected text, but this is {refusal}")
    mark, encoding = byte_order_mark(head) or (b"", encoding)
    head = head.removeprefix(mark) or next(pieces, b"")
    if encoding is None and _is_binary(head):
        raise InputError(f"{name}: expected text, but this looks like binary data; if it is text, give its --encoding")
    if encoding is None or codecs.lookup(encoding).name == "utf-8":
        yield head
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
        except UnicodeError as error:
            raise error_at(name, line, f"not valid {encoding}: {error}") from None
        line += text.count("\n")
        yield text.encode("utf-8", "surrogatepass")
        if not head:
            return
        head = next(pieces, b"")


def _whole_lines(pieces: Iterator[bytes], name: str, keeps_crlf: bool = False) -> Iterator[bytes]:
    rest, lines, ending = bytearray(), 0, None
    for piece in pieces:
        searched = len(rest)
        rest += piece
        if ending is None and b"\n" in piece:
            ending = b"\n"
        elif ending is None and len(rest) > MAX_LINE_BYTES:
            ending, searched = b"\r", 0
        if len(rest) > MAX_LINE_BYTES and not (ending and 0 <= rest.find(ending) <= MAX_LINE_BYTES):
            raise error_at(name, lines + 1, f"a line of over {MAX_LINE_BYTES >> 20} MB; is this a text file?")
        if ending and (end := rest.rfind(ending, searched) + 1):
            whole = bytes(memoryview(rest)[:end])
            del rest[:end]
            if b"\r" in whole and not (keeps_crlf and ending == b"\n"):
                whole = whole.replace(b"\r\n" if ending == b"\n" else b"\r", b"\n")
            lines += count_line_feeds(whole)
            yield whole
    if rest:
        last = bytes(rest).removesuffix(b"\r")
        yield (last if ending == b"\n" else last.replace(b"\r", b"\n")) + b"\n"


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding is not None:
            b"a".decode(encoding, "ignore")
    except (LookupError, UnicodeError):
        raise UsageError(f"unknown encoding {encoding!r}") from None


def _encoding_doubt(lines: bytes, is_first: bool) -> tuple[int, str] | None:
    """The 0-based line that is not UTF-8, if any, and what to say of it."""
    if is_first and _UNMARKED_UTF16.match(lines):
        return 0, "looks like UTF-16 without a byte-order mark; if so, add --encoding utf-16-le or utf-16-be"
    if (valid := valid_utf8_bytes(lines)) < len(lines):
        return lines.count(b"\n", 0, valid), "not UTF-8, so bytes are kept as they are; see --encoding"
    return None


def lines_from(path: str, offset: int, line: int, reporter: Reporter) -> Iterator[bytes]:
    """`read_lines` from inside a plain file of UTF-8, where that line begins at that offset."""
    with open(path, "rb", buffering=0) as file:
        file.seek(offset)
        name = display_name(path)
        yield from _vetted(_whole_lines(iter(lambda: file.read(_READ_SIZE), b""), name), name, reporter, line)


def _vetted(runs: Iterator[bytes], name: str, reporter: Reporter, line: int = 1) -> Iterator[bytes]:
    doubt = None
    for lines in runs:
        if doubt is None:
            if doubt := _encoding_doubt(lines, line == 1):
                reporter.warn_once(f"encoding of {name}", f"{name}, line {line + doubt[0]}: {doubt[1]}")
            line += count_line_feeds(lines)
        yield _INNER_MARK.sub(b"", lines) if b"\xbf" in lines and codecs.BOM_UTF8 in lines else lines


def read_pieces(path: str) -> Iterator[bytes]:
    """`read_bytes`, without keeping a pipe's writer waiting."""
    return read_bytes(path) if is_regular_file(path) else Arriving(read_bytes(path))


def read_lines(path: str, encoding: str | None = None, reporter: Reporter = SILENT) -> Iterator[bytes]:
    """Runs of whole lines, as they arrive. A byte-order mark outranks `encoding`."""
    check_encoding(encoding)
    return lines_in(read_pieces(path), display_name(path), encoding, reporter)


def lines_in(
    pieces: Iterator[bytes], name: str, encoding: str | None, reporter: Reporter, keeps_crlf: bool = False
) -> Iterator[bytes]:
    return _vetted(_whole_lines(_as_utf8(pieces, name, encoding), name, keeps_crlf), name, reporter)
