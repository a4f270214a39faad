"""Files that are no parallel text, each with what to do about it."""

import re

from aligner.formats.compression import SIGNATURES

MODEL_MAGIC = b"\x89ALIGNER"

_THEN_ALIGN = "and pair its sentences with `aligner align-sentences`"
_TO_TEXT = f"convert it to plain text, as with `pandoc -t plain`, {_THEN_ALIGN}"
_TO_CSV = "save the sheet as CSV, and give that with --columns"
_ZIP = rb"PK\x03\x04"
# The first that matches names the file.
_NOT_TEXT = {
    f"a Word file; {_TO_TEXT}": _ZIP + rb".*word/(?:_rels/)?document\d?\.xml",
    f"an Excel file; {_TO_CSV}": _ZIP + rb".*xl/(?:_rels/|worksheets/|workbook)",
    f"an OpenDocument spreadsheet; {_TO_CSV}": _ZIP + rb".{26}mimetypeapplication/vnd.oasis.opendocument.spreadsheet",
    f"an OpenDocument text; {_TO_TEXT}": _ZIP + rb".{26}mimetypeapplication/vnd.oasis.opendocument.text",
    f"an EPUB book; {_TO_TEXT}": _ZIP + rb".{26}mimetypeapplication/epub",
    "a zip archive or an office document; unpack it, or save it as text": _ZIP,
    "an old Word or Excel file; save it as plain text or as CSV": rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    f"an RTF document; {_TO_TEXT}": rb"\{\\rtf1\\",
    f"a PDF file; convert it with `pdftotext`, {_THEN_ALIGN}": rb"%PDF-\d\.\d[\r\n]",
    "a compiled gettext catalogue; `msgunfmt` turns it into PO": rb"\xde\x12\x04\x95|\x95\x04\x12\xde",
    "a tar archive; unpack it first": rb".{257}ustar(?:\x0000|  \0)",
    "a 7z or RAR archive; unpack it first": rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07",
    "a saved model": re.escape(MODEL_MAGIC),
    **{f"{kind} data inside a compressed file; unpack it once": mark.pattern for kind, mark in SIGNATURES.items()},
}
_CLOCK = r"\d+:\d\d(?::\d\d)?[,.]\d+"
_DOCUMENTS = {
    "subtitles; pair them with `aligner align-sentences`, which reads their times": (
        rf"\s*(?:WEBVTT\b|(?:\d+[ \t\r]*\n\s*)?{_CLOCK} *--> *{_CLOCK})"
    ),
    "subtitles; convert them to SRT, and pair them with `aligner align-sentences`": r"\s*\[Script Info\]",
    f"an HTML page; {_TO_TEXT}": r"(?i)\s*(?:<\?xml[^>]*>\s*|<!--[^>]*>\s*)*<(?:!doctype\s+)?html[\s>]",
}


def refusal_of(head: bytes) -> str | None:
    """What a file that begins so is, if it cannot be read as text."""
    return next((what for what, pattern in _NOT_TEXT.items() if re.match(pattern, head, re.DOTALL)), None)


def document_kind(head: str) -> str | None:
    """What a text that begins so is, if its lines are not likely to be those of a corpus."""
    return next((what for what, pattern in _DOCUMENTS.items() if re.match(pattern, head)), None)
