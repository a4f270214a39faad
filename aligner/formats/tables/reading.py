"""Telling the kinds of table apart by their content, and reading two of their columns as lines."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from aligner.corpus.words import to_bytes, to_text
from aligner.errors import InputError
from aligner.formats.input import check_encoding, display_name, lines_in, read_pieces
from aligner.formats.tables import delimited, json_lines, tmx
from aligner.formats.tables.names import listed
from aligner.util.reporting import Reporter

_HEAD_BYTES = 1 << 16
_BARS = re.compile(r"(^|[ \t])\|\|\|($|[ \t])")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_XML_STARTS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}


def _as_lines(pairs: Iterable[tuple[str, str]]) -> bytes:
    """A tab or a line end within a side becomes a space, so that offsets still hold."""
    lines = (f"{_flat(source)}\t{_flat(target)}\n" for source, target in pairs)
    return to_bytes("".join(lines))


def _flat(side: str) -> str:
    return side.replace("\t", " ").replace("\n", " ").replace("\r", " ")


def _xml_encoding(head: bytes, given: str | None) -> str:
    for start, encoding in _XML_STARTS.items():
        if head.startswith(start):
            return encoding
    declared = found[1].decode() if (found := _DECLARED.match(head)) else "utf-8"
    try:
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says: the file has been converted.
        return given or (declared if b"<?xml ".decode(declared, "replace") == "<?xml " else "utf-8")
    except (LookupError, UnicodeError):
        return "utf-8"


def _recoded(pieces: Iterator[bytes], encoding: str, name: str) -> Iterator[bytes]:
    try:
        texts = codecs.iterdecode(pieces, encoding)
        yield next(texts, "").lstrip().encode()
        yield from map(str.encode, texts)
    except UnicodeError:
        raise InputError(f"{name}: not valid {encoding.removesuffix('-sig')}; give its --encoding") from None


class _LineByLine:
    """Runs of lines as single ones. `is_waiting` tells that the next one has yet to be read."""

    def __init__(self, runs: Iterator[bytes]) -> None:
        self._runs = runs
        self.is_waiting = True

    def __iter__(self) -> Iterator[str]:
        for run in self._runs:
            *lines, last = to_text(run).split("\n")[:-1]
            self.is_waiting = False
            yield from lines
            self.is_waiting = True
            yield last


def _in_runs(pairs: Iterator[tuple[str, str]], lines: _LineByLine) -> Iterator[bytes]:
    run = []
    for pair in pairs:
        run.append(pair)
        if lines.is_waiting or len(run) == 1024:
            yield _as_lines(run)
            run = []
    if run:
        yield _as_lines(run)


def _first_content(lines: Iterable[str]) -> str:
    return next((line for line in lines if line.strip()), "")


def _is_json(line: str) -> bool:
    return line.lstrip().startswith('{"') or bool(json_lines.fields_of(line))


def table_lines(path: str, columns: Sequence[str], encoding: str | None, reporter: Reporter) -> Iterator[bytes]:
    """Runs of lines `source TAB target`, one for each row, object or unit."""
    check_encoding(encoding)
    name, pieces, head = display_name(path), read_pieces(path), b""
    for piece in pieces:
        head += piece
        text = head[:_HEAD_BYTES].decode(_xml_encoding(head, encoding), "replace")
        if len(head) >= _HEAD_BYTES or tmx.is_tmx(text) or not text.lstrip().startswith(("<?", "<!")):
            break
    if not head:
        return
    pieces = chain([head], pieces)
    if tmx.is_tmx(text):
        runs = tmx.tmx_pairs(_recoded(pieces, _xml_encoding(head, encoding), name), columns, name)
        yield from map(_as_lines, filter(None, runs))
        return
    source = _LineByLine(lines_in(pieces, name, encoding, reporter))
    lines = delimited.Lines(source)
    first = _first_content(lines.ahead(1000))
    # JSON under a comment is still JSON, so that the message names the line at fault.
    if _is_json(first) or (first.startswith(("#", "//", "```")) and any(map(_is_json, lines.ahead(3)))):
        pairs = json_lines.json_pairs(lines.rest(), columns, name)
    elif what := _other_format(first):
        raise InputError(f"{name}: --columns reads TSV, CSV, JSON Lines and TMX, but this is {what}")
    else:
        pairs = delimited.delimited_pairs(lines, columns, name, reporter)
    yield from _in_runs(pairs, source)


def _other_format(first: str) -> str | None:
    if first.lstrip().startswith("<?xml"):
        return "other XML"
    if re.fullmatch(r"\s*(\[\s*)?(\{\s*)?", first) and first:
        return "JSON with an object on several lines"
    if _BARS.search(first) and "\t" not in first and not re.search('^"|[,;]"', first):
        return "lines 'source ||| target', which need no --columns"
    return None


def check_not_a_table(head: bytes, name: str, reporter: Reporter) -> None:
    """`head` is the first lines of a joined file that was given without `--columns`."""
    text = to_text(head[:_HEAD_BYTES])
    lines = to_text(head[: head.find(b"\n", _HEAD_BYTES) + 1 or None]).split("\n")[:-1][:200]
    first = _first_content(lines)

    def refusal(kind: str, noun: str, names: Iterable[str]) -> InputError:
        return InputError(f"{name}: this is {kind}; choose the two sides with --columns A,B. {noun} {listed(names)}")

    if fields := json_lines.fields_of(first):
        raise refusal("JSON Lines", "Its keys are", fields)
    if _BARS.search(first):
        return
    if tmx.is_tmx(text):
        raise refusal("TMX", "Its languages are", tmx.languages_in(head))
    cells = re.split(r" *\t[ \t]*", first.strip(" \t"))
    if "\t" in first and len(cells) <= 2:
        if delimited.has_quoted_cells(lines):
            reporter.warn(f"{name}: a TSV with quoted cells; give --columns, or the quotation marks count as text")
        elif len(cells) == 2 and delimited.looks_like_header(cells):
            reporter.warn(f"{name}: the first line is read as a pair; if it is a header, give --columns its names")
        return
    delimiter, share = ("\t", 1.0) if "\t" in first else delimited.delimiter_of(lines)
    row = delimited.first_row(lines, delimiter)
    is_named = {".csv", ".tsv"} & set(re.findall(r"\.\w+", os.path.basename(name).lower()))
    is_regular = share >= 0.8 and (len(lines) > 1 or delimiter == "\t") and not any(map(_BARS.search, lines[:20]))
    if row and (is_named or is_regular or "\t" in first):
        kind = "TSV" if delimiter == "\t" else "CSV"
        raise refusal(
            f"{kind} with {len(row)} columns", "Give their numbers from 1, or names if this is a header:", row
        )
