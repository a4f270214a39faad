"""The layer under every reader: any file or pipe, compressed or not, becomes UTF-8 lines that end in LF."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from aligner.corpus.origin import Dialect
from aligner.errors import InputError, UsageError, error_at
from aligner.formats.compression import SIGNATURE_BYTES, SIGNATURES, decompressed
from aligner.formats.pipes import read_ahead
from aligner.kernels.io.scanning import count_line_feeds, valid_utf8_bytes
from aligner.limits import MAX_LINE_BYTES
from aligner.util.reporting import SILENT, Reporter

MODEL_MAGIC = b"\x89ALIGNER"
_READ_SIZE = 1 << 20
# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_HEAD_BYTES = 1 << 16
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_XML_PROLOG = re.compile(r"\s*(?:<\?[^>]*>?\s*|<!--(?:(?!-->).)*(?:-->)?\s*)*", re.DOTALL)
# Joining files with cat leaves their marks at the starts of lines. One that is a whole token keeps its position.
_INNER_MARK = re.compile(rb"^\xef\xbb\xbf(?=[^ \t\n])", re.MULTILINE)
_UNMARKED_UTF16 = re.compile(rb"([^\0]\0){8}|(\0[^\0]){8}")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1f]")
_NOT_TEXT = {
    "a zip archive or an office document; unpack it, or save it as text": re.compile(rb"PK\x03\x04"),
    "a tar archive; unpack it first": re.compile(rb".{257}ustar(\x0000|  \0)", re.DOTALL),
    "a 7z or RAR archive; unpack it first": re.compile(rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07"),
    "a PDF file": re.compile(rb"%PDF-\d\.\d[\r\n]"),
    "a saved model": re.compile(re.escape(MODEL_MAGIC)),
    **{f"{kind} data inside a compressed file; unpack it once": pattern for kind, pattern in SIGNATURES.items()},
}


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


def _marked(head: bytes) -> tuple[bytes, str] | None:
    return next((marked for marked in _BYTE_ORDER_MARKS if head.startswith(marked[0])), None)


def _as_utf8(pieces: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    head = next(pieces, b"")
    for what, pattern in _NOT_TEXT.items():
        if pattern.match(head):
            raise InputError(f"{name}: expected text, but this is {what}")
    mark, encoding = _marked(head) or (b"", encoding)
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


def _whole_lines(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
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
            if b"\r" in whole:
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
    return read_bytes(path) if is_regular_file(path) else read_ahead(read_bytes(path))


def read_lines(path: str, encoding: str | None = None, reporter: Reporter = SILENT) -> Iterator[bytes]:
    """Runs of whole lines, as they arrive. A byte-order mark outranks `encoding`."""
    check_encoding(encoding)
    return lines_in(read_pieces(path), display_name(path), encoding, reporter)


def lines_in(pieces: Iterator[bytes], name: str, encoding: str | None, reporter: Reporter) -> Iterator[bytes]:
    return _vetted(_whole_lines(_as_utf8(pieces, name, encoding), name), name, reporter)


def _declared_encoding(head: bytes) -> str | None:
    """That of XML without a byte-order mark."""
    if head.startswith((b"<\0", b"\0<")):
        return "utf-16-le" if head.startswith(b"<") else "utf-16-be"
    declared = found[1].decode() if (found := _DECLARED.match(head)) else "utf-8"
    try:
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says: the file has been converted.
        return declared if b"<?xml ".decode(declared, "replace") == "<?xml " else None
    except (LookupError, UnicodeError):
        return None


class SniffedFile:
    """An input whose beginning has been looked at. It can be read once, by `lines` or by `utf8`."""

    def __init__(
        self, pieces: Iterator[bytes], name: str, encoding: str | None, reporter: Reporter, is_table: bool
    ) -> None:
        """Only a table is waited for beyond its first piece, since a pipe of plain lines may want an answer first."""
        self.name, self.reporter, self._encoding = name, reporter, encoding
        first = b""
        self.head, self.dialect = "", Dialect()
        for piece in pieces:
            first += piece
            mark, used = _marked(first) or (b"", encoding or _declared_encoding(first) or "utf-8")
            self.head = head_of(first[len(mark) :].decode(used, "replace"))
            line_end = re.search("\r\n|\n", self.head)
            self.dialect = Dialect(used, bool(mark), line_end[0] if line_end else "\n")
            if not is_table or len(first) >= _HEAD_BYTES or not _XML_PROLOG.fullmatch(self.head):
                break
        self._pieces = chain([first], pieces)

    def lines(self) -> Iterator[bytes]:
        return lines_in(self._pieces, self.name, self._encoding, self.reporter)

    def utf8(self) -> Iterator[bytes]:
        """For XML, with its line ends as they are."""
        try:
            texts = codecs.iterdecode(self._pieces, self.dialect.encoding)
            yield next(texts, "").removeprefix("\ufeff").lstrip().encode()
            yield from map(str.encode, texts)
        except UnicodeError:
            raise InputError(f"{self.name}: not valid {self.dialect.encoding}; give its --encoding") from None


def head_of(text: str) -> str:
    """As many of its first lines as are worth looking at, to tell a format."""
    return text[: text.find("\n", _HEAD_BYTES) + 1 or None]
