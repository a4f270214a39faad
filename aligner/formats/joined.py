"""Lines that hold both sides: `source ||| target`, or two tab-separated columns. csrc/io/text.pyx splits them alike."""

import re

from aligner.corpus.words import to_text

# The bars take one space with them on each side.
BARS = re.compile(r"(?:^|[ \t])\|\|\|(?:$|[ \t])")
_FIRST_LINE = re.compile(rb"^[ \t]*[^ \t\n].*", re.MULTILINE)
_COLUMNS = re.compile(r"([ \t]*[^ \t][^\t]*)\t(.*[^ \t].*)")


def first_line(lines: bytes) -> str:
    """The first that is not blank, if any."""
    found = _FIRST_LINE.search(lines)
    return to_text(found[0]) if found else ""


def is_in_columns(lines: bytes) -> bool | None:
    """None while all lines are blank."""
    first = first_line(lines)
    return "\t" in first and not BARS.search(first) if first else None


def sides_of(line: str, in_columns: bool) -> tuple[str, str]:
    """Of a line that `tokenize_joined` accepts."""
    if not in_columns:
        source, *target = BARS.split(line, maxsplit=1)
        return source, "".join(target)
    if found := _COLUMNS.fullmatch(line):
        return found[1], found[2]
    source, _, rest = line.partition("\t")
    return source, rest


def after_last_bars(line: str) -> str:
    return BARS.split(line)[-1]
