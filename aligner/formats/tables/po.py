"""Message catalogues of gettext. Each form of a plural is a pair of its own.

The libraries for PO hold a whole file and write it anew, so they could neither stream it nor leave an entry as it was.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from aligner.corpus.words import to_bytes, to_text
from aligner.errors import error_at
from aligner.formats.sniffed import SniffedFile
from aligner.formats.tables.table import Entry, Lines, Table, is_swapped, lines_of
from aligner.limits import MAX_LINE_BYTES

_OPENING = re.compile(r'\s*(?:#.*\n\s*)*(?:msgctxt|msgid)[ \t]*".*"[ \t\r]*\n\s*(?:"|msg)')
_LINE = re.compile(r'(msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?|)\s*"((?:[^"\\]|\\.)*)"')
_ESCAPE = re.compile(rb"\\(?:([0-7]{1,3})|x([0-9a-fA-F]{1,2})|(.))")
_CONTROLS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"'} | {control: f"\\{name}" for name, control in _CONTROLS.items()})
_OBSOLETE = "#~"


def _unescaped(text: str) -> str:
    """A numeric escape is a byte, and several may spell one character."""

    def meaning(escape: re.Match[bytes]) -> bytes:
        octal, hexadecimal, letter = escape.groups()
        if letter:
            return to_bytes(_CONTROLS.get(to_text(letter), to_text(letter)))
        return bytes([(int(octal, 8) if octal else int(hexadecimal, 16)) & 0xFF])

    return to_text(_ESCAPE.sub(meaning, to_bytes(text))) if "\\" in text else text


def _in_header(head: str, pattern: str) -> str:
    found = re.search(rf'(?:"|\\n){pattern}([\w.@-]+)', head)
    return found[1] if found else ""


@dataclass
class _Message:
    """One entry, which grows a line at a time."""

    size: int = 0  # in lines
    strings: dict[str, list[str]] = field(default_factory=dict)  # the parts of each keyword's string
    places: dict[str, list[int]] = field(default_factory=dict)  # and their lines
    is_fuzzy: bool = False
    is_obsolete: bool = False
    _keyword: str = ""

    @property
    def is_complete(self) -> bool:
        return self._keyword.startswith("msgstr")

    def takes(self, line: str) -> bool:
        """Whether the line belongs to this entry, and not to the next. Raises ValueError if it is malformed."""
        line = line.strip()
        is_obsolete = line.startswith(_OBSOLETE) and not line.startswith(f"{_OBSOLETE}|")
        content = line.removeprefix(_OBSOLETE).lstrip() if is_obsolete else line
        found = _LINE.fullmatch(content)
        if found is None and line and not line.startswith("#"):
            raise ValueError('expected a keyword such as msgid, a "string" or a comment')
        if self.is_complete and line and (found is None or found[1] in ("msgctxt", "msgid")):
            return False
        if found:
            if found[1] in self.strings or not (found[1] or self._keyword):
                raise ValueError("expected msgid and then msgstr, once each")
            self._keyword = found[1] or self._keyword
            self.strings.setdefault(self._keyword, []).append(found[2])
            self.places.setdefault(self._keyword, []).append(self.size)
            self.is_obsolete = is_obsolete
        elif line.startswith("#,"):
            self.is_fuzzy |= "fuzzy" in re.split(r"[\s,]+", line)
        self.size += 1
        return True

    def text(self, keyword: str) -> str:
        return _unescaped("".join(self.strings.get(keyword, ())))

    def keywords(self) -> list[tuple[str, str]]:
        """Those of the source and the target, for each form that is translated."""
        forms = [keyword for keyword in self.strings if keyword.startswith("msgstr")]
        sources = ["msgid_plural" if "msgid_plural" in self.strings else "msgid"] * len(forms)
        # A language with one form uses it for any number.
        if len(forms) > 1:
            sources[0] = "msgid"
        return [(source, form) for source, form in zip(sources, forms, strict=True) if self.text(form)]


class Po(Table):
    kind, names_its_sides = "gettext PO", True

    def __init__(self, file: SniffedFile, columns: Sequence[str]) -> None:
        super().__init__(file, columns)
        if charset := _in_header(file.head, r"Content-Type:[^\\]*charset="):
            file.declare(charset)
        targets = ["msgstr", "target", _in_header(file.head, "Language: *")]
        self._is_swapped = is_swapped(self, ["msgid", "source", "en"], targets)
        self._lines = Lines(file)

    @classmethod
    def recognises(cls, head: str) -> bool:
        return bool(_OPENING.match(head))

    def entries(self) -> Iterator[Entry]:
        lines = self._lines
        while lines.peek() is not None:
            message, texts, size = _Message(), [], 0
            try:
                while (line := lines.peek()) is not None and message.takes(line):
                    if (size := size + len(line)) > MAX_LINE_BYTES:
                        raise ValueError(f"an entry of over {MAX_LINE_BYTES >> 20} MB")
                    texts.append(lines.take())
                if message.strings and not (message.is_complete and "msgid" in message.strings):
                    raise ValueError("the entry that ends here lacks its msgid or its msgstr")
            except ValueError as error:
                raise error_at(self.file.name, lines.number, str(error)) from None
            yield self._entry("".join(texts), message)

    def _entry(self, text: str, message: _Message) -> Entry:
        if message.is_obsolete:
            return Entry(text, left_out=["obsolete"])
        if not message.text("msgid") and "msgctxt" not in message.strings:
            return Entry(text, is_frame=True)
        pairs = [(message.text(source), message.text(target)) for source, target in self._keywords(message)]
        if not pairs:
            return Entry(text, left_out=["untranslated"])
        if message.is_fuzzy and not self.takes_drafts:
            return Entry(text, left_out=["fuzzy"])
        return Entry(text, pairs)

    def _keywords(self, message: _Message) -> list[tuple[str, str]]:
        return [(target, source) if self._is_swapped else (source, target) for source, target in message.keywords()]

    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        (lines, line_end), message = lines_of(record), _Message()
        for line in lines:
            message.takes(line)
        written = [line + line_end for line in lines]
        for (_, keyword), target in zip(self._keywords(message), targets, strict=True):
            if target != message.text(keyword):
                first, *others = message.places[keyword]
                written[first] = f'{keyword} "{target.translate(_ESCAPES)}"{line_end}'
                for other in others:
                    written[other] = ""
        return "".join(written)
