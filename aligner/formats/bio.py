"""Sentences as a token a line, with BIO labels in the last column, and their translations."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from statistics import median

from aligner.corpus.fields import FIELD
from aligner.corpus.words import to_text
from aligner.errors import error_at
from aligner.formats.input import display_name, read_lines
from aligner.util.reporting import Reporter, counted

# BIOES and BILOU labels are read too.
LABEL = re.compile(r"O|[BIESLU](?:[-_].+)?")
_DOCUMENT = "-DOCSTART-"
_COMMENT = re.compile(r"# ?[\w. -]+ = ")
_SAMPLE_LINES = 2000
_LONGEST_USUAL_TOKEN = 12


@dataclass
class Sentence:
    line: int
    tokens: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    text: str | None = None  # if it stood on one line
    documents: int = 0  # how many -DOCSTART- lines came before it


def _lines(path: str, encoding: str | None, reporter: Reporter) -> Iterator[str]:
    return (line for run in read_lines(path, encoding, reporter) for line in to_text(run).split("\n")[:-1])


def _cells(line: str) -> list[str]:
    return (
        [cell for cell in (cell.strip(" ") for cell in line.split("\t")) if cell]
        if "\t" in line
        else FIELD.findall(line)
    )


def _is_comment(line: str) -> bool:
    """The token # has a label, or stands alone."""
    words = FIELD.findall(line)
    is_unlabelled = line.startswith(("# ", "#\t")) and len(words) > 1 and not LABEL.fullmatch(words[-1])
    return is_unlabelled or bool(_COMMENT.match(line))


def _blocks(lines: Iterable[str]) -> Iterator[tuple[Sentence, list[list[str]]]]:
    """Each sentence, with the cells of its lines."""
    rows: list[list[str]] = []
    start = documents = 0
    for number, line in enumerate(chain(lines, [""]), 1):
        cells = _cells(line)
        if cells and cells[0] != _DOCUMENT:
            if rows or not _is_comment(line):
                start = start if rows else number
                rows.append(cells)
            continue
        if rows:
            is_numbered = all(len(row) > 2 and row[0] == str(place) for place, row in enumerate(rows, 1))
            yield Sentence(start, [row[is_numbered] for row in rows], documents=documents), rows
            rows, documents = [], 0
        documents += bool(cells)


def _labelled(lines: Iterable[str], name: str) -> Iterator[Sentence]:
    for sentence, rows in _blocks(lines):
        for number, row in enumerate(rows, sentence.line):
            if len(row) < 2 or not LABEL.fullmatch(row[-1]):
                cause = f"expected a token and, in the last column, a label such as O or B-PER; found {row[-1]!r:.40}"
                raise error_at(name, number, cause)
        sentence.labels = [row[-1] for row in rows]
        yield sentence


def _one_a_line(lines: Iterable[str]) -> Iterator[Sentence]:
    documents = 0
    for number, line in enumerate(lines, 1):
        if line.startswith(_DOCUMENT):
            documents += 1
        else:
            yield Sentence(number, FIELD.findall(line), text=line, documents=documents)
            documents = 0


def _has_a_token_a_line(head: Sequence[str], sentences: int | None) -> bool:
    """`sentences` is how many the source has, if it is as short as this sample."""
    rows = [row for _, block in _blocks(head) for row in block]
    if sentences is not None and len(head) < _SAMPLE_LINES:
        fits = sum(1 for _ in _blocks(head)) == sentences, sum(1 for _ in _one_a_line(head)) == sentences
        if fits[0] != fits[1] and (fits[1] or len(set(map(len, rows))) == 1):
            return fits[0]
    if not rows or sum(len(row) > 1 and bool(LABEL.fullmatch(row[-1])) for row in rows) > 0.9 * len(rows):
        return bool(rows)
    has_gaps = any(not _cells(line) for line in head)
    is_regular = sum(len(row) == len(rows[0]) for row in rows) > 0.9 * len(rows)
    return has_gaps and is_regular and median(len(row[0]) for row in rows) <= _LONGEST_USUAL_TOKEN


def sentence_pairs(
    source: str, target: str, layout: str | None, encoding: str | None, reporter: Reporter
) -> Iterator[tuple[Sentence, Sentence]]:
    """`layout` is that of the target: `tokens` or `sentences`, one a line. None tells it by the content."""
    names = display_name(source), display_name(target)
    sources, lines = _labelled(_lines(source, encoding, reporter), names[0]), _lines(target, encoding, reporter)
    if layout is None:
        first, head = list(islice(sources, _SAMPLE_LINES)), list(islice(lines, _SAMPLE_LINES))
        layout = (
            "tokens" if _has_a_token_a_line(head, len(first) if len(first) < _SAMPLE_LINES else None) else "sentences"
        )
        sources, lines = chain(first, sources), chain(head, lines)
    targets = (sentence for sentence, _ in _blocks(lines)) if layout == "tokens" else _one_a_line(lines)
    advice = f"; {names[1]} was read as a {layout[:-1]} a line, which --target-layout can change"
    count = 0
    for count, sentence in enumerate(sources, 1):
        if (translation := next(targets, None)) is None:
            cause = f"expected the end, since {names[1]} has only {counted(count - 1, 'sentence')}"
            raise error_at(names[0], sentence.line, cause + advice)
        yield sentence, translation
    for rest in targets:
        if rest.tokens:
            cause = f"expected the end, since {names[0]} has only {counted(count, 'sentence')}"
            raise error_at(names[1], rest.line, cause + advice)


def labelled_lines(tokens: Iterable[tuple[str, str]], documents: int = 0) -> str:
    return f"{_DOCUMENT}\tO\n\n" * documents + "".join(f"{token}\t{label}\n" for token, label in tokens) + "\n"
