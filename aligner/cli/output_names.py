"""Outputs whose names promise another format than they get."""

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


def warn_if_misnamed(path: str, kind: str, reporter: Reporter) -> None:
    """`kind` says what is written, as in "TSV or CSV"."""
    suffixes = os.path.basename(path).lower().split(".")[1:]
    promised = [_KINDS[suffix] for suffix in suffixes if suffix in _KINDS]
    if promised and promised[-1] not in kind:
        reporter.warn(f"{path}: despite its name, this is written as {kind}")
