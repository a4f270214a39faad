"""Every table format, and telling them apart by their content."""

import pkgutil
from collections.abc import Iterator

from aligner.errors import InputError
from aligner.formats.foreign import document_kind
from aligner.formats.joined import BARS
from aligner.formats.sniffed import first_content, may_be_xml_or_po
from aligner.formats.tables.table import Table
from aligner.util.reporting import Reporter

# Each as "module:class". The first that recognises a file reads it, and the last takes any.
TABLES = [
    "tmx:Tmx",
    "xliff:Xliff",
    "po:Po",
    "json_lines:JsonLines",
    "delimited:Delimited",
]


def _formats() -> Iterator[type[Table]]:
    return (pkgutil.resolve_name(f"{__package__}.{name}") for name in TABLES)


def format_of(head: str) -> type[Table]:
    return next(table for table in _formats() if table.recognises(head))


def check_not_a_table(head: str, name: str, reporter: Reporter) -> None:
    """`head` is the first lines of a joined file that was given without `--columns`."""
    if (kind := document_kind(head)) and not BARS.search(first_content(head)):
        raise InputError(f"{name}: expected pairs, but this is {kind}")
    for table in _formats():
        if refusal := table.refusal(head, name, reporter):
            raise InputError(f"{name}: {refusal}")


def check_one_side(head: str, name: str, reporter: Reporter) -> None:
    """`head` is the first lines of a file that was given as the source or the target."""
    if kind := document_kind(head):
        reporter.warn(f"{name}: each line is taken for a sentence, but this is {kind}")
    elif may_be_xml_or_po(head) and (table := format_of(head)).names_its_sides:
        reporter.warn(f"{name}: each line is taken for a sentence, but this is {table.kind}; give it with -i")
