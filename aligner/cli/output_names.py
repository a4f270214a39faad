"""What the name of an output says of its format."""

import os

from aligner.util.reporting import Reporter

_KINDS = {
    "csv": "CSV",
    "tsv": "TSV",
    "jsonl": "JSON Lines",
    "tmx": "TMX",
    "tbx": "TBX",
    "xlf": "XLIFF",
    "xliff": "XLIFF",
    "po": "PO",
    "xls": "Excel",
    "xlsx": "Excel",
    "ods": "OpenDocument",
    "docx": "Word",
}


def suffixes_of(path: str) -> list[str]:
    """All of them, since a compression's may follow the format's."""
    return os.path.basename(path).lower().split(".")[1:]


def warn_if_misnamed(path: str, kind: str, reporter: Reporter) -> None:
    """`kind` says what is written, as in "TSV or CSV"."""
    promised = [_KINDS[suffix] for suffix in suffixes_of(path) if suffix in _KINDS]
    if promised and promised[-1] not in kind:
        reporter.warn(f"{path}: despite its name, this is written as {kind}")
