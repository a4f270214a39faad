"""An input whose beginning has been looked at, to tell its format and how it spells its text."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from aligner.corpus.origin import Dialect
from aligner.errors import InputError
from aligner.formats.input import byte_order_mark, lines_in
from aligner.formats.joined import BARS
from aligner.formats.pipes import Arriving
from aligner.util.reporting import Reporter

_HEAD_BYTES = 1 << 16
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_XML_OR_PO = re.compile(r"<[?!]|<tmx|<(?:\w+:)?xliff|#(?:[ .,:]|$)|msgid |msgctxt ")


@dataclass(frozen=True)
class Reading:
    """How a file is to be read. `CorpusFiles` explains the fields."""

    encoding: str | None
    columns: Sequence[str]
    has_both_sides: bool
    keeps_records: bool
    takes_drafts: bool
    is_awaited: bool


def _if_like_ascii(encoding: str) -> str | None:
    """A declaration that can be read as ASCII is not in UTF-16, whatever it says: the file has been converted."""
    try:
        return encoding if b"<?xml ".decode(encoding, "replace") == "<?xml " else None
    except (LookupError, UnicodeError):
        return None


def _declared_encoding(head: bytes) -> str | None:
    """That of XML without a byte-order mark."""
    if head.startswith((b"<\0", b"\0<")):
        return "utf-16-le" if head.startswith(b"<") else "utf-16-be"
    found = _DECLARED.match(head)
    return found and _if_like_ascii(found[1].decode())


def first_content(head: str) -> str:
    return head.lstrip().partition("\n")[0].removesuffix("\r")


def may_be_xml_or_po(head: str) -> bool:
    first = first_content(head)
    return bool(_XML_OR_PO.match(first)) and "\t" not in first and not BARS.search(first)


def _needs_more(head: str, reading: Reading) -> bool:
    """Lines are not waited for, since a pipe may want an answer to the first before it sends the second."""
    if not head.strip():
        return bool(reading.columns)
    return reading.has_both_sides and may_be_xml_or_po(head)


def _line_end(head: str) -> str:
    found = re.search("\r?\n", head) or re.search("\r", head)
    return found[0] if found else "\n"


class SniffedFile:
    """It can be read once, by `lines` or by `utf8`."""

    def __init__(self, pieces: Iterator[bytes], name: str, reading: Reading, reporter: Reporter) -> None:
        self.name, self.reporter = name, reporter
        encoding = self._encoding = reading.encoding
        first = b""
        self._pipe = pieces if reading.is_awaited and isinstance(pieces, Arriving) else None
        self.head, self.dialect = "", Dialect()
        for piece in pieces:
            first += piece
            mark, used = byte_order_mark(first) or (b"", encoding or _declared_encoding(first) or "utf-8")
            self.head = head_of(first[len(mark) :].decode(used, "replace"))
            self.dialect = Dialect(used, bool(mark), _line_end(self.head))
            if self.dialect.line_end == "\r":
                self.head = self.head.replace("\r", "\n")
            if len(first) >= _HEAD_BYTES or not _needs_more(self.head, reading):
                break
        self._pieces = chain([first], pieces)

    def declare(self, encoding: str) -> None:
        """What the file says of itself. A byte-order mark and the user's word outrank it."""
        if not self.dialect.has_mark and self._encoding is None and _if_like_ascii(encoding):
            self._encoding, self.dialect = encoding, replace(self.dialect, encoding=encoding)

    def has_paused(self) -> bool:
        """Whether its writer seems to be waiting for an answer."""
        return self._pipe is not None and self._pipe.has_paused()

    def lines(self, keeps_crlf: bool = False) -> Iterator[bytes]:
        return lines_in(self._pieces, self.name, self._encoding, self.reporter, keeps_crlf)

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
