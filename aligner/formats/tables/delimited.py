"""TSV and CSV, quoted as spreadsheets save them, or with quotation marks that are only text."""

import csv
import io
import os
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from aligner.errors import InputError, error_at
from aligner.formats.foreign import document_kind
from aligner.formats.joined import BARS
from aligner.formats.sniffed import first_content
from aligner.formats.tables.table import Entry, LineTable, asking_for_columns, lines_of, listed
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


def _place(row: Row, name: str) -> int | None:
    cells = [cell.strip() for cell in row]
    folded = [cell.casefold() for cell in cells]
    if name in cells:
        return cells.index(name)
    return folded.index(name.casefold()) if name.casefold() in folded else None


def _has_all(row: Row, names: Sequence[str]) -> bool:
    return all(_place(row, name) is not None for name in names)


def _other_format(first: str) -> str | None:
    if first.startswith("<?xml"):
        return "other XML"
    if re.fullmatch(r"(\[\s*)?(\{\s*)?", first) and first:
        return "JSON with an object on several lines"
    if BARS.search(first) and "\t" not in first and not re.search('^"|[,;]"', first):
        return "lines 'source ||| target', which need no --columns"
    return None


class Delimited(LineTable):
    """A header is expected only if a column is given by name."""

    kind = "TSV or CSV"
    _delimiter, _target = "\t", 1
    _is_quoted: bool | None = None
    _has_merged = False

    @classmethod
    def recognises(cls, head: str) -> bool:
        return True

    @classmethod
    def refusal(cls, head: str, name: str, reporter: Reporter) -> str | None:
        lines = head.split("\n")[:-1][:_SAMPLE_LINES]
        first = next((line for line in lines if line.strip()), "")
        if BARS.search(first):
            return None
        cells = re.split(r" *\t[ \t]*", first.strip(" \t"))
        if "\t" in first and len(cells) <= 2:
            if has_quoted_cells(lines):
                reporter.warn(f"{name}: a TSV with quoted cells; give --columns, or the quotation marks count as text")
            elif len(cells) == 2 and looks_like_header(cells):
                reporter.warn(f"{name}: the first line is read as a pair; if it is a header, give --columns its names")
            return None
        delimiter, share = ("\t", 1.0) if "\t" in first else delimiter_of(lines)
        row = first_row(lines, delimiter)
        is_named = {".csv", ".tsv"} & set(re.findall(r"\.\w+", os.path.basename(name).lower()))
        is_regular = share >= 0.8 and (len(lines) > 1 or delimiter == "\t") and not any(map(BARS.search, lines[:20]))
        if not row or not (is_named or is_regular or "\t" in first):
            return None
        kind = "TSV" if delimiter == "\t" else "CSV"
        advice = "Give their numbers from 1, or names if this is a header:"
        return asking_for_columns(f"{kind} with {len(row)} columns", advice, row)

    def entries(self) -> Iterator[Entry]:
        name, lines, warn = self.file.name, self.lines, self.file.reporter.warn
        first = lines.peek() or ""
        if document := document_kind(self.file.head):
            raise InputError(f"{name}: expected a table, but this is {document}")
        if what := _other_format(first_content(self.file.head)):
            raise InputError(f"{name}: --columns reads TSV, CSV, JSON Lines, TMX, XLIFF and PO, but this is {what}")
        csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
        names = [column for column in self.columns if not column.isdecimal()]
        if hint := _EXCEL_HINT.fullmatch(first):
            self._delimiter = hint[1]
            yield Entry(lines.take(), is_frame=True)
        # Without looking further, a pipe can be answered line by line.
        elif "\t" not in first.strip() or '"' in first:
            self._delimiter = delimiter_of([*lines.ahead(_SAMPLE_LINES)], names)[0]
        rows, header = self._rows(), Row()
        if names:
            text, header = self._header(rows, names)
            yield Entry(text, is_frame=True)
        source, target = (int(each) - 1 if each.isdecimal() else _place(header, each) or 0 for each in self.columns)
        self._target = target
        width, widest, is_warned = len(header), len(header), False
        for number, text, row in rows:
            pair = row[source] if source < len(row) else "", row[target] if target < len(row) else ""
            if not width and len(row) > 1:
                width = len(row)
                if looks_like_header(pair):
                    warn(f"{name}, line {number}: read as a pair; if it is a header, give --columns its names")
            if len(row) > width > 0 and not is_warned and any(row[width:]):
                is_warned = True
                warn(f"{name}, line {number}: {len(row)} cells, not {width}; is a delimiter in the text unquoted?")
            widest = max(widest, len(row))
            yield Entry(text, [pair])
        if 0 < widest <= max(source, target):
            raise InputError(f"{name}: no column {max(source, target) + 1}; the rows have {counted(widest, 'column')}")

    def _rows(self) -> Iterator[tuple[int, str, Row]]:
        """Each after its first line's number and its text. A TSV's first quotation mark decides how all are read."""
        lines, delimiter = self.lines, self._delimiter
        self._is_quoted = None if delimiter == "\t" else True
        earlier: deque[str] = deque(maxlen=_SAMPLE_LINES // 10)
        while (line := lines.peek()) is not None:
            row, size = line.split(delimiter), 1
            if self._is_quoted is None and '"' in line:
                self._is_quoted = has_quoted_cells([*earlier, *lines.ahead(_SAMPLE_LINES)])
            earlier.append(line)
            if self._is_quoted and '"' in line:
                row, size = self._next_quoted_row(line) or (row, size)
            yield lines.number, lines.take(size), row

    def _next_quoted_row(self, line: str) -> tuple[Row, int] | None:
        """With the number of its lines. None where the quotation marks of a TSV turn out to be text after all."""
        name, lines, is_tsv = self.file.name, self.lines, self._delimiter == "\t"
        try:
            row, size = self._quoted_row(lines.ahead(_MOST_CELL_LINES, are_needed=not is_tsv), line)
        except csv.Error:
            if not is_tsv:
                cause = 'a quoted cell does not end at a delimiter; write a quotation mark inside one as ""'
                raise error_at(name, lines.number, cause) from None
        else:
            if size == 1 or not any("\n" in cell and self._delimiter in cell for cell in row):
                return row, size
            # Two stray quotation marks make just such a cell of the rows between them.
            widths = {each.count(self._delimiter) + 1 for each in lines.ahead(size) if each.strip()}
            are_rows = widths == {len(row)}
            if not (is_tsv and are_rows):
                if is_tsv or are_rows:
                    self._warn_of_merging(size)
                return row, size
        self._is_quoted = False
        self.file.reporter.warn(f"{name}, line {lines.number}: a stray quotation mark; from here on they count as text")
        return None

    def _warn_of_merging(self, size: int) -> None:
        if not self._has_merged:
            first = self.lines.number
            self.file.reporter.warn(
                f"{self.file.name}, lines {first} to {first + size - 1}: quotation marks make one row of these; "
                "if they are rows of their own, a mark is stray"
            )
        self._has_merged = True

    def _quoted_row(self, lines: Iterable[str], first: str) -> tuple[Row, int]:
        """Also return the number of its lines."""
        has_spaces = f'{self._delimiter} "' in first
        reader = csv.reader(_for_csv(lines), delimiter=self._delimiter, strict=True, skipinitialspace=has_spaces)
        return [cell.replace(_NUL_STAND_IN, "\0") for cell in next(reader)], reader.line_num

    def _header(self, rows: Iterator[tuple[int, str, Row]], names: Sequence[str]) -> tuple[str, Row]:
        """Takes it from `rows`. Its text has any title above it."""
        passed: list[Row] = []
        taken = ""
        for _, text, row in islice(rows, _TITLE_ROWS):
            taken += text
            if _has_all(row, names):
                return taken, row
            passed.append(row)
        first = next((row for row in passed if sum(map(bool, row)) > 1), passed[0] if passed else [])
        missing = next(column for column in names if _place(first, column) is None)
        advice = f"give --columns numbers from 1, or names among {listed(first)}"
        raise InputError(f"{self.file.name}: no column {missing!r}; {advice}")

    def with_targets(self, record: str, targets: Sequence[str]) -> str:
        lines, line_end = lines_of(record)
        is_quoted = self._is_quoted or len(lines) > 1
        row = self._quoted_row(lines, lines[0])[0] if is_quoted else lines[0].split(self._delimiter)
        row += [""] * (self._target + 1 - len(row))
        row[self._target] = targets[0]
        if not is_quoted:
            return "\t".join(re.sub("[\t\r\n]", " ", cell) for cell in row) + line_end
        text = io.StringIO()
        # The writer quotes a cell for the characters of its own line end alone.
        csv.writer(text, delimiter=self._delimiter, lineterminator="\r\n").writerow(row)
        return text.getvalue().removesuffix("\r\n") + line_end
