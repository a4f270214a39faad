"""Glossaries as TSV, CSV and TBX, and the lists of terms that they are made for."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from aligner.corpus.words import to_bytes, to_text
from aligner.errors import InputError, error_at
from aligner.formats.new_tmx import languages_of
from aligner.formats.records import RecordReader, in_step
from aligner.formats.tables.table import Table
from aligner.formats.tables.xml import NOT_XML, escaped
from aligner.limits import MAX_TERM_CHARACTERS
from aligner.util.reporting import SILENT, Reporter
from aligner.version import VERSION

COLUMNS = "source", "target", "count", "share", "note", "example_source", "example_target"
NOT_FOUND, NOT_TRANSLATED, RIVALS = "not found", "no translation found", "rival translations"
INSIDE_WORDS = "only inside longer words"

# A spreadsheet takes a cell for a formula if it begins so, even behind spaces or the quote of a TSV cell.
_FORMULA = r"""['\s]*[-=+@"＝＋－＠]"""
_NEEDS_GUARD, _GUARD = re.compile(f"^(?={_FORMULA})"), re.compile(f"^'(?={_FORMULA})")
_LANGUAGE = r"([A-Za-z]{2,3}(?:[-_][A-Za-z0-9]{2,8})*)\b"
_XLIFF_LANGUAGES = rf"(?:source-language|srcLang)=.{_LANGUAGE}", rf"(?:target-language|trgLang)=.{_LANGUAGE}"
_BREAKS = re.compile(r"[\t\n\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029]")


class Translation(NamedTuple):
    text: str
    occurrences: int
    share: float  # of the term's occurrences
    example: tuple[str, str]


class Entry(NamedTuple):
    term: str
    translations: Sequence[Translation]  # the commonest first
    notes: Sequence[str]
    example: tuple[str, str] = "", ""  # for a term without translations


def read_terms(path: str, encoding: str | None, reporter: Reporter) -> list[str]:
    """A term a line. Further columns are passed over, so that an earlier glossary serves as a list."""
    reader = RecordReader(path, encoding, reporter)
    lines = [line for (block,) in in_step([reader]) for line in to_text(block.data).split("\n")[:-1]]
    terms = [line.strip().partition("\t")[0].strip() for line in lines]
    if lines and is_header(lines[0]):
        terms = ["", *map(unguarded, terms[1:])]
    elif any("\t" in line.strip() for line in lines):
        reporter.note(f"{reader.name}: only the first column is read")
    for number, term in enumerate(terms, 1):
        if len(term) > MAX_TERM_CHARACTERS:
            raise error_at(reader.name, number, f"expected one term, of at most {MAX_TERM_CHARACTERS} characters")
    if not any(terms):
        raise InputError(f"{reader.name}: expected a term on each line, but there is none")
    return list(filter(None, terms))


def is_header(line: str) -> bool:
    return line.split("\t")[:3] == list(COLUMNS[:3])


def _guarded(text: str) -> str:
    return _NEEDS_GUARD.sub("'", _BREAKS.sub(" ", text).strip())


def unguarded(cell: str) -> str:
    return _GUARD.sub("", cell)


def _rows(entries: Iterable[Entry]) -> Iterator[list[str | float]]:
    for entry in entries:
        for text, count, share, example in entry.translations or [Translation("", 0, 0, entry.example)]:
            notes = "; ".join(entry.notes)
            yield [_guarded(entry.term), _guarded(text), count, round(share, 3), notes, *map(_guarded, example)]


def as_tsv(entries: Iterable[Entry]) -> bytes:
    return to_bytes("".join("\t".join(map(str, row)) + "\n" for row in (COLUMNS, *_rows(entries))))


def as_csv(entries: Iterable[Entry]) -> bytes:
    """All text is quoted, or a spreadsheet that parts cells at semicolons could find a formula inside one."""
    table = io.StringIO()
    csv.writer(table).writerow(COLUMNS)
    csv.writer(table, quoting=csv.QUOTE_NONNUMERIC).writerows(_rows(entries))
    return to_bytes(table.getvalue())


def languages_in(table: Table | None, paths: Sequence[str], reporter: Reporter) -> Sequence[str]:
    """What the columns of a corpus, its header or the names of its files say."""
    named: Sequence[str] = []
    if table and table.columns:
        named = [column for column in table.columns if re.fullmatch(_LANGUAGE, column) and column not in ("src", "tgt")]
    elif table and (found := re.search(f'"Language: *{_LANGUAGE}', table.file.head)):
        named = "en", found[1]
    elif table:
        named = [found[1] for pattern in _XLIFF_LANGUAGES if (found := re.search(pattern, table.file.head))]
    if len(named) < 2:
        named = languages_of(paths, SILENT)
    if named[0].startswith("x-"):
        reporter.warn(f"the corpus names no languages, so the TBX has {' and '.join(named)}; give --languages")
    return [language.replace("_", "-") for language in named]


def _term_group(term: str, example: str, note: str) -> str:
    context = f'<descrip type="context">{escaped(example.strip())}</descrip>' if example else ""
    remark = f"<note>{escaped(note)}</note>" if note else ""
    return f"    <tig><term>{escaped(term)}</term>{context}{remark}</tig>\n"


def as_tbx(entries: Iterable[Entry], languages: Sequence[str], reporter: Reporter) -> bytes:
    """TBX-Basic of 2008, which is what translation tools import."""
    parts = [
        f'<?xml version="1.0" encoding="UTF-8"?>\n<martif type="TBX-Basic" xml:lang="{languages[0]}">\n<martifHeader>'
        f"<fileDesc><sourceDesc><p>aligner {VERSION}</p></sourceDesc></fileDesc></martifHeader>\n<text><body>\n"
    ]
    for number, (term, translations, notes, example) in enumerate(entries, 1):
        source = _term_group(term, (translations[0].example if translations else example)[0], "")
        parts += f'<termEntry id="t{number}">\n', *(f"  <note>{note}</note>\n" for note in notes)
        parts.append(f'  <langSet xml:lang="{languages[0]}">\n{source}  </langSet>\n')
        if translations:
            targets = (
                _term_group(t.text, t.example[1], f"count {t.occurrences}, share {t.share:.3f}") for t in translations
            )
            parts.append(f'  <langSet xml:lang="{languages[1]}">\n{"".join(targets)}  </langSet>\n')
        parts.append("</termEntry>\n")
    text, replaced = NOT_XML.subn("\ufffd", "".join([*parts, "</body></text>\n</martif>\n"]))
    if replaced:
        reporter.warn("the TBX has U+FFFD for characters that XML cannot hold")
    return text.encode()
