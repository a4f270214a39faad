"""TSV and CSV, quoted as spreadsheets save them, or with quotation marks that are only text."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from aligner.errors import InputError, error_at
from aligner.formats.tables.names import listed
from aligner.limits import MAX_LINE_BYTES
from aligner.util.reporting import Reporter, counted

Row = list[str]

_DELIMITERS = "\t;,"
_SAMPLE_LINES = 200
_MOST_CELL_LINES = 10_000
_TITLE_ROWS = 10
_EXCEL_HINT = re.compile(r'"?sep=([\t;,|])"?')
_HEADING = re.compile(
    r"(?i:source|target|src|tgt|trg|original|translation|text|sentence)[\w -]{0,9}|[a-z]{2}([-_][A-Za-z]{2,4})?"
    r"|[A-Z]{2}([-_][A-Z]{2})?|(?i:english)"
)
# Python 3.10's csv module refuses NUL. No decoded text has this surrogate.
_NUL_STAND_IN = "\ud800"


class Lines:
    """Lines that can be looked at before they are taken."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.number = 1  # of the next one
        self._rest, self._seen = iter(lines), deque[str]()

    def ahead(self, most: int) -> Iterator[str]:
        for index in range(most):
            if index == len(self._seen):
                if (line := next(self._rest, None)) is None:
                    return
                self._seen.append(line)
            yield self._seen[index]

    def rest(self) -> Iterator[str]:
        return chain(self._seen, self._rest)

    def skip(self, count: int) -> None:
        self.number += count
        for _ in range(count):
            self._seen.popleft()


def _for_csv(lines: Iterable[str]) -> Iterator[str]:
    return (line.replace("\r", " ").replace("\0", _NUL_STAND_IN) + "\n" for line in lines)


def _sample_rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    """Read leniently, and without blank rows."""
    try:
        rows = list(csv.reader(_for_csv(lines), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        rows = [line.split(delimiter) for line in lines]
    return [row for row in rows if any(cell.strip() for cell in row)]


def delimiter_of(lines: Sequence[str], names: Sequence[str] = ()) -> tuple[str, float]:
    """The likeliest delimiter, and the share of the rows that it splits into equally many cells."""

    def evidence(delimiter: str) -> tuple[bool, bool, float]:
        rows = _sample_rows(lines, delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        has_header = bool(names) and any(len(row) > 1 and _has_all(row, names) for row in rows[:_TITLE_ROWS])
        # Text is full of commas, but tabs in it are rare.
        has_tabs = delimiter == "\t" and 2 * widths.total() >= len(rows) > 0
        return has_header, has_tabs, max(widths.values(), default=0) / max(len(rows), 1)

    best = max(_DELIMITERS, key=evidence)
    return best, evidence(best)[-1]


def first_row(lines: Sequence[str], delimiter: str) -> Row:
    return next((row for row in _sample_rows(lines, delimiter) if len(row) > 1), [])


def has_quoted_cells(lines: Sequence[str]) -> bool:
    """Whether the quotation marks of a TSV are a spreadsheet's. It quotes whole columns, or the cells that need it."""
    if not any(line.startswith('"') or '\t"' in line for line in lines):
        return False
    is_regular = len({line.count("\t") for line in lines if line.strip()}) == 1
    rows: list[tuple[Row, str]] = []
    reader, start = csv.reader(_for_csv(lines), delimiter="\t", strict=True), 0
    try:
        for row in reader:
            rows.append((row, "".join(_for_csv(lines[start : reader.line_num]))))
            start = reader.line_num
    except csv.Error:
        # The sample may end inside a cell.
        if is_regular or len(lines) < _SAMPLE_LINES or reader.line_num < len(lines):
            return False
    if is_regular and len(rows) < len(lines):
        return False
    needless, plain, needed = set[int](), set[int](), False
    for number, (row, text) in enumerate(rows):
        at = 0
        for column, cell in enumerate(row):
            is_quoted = text.startswith('"', at)
            at += len(cell) + 1 + is_quoted * (2 + cell.count('"'))
            if is_quoted and re.search('["\t\n]', cell):
                needed = True
            elif '"' in cell:
                return False
            elif is_quoted and not re.search("[,;]", cell):
                needless.add(column)
            elif not is_quoted and re.search(r"[^\W\d]", cell) and number:
                plain.add(column)
    return needed or not needless & plain


def looks_like_header(cells: Sequence[str]) -> bool:
    cells = [cell.strip(' "') for cell in cells]
    return len(set(cells)) == len(cells) and all(map(_HEADING.fullmatch, cells))


def _rows(lines: Lines, delimiter: str, name: str) -> Iterator[tuple[int, Row]]:
    """Each with the number of its first line. A TSV's first quotation mark decides how they are all read."""
    is_quoted: bool | None = None if delimiter == "\t" else True
    earlier: deque[str] = deque(maxlen=_SAMPLE_LINES // 10)
    while (line := next(lines.ahead(1), None)) is not None:
        row, size = line.split(delimiter), 1
        if is_quoted is None and '"' in line:
            is_quoted = has_quoted_cells([*earlier, *lines.ahead(_SAMPLE_LINES)])
        earlier.append(line)
        if is_quoted and '"' in line:
            text = _for_csv(lines.ahead(_MOST_CELL_LINES))
            reader = csv.reader(text, delimiter=delimiter, strict=True, skipinitialspace=f'{delimiter} "' in line)
            try:
                row, size = [cell.replace(_NUL_STAND_IN, "\0") for cell in next(reader)], reader.line_num
            except csv.Error:
                if delimiter != "\t":
                    cause = 'a quoted cell does not end at a delimiter; write a quotation mark inside one as ""'
                    raise error_at(name, lines.number, cause) from None
                is_quoted = False
        yield lines.number, row
        lines.skip(size)


def _place(row: Row, name: str) -> int | None:
    cells = [cell.strip() for cell in row]
    folded = [cell.casefold() for cell in cells]
    return cells.index(name) if name in cells else folded.index(name.casefold()) if name.casefold() in folded else None


def _has_all(row: Row, names: Sequence[str]) -> bool:
    return all(_place(row, name) is not None for name in names)


def _header(rows: Iterator[tuple[int, Row]], names: Sequence[str], name: str) -> Row:
    """Takes it from `rows`, with any title above it."""
    passed: list[Row] = []
    for _, row in islice(rows, _TITLE_ROWS):
        if _has_all(row, names):
            return row
        passed.append(row)
    first = next((row for row in passed if sum(map(bool, row)) > 1), passed[0] if passed else [])
    missing = next(column for column in names if _place(first, column) is None)
    raise InputError(f"{name}: no column {missing!r}; give --columns numbers from 1, or names among {listed(first)}")


def _delimiter(lines: Lines, names: Sequence[str]) -> str:
    first = next(lines.ahead(1), "")
    if hint := _EXCEL_HINT.fullmatch(first):
        lines.skip(1)
        return hint[1]
    # Without looking further, a pipe can be answered line by line.
    return "\t" if "\t" in first.strip() and '"' not in first else delimiter_of([*lines.ahead(_SAMPLE_LINES)], names)[0]


def delimited_pairs(lines: Lines, columns: Sequence[str], name: str, reporter: Reporter) -> Iterator[tuple[str, str]]:
    """A header is expected only if a column is given by name."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    names = [column for column in columns if not column.isdecimal()]
    rows = _rows(lines, _delimiter(lines, names), name)
    header = _header(rows, names, name) if names else []
    source, target = (int(column) - 1 if column.isdecimal() else _place(header, column) or 0 for column in columns)
    width, widest, is_warned = len(header), len(header), False
    for number, row in rows:
        pair = row[source] if source < len(row) else "", row[target] if target < len(row) else ""
        if not width and len(row) > 1:
            width = len(row)
            if looks_like_header(pair):
                reporter.warn(f"{name}, line {number}: read as a pair; if it is a header, give --columns its names")
        if len(row) > width > 0 and not is_warned and any(row[width:]):
            is_warned = True
            reporter.warn(f"{name}, line {number}: {len(row)} cells, not {width}; is a delimiter in the text unquoted?")
        widest = max(widest, len(row))
        yield pair
    if 0 < widest <= max(source, target):
        raise InputError(f"{name}: no column {max(source, target) + 1}; the rows have {counted(widest, 'column')}")
