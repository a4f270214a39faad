"""Every table format, and telling them apart by their content."""

import pkgutil
from collections.abc import Iterator, Sequence

from aligner.errors import InputError
from aligner.formats.input import SniffedFile
from aligner.formats.tables.table import Table
from aligner.util.reporting import Reporter

# Each as "module:class". The first that recognises a file reads it, and the last takes any.
TABLES = [
    "tmx:Tmx",
    "json_lines:JsonLines",
    "delimited:Delimited",
]


def _formats() -> Iterator[type[Table]]:
    return (pkgutil.resolve_name(f"{__package__}.{name}") for name in TABLES)


def table_in(file: SniffedFile, columns: Sequence[str]) -> Table:
    return next(table for table in _formats() if table.recognises(file.head))(file, columns)


def check_not_a_table(head: str, name: str, reporter: Reporter) -> None:
    """`head` is the first lines of a joined file that was given without `--columns`."""
    for table in _formats():
        if refusal := table.refusal(head, name, reporter):
            raise InputError(f"{name}: {refusal}")
