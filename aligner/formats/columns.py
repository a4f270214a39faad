"""Files with a token a line, such as CoNLL-2003, CoNLL-U, Universal NER and GermEval: which column holds what."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from aligner.corpus.fields import FIELD

# BIOES, BMES and BILOU labels are read too.
LABEL = re.compile(r"O|[BIESLU](?:[-_].+)?|M[-_].+")
NO_LABEL = frozenset({"_", "-", ""})
DOCUMENT = "-DOCSTART-"
_COMMENT = re.compile(r"# ?[\w. :-]+ = |# ?(?:newdoc|newpar|sent_id)\b")
# CoNLL-U's line for a token of several words, or for a word that was left out.
_NO_WORD = re.compile(r"\d+[-.]\d+")
_CONLLU_WIDTH = 10
_MOSTLY = 0.9


def cells_of(line: str) -> list[str]:
    if "\t" in line:
        return [cell.strip(" ") for cell in line.strip(" \t").split("\t")] if line.strip(" \t") else []
    return FIELD.findall(line)


@dataclass
class Sentence:
    """Its lines as they stand, from the end of the sentence before it, and those of them that hold its tokens."""

    first_line: int
    lines: list[str] = field(default_factory=list)
    token_lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)  # the cells of those lines
    tokens: list[str] = field(default_factory=list)

    def line_of(self, token: int) -> int:
        return self.first_line + self.token_lines[token]


def _counts_up(rows: Sequence[Sequence[str]]) -> bool:
    numbers = [row[0] for row in rows if not _NO_WORD.fullmatch(row[0])]
    first = 0 if numbers[:1] == ["0"] else 1
    return numbers == list(map(str, range(first, first + len(numbers)))) and all(len(row) > 1 for row in rows)


def _is_numbered(rows: Sequence[Sequence[str]]) -> bool:
    """The tokens 1 and 2 with their labels are no numbering."""
    return _counts_up(rows) and not all(len(row) == 2 and LABEL.fullmatch(row[1]) for row in rows)


@dataclass(frozen=True)
class Columns:
    """What the first lines of a file say about all of it."""

    width: int
    has_tabs: bool
    is_numbered: bool

    @classmethod
    def of(cls, head: Sequence[str]) -> "Columns":
        content = [line for line in head if not line.startswith(("#", DOCUMENT))]
        blocks: list[list[list[str]]] = [[]]
        for row in map(cells_of, content):
            if row:
                blocks[-1].append(row)
            else:
                blocks.append([])
        blocks = [rows for rows in blocks if rows]
        widths = Counter(len(row) for rows in blocks for row in rows)
        # A token with a space makes its line wider, never narrower.
        width = min(widths, key=lambda width: (-widths[width], width), default=1)
        has_tabs = 2 * sum("\t" in line for line in content) > widths.total()
        return cls(width, has_tabs, 2 * sum(map(_is_numbered, blocks)) >= len(blocks) > 0)

    @property
    def is_conllu(self) -> bool:
        return self.is_numbered and self.has_tabs and self.width == _CONLLU_WIDTH

    @property
    def separator(self) -> str:
        return "\t" if self.has_tabs or self.width == 1 else " "

    def _is_comment(self, line: str, is_first: bool) -> bool:
        """The token # has its cells like any other."""
        if not line.startswith("#"):
            return False
        cells = cells_of(line)
        if _COMMENT.match(line):
            return is_first or self.is_numbered
        if self.is_numbered:
            return len(cells) > 2 or not LABEL.fullmatch(cells[-1])
        is_like_others = len(cells) == self.width and ("\t" in line) == self.has_tabs
        return is_first and len(cells) > 1 and not is_like_others and not LABEL.fullmatch(cells[-1])

    def _finish(self, sentence: Sentence) -> Sentence:
        is_numbered = self.is_numbered and all(len(row) > 1 and row[0][0].isdigit() for row in sentence.rows)
        if is_numbered:
            words = [place for place, row in enumerate(sentence.rows) if not _NO_WORD.fullmatch(row[0])]
            sentence.rows = [sentence.rows[place] for place in words]
            sentence.token_lines = [sentence.token_lines[place] for place in words]
        column = int(is_numbered)
        for place, row in zip(sentence.token_lines, sentence.rows, strict=True):
            surplus = 0 if "\t" in sentence.lines[place] or self.has_tabs else len(row) - self.width
            if surplus > 0:
                row[column : column + surplus + 1] = [" ".join(row[column : column + surplus + 1])]
            sentence.tokens.append(row[column] or "_")
        return sentence

    def sentences(self, lines: Iterable[str]) -> Iterator[Sentence]:
        """Lines after the last sentence come as one more, which has no tokens."""
        sentence = Sentence(1)
        for number, line in enumerate(chain(lines, [None]), 1):
            cells = cells_of(line or "")
            ends_sentence = not cells or cells[0] == DOCUMENT
            if ends_sentence and sentence.rows:
                yield self._finish(sentence)
                sentence = Sentence(number if cells else number + 1)
                if not cells:
                    continue
            if line is None:
                break
            if not ends_sentence and not self._is_comment(line, is_first=not sentence.rows):
                sentence.token_lines.append(len(sentence.lines))
                sentence.rows.append(cells)
            sentence.lines.append(line)
        if any(map(cells_of, sentence.lines)):
            yield sentence


def features_of(cell: str) -> dict[str, str]:
    """The last column of CoNLL-U."""
    return dict(part.partition("=")[::2] for part in cell.split("|") if "=" in part)


def label_columns(columns: Columns, sentences: Sequence[Sentence]) -> list[int]:
    """Counted back from the last, which is -1."""
    rows = [row for sentence in sentences for row in sentence.rows]
    found = []
    for column in range(1 + columns.is_numbered - columns.width, 0):
        cells = Counter(row[column] for row in rows if len(row) > -column)
        labels = sum(count for cell, count in cells.items() if LABEL.fullmatch(cell))
        blanks = sum(cells[cell] for cell in NO_LABEL)
        has_spans = any(cell.startswith(("B-", "S-", "U-")) for cell in cells)
        # Parts of speech may be single letters too.
        is_plausible = has_spans or cells["O"] > 0 or any(cell.startswith("I-") for cell in cells)
        if labels + blanks >= _MOSTLY * len(rows) and is_plausible:
            found.append(column)
    return found


def label_features(sentences: Sequence[Sentence]) -> list[str]:
    """The names in CoNLL-U's last column whose values are labels, as in NER=B-PER."""
    values: dict[str, set[str]] = {}
    for row in (row for sentence in sentences for row in sentence.rows):
        for name, value in features_of(row[-1]).items():
            values.setdefault(name, set()).add(value)
    labels = {name: own for name, own in values.items() if all(map(LABEL.fullmatch, own))}
    return [name for name, own in labels.items() if "O" in own or any(len(value) > 2 for value in own)]
