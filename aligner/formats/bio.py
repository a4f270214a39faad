"""Sentences with labels in columns, beside their translations, and those translations with labels of their own."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from statistics import median
from typing import NamedTuple

from aligner.corpus.fields import FIELD
from aligner.corpus.words import to_text
from aligner.errors import InputError, error_at
from aligner.formats.columns import (
    DOCUMENT,
    LABEL,
    NO_LABEL,
    Columns,
    Sentence,
    cells_of,
    features_of,
    label_columns,
    label_features,
)
from aligner.formats.input import display_name, read_lines
from aligner.util.reporting import Reporter, counted

_SAMPLE_LINES = 2000
# A rare layer may have no span for a long time.
_LINES_FOR_LAYERS = 50_000
_LONGEST_USUAL_TOKEN = 12
_USUAL_FEATURE = "NER"

Layer = int | str  # a column, counted back from the last, or a name in the last column of CoNLL-U


def text_lines(path: str, encoding: str | None, reporter: Reporter) -> Iterator[str]:
    return (line for run in read_lines(path, encoding, reporter) for line in to_text(run).split("\n")[:-1])


class Layout(NamedTuple):
    """How a target sentence is to be written, as JSON values."""

    lines: list[str]
    token_lines: list[int]
    separator: str = "\t"
    layers: Sequence[Layer] = ()  # where its labels go, unless in new columns


class Translation(NamedTuple):
    line: int
    tokens: list[str]
    layout: Layout
    text: str | None = None  # if it stood on one line. Its layout then has only the lines before it


def _chosen_layer(choice: str, columns: Columns, name: str) -> Layer:
    if not choice.isdecimal():
        if not columns.is_conllu:
            raise InputError(f"{name}: --label-column takes a number, since this is not CoNLL-U")
        return choice
    if not 1 + columns.is_numbered < int(choice) <= columns.width:
        cause = f"it has {counted(columns.width, 'column')}, with the tokens in column {1 + columns.is_numbered}"
        raise InputError(f"{name}: --label-column {choice} cannot hold its labels; {cause}")
    return int(choice) - columns.width - 1


def _label_in(row: Sequence[str], layer: Layer) -> str | None:
    """None if the row is too short."""
    if isinstance(layer, str):
        return features_of(row[-1]).get(layer, "O")
    return row[layer] if len(row) > -layer else None


def _labels(sentence: Sentence, layer: Layer, name: str) -> list[str]:
    labels = []
    for token, row in enumerate(sentence.rows):
        label = _label_in(row, layer)
        if label is None or not (label in NO_LABEL or LABEL.fullmatch(label)):
            cause = f"expected a token and a label such as O or B-PER; found {label or row[-1]!r:.40}"
            raise error_at(name, sentence.line_of(token), f"{cause}. --label-column says where the labels are")
        labels.append("O" if label in NO_LABEL else label)
    return labels


def _one_a_line(lines: Iterable[str]) -> Iterator[Translation]:
    before: list[str] = []
    for number, line in enumerate(lines, 1):
        if line.startswith(DOCUMENT):
            before += [DOCUMENT, ""]
        else:
            yield Translation(number, FIELD.findall(line), Layout(before, []), line)
            before = []


def _has_a_token_a_line(head: Sequence[str], sentences: int | None) -> bool:
    """`sentences` is how many the source has, if it is as short as this sample."""
    columns = Columns.of(head)
    blocks = [sentence for sentence in columns.sentences(head) if sentence.rows]
    rows = [cells_of(sentence.lines[place]) for sentence in blocks for place in sentence.token_lines]
    if not rows:
        return False
    if columns.is_numbered and columns.has_tabs:
        return True
    if sentences is not None and len(head) < _SAMPLE_LINES:
        fits_tokens, fits_sentences = len(blocks) == sentences, len(list(_one_a_line(head))) == sentences
        if fits_sentences and not fits_tokens:
            return False
        if fits_tokens and not fits_sentences and (sentences > 1 or len(set(map(len, rows))) == 1):
            return True
    if sum(len(row) > 1 and bool(LABEL.fullmatch(row[-1])) for row in rows) > 0.9 * len(rows):
        return True
    has_gaps = any(not cells_of(line) for line in head)
    is_regular = sum(len(row) == columns.width for row in rows) > 0.9 * len(rows)
    return has_gaps and is_regular and median(len(row[0]) for row in rows) <= _LONGEST_USUAL_TOKEN


class LabelledText:
    """`layout` is that of the target: `tokens` or `sentences`, one a line. None tells it by the content."""

    def __init__(
        self,
        paths: Sequence[str],
        layout: str | None,
        chosen_layers: Sequence[str],
        encoding: str | None,
        reporter: Reporter,
    ) -> None:
        self._names, self._reporter = list(map(display_name, paths)), reporter
        self._has_warned = False
        lines = text_lines(paths[0], encoding, reporter)
        head = list(islice(lines, _LINES_FOR_LAYERS))
        columns = Columns.of(head)
        sample = [sentence for sentence in columns.sentences(head) if sentence.rows]
        self._layers = [_chosen_layer(choice, columns, self._names[0]) for choice in chosen_layers]
        self._layers = self._layers or self._found_layers(columns, sample)
        self._sources = (sentence for sentence in columns.sentences(chain(head, lines)) if sentence.rows)

        target_lines = text_lines(paths[1], encoding, reporter)
        target_head = list(islice(target_lines, _SAMPLE_LINES))
        if layout is None:
            count = len(sample) if len(head) < _LINES_FOR_LAYERS else None
            layout = "tokens" if _has_a_token_a_line(target_head, count) else "sentences"
        self._advice = f"; {self._names[1]} was read as a {layout[:-1]} a line, which --target-layout can change"
        self._targets = _one_a_line(chain(target_head, target_lines))
        if layout == "tokens":
            self._targets = self._in_columns(target_head, target_lines)

    def _found_layers(self, columns: Columns, sample: Sequence[Sentence]) -> list[Layer]:
        """Where no labels are found, reading the last column tells the user what is wrong with it."""
        layers: list[Layer] = [*label_columns(columns, sample)]
        if columns.is_conllu:
            layers += label_features(sample)
        if len(layers) > 1:
            names = [layer if isinstance(layer, str) else str(columns.width + 1 + layer) for layer in layers]
            self._reporter.note(f"{self._names[0]}: labels in columns {', '.join(names)}; --label-column chooses")
        return layers or [_USUAL_FEATURE if columns.is_conllu else -1]

    def _layers_in_target(self, columns: Columns, sample: Sequence[Sentence]) -> list[Layer]:
        """CoNLL-U has no room for more columns. Elsewhere, those with nothing but O are waiting to be filled."""
        if columns.is_conllu:
            numbered = [_USUAL_FEATURE, *(f"{_USUAL_FEATURE}{number}" for number in range(2, len(self._layers) + 1))]
            return [own if isinstance(own, str) else name for own, name in zip(self._layers, numbered, strict=True)]
        own = label_columns(columns, sample)
        is_waiting = all(
            row[column] == "O" for each in sample for row in each.rows for column in own if len(row) > -column
        )
        if own and not (is_waiting and len(own) == len(self._layers)):
            self._reporter.note(f"{self._names[1]}: it keeps its own labels, and the projected ones come last")
            return []
        return list(own)

    def _in_columns(self, head: list[str], lines: Iterator[str]) -> Iterator[Translation]:
        columns = Columns.of(head)
        layers = self._layers_in_target(columns, list(columns.sentences(head)))
        last: Translation | None = None
        for sentence in columns.sentences(chain(head, lines)):
            if not sentence.rows:
                if last:
                    last.layout.lines.extend(["", *sentence.lines])
                continue
            if last:
                yield last
            self._warn_of_own_labels(sentence, layers)
            layout = Layout(sentence.lines, sentence.token_lines, columns.separator, layers)
            last = Translation(sentence.line_of(0), sentence.tokens, layout)
        if last:
            yield last

    def _warn_of_own_labels(self, sentence: Sentence, layers: Sequence[Layer]) -> None:
        for token, row in enumerate(sentence.rows):
            labels = {_label_in(row, layer) for layer in layers}
            if None in labels:
                raise error_at(self._names[1], sentence.line_of(token), "expected as many columns as the others have")
            if labels - {"O"} and not self._has_warned:
                self._has_warned = True
                self._reporter.warn(f"{self._names[1]}, line {sentence.line_of(token)}: its own labels are replaced")

    def pairs(self) -> Iterator[tuple[list[str], list[list[str]], Translation]]:
        """The source's tokens, its layers of labels, and its translation."""
        source, target = self._names
        count = 0
        for count, sentence in enumerate(self._sources, 1):
            layers = [_labels(sentence, layer, source) for layer in self._layers]
            if (translation := next(self._targets, None)) is None:
                cause = f"expected the end, since {target} has only {counted(count - 1, 'sentence')}"
                raise error_at(source, sentence.line_of(0), cause + self._advice)
            yield sentence.tokens, layers, translation
        for rest in self._targets:
            if rest.tokens:
                cause = f"expected the end, since {source} has only {counted(count, 'sentence')}"
                raise error_at(target, rest.line, cause + self._advice)


def on_lines_of_their_own(tokens: Sequence[str], layout: Layout) -> Layout:
    """For a sentence that stood on one line."""
    return Layout([*layout.lines, *tokens], list(range(len(layout.lines), len(layout.lines) + len(tokens))))


def _with_labels(line: str, labels: Sequence[str], layout: Layout) -> str:
    separator = "\t" if "\t" in line else layout.separator
    line = line.rstrip(" \t")
    if not layout.layers:
        return separator.join([line, *labels])
    cells = cells_of(line)
    for layer, label in zip(layout.layers, labels, strict=True):
        if isinstance(layer, str):
            others = [part for part in cells[-1].split("|") if part != "_" and not part.startswith(f"{layer}=")]
            cells[-1] = "|".join([*others, f"{layer}={label}"])
        else:
            cells[layer] = label
    return separator.join(cells)


def labelled_lines(layout: Layout, layers: Sequence[Sequence[str]]) -> str:
    """A sentence with its comments, and the blank line that ends it."""
    lines = list(layout.lines)
    token_lines = set(layout.token_lines)
    for place, line in enumerate(lines):
        if line.startswith(DOCUMENT) and not layout.layers and place not in token_lines:
            lines[place] = _with_labels(line, ["O"] * len(layers), layout)
    for place, labels in zip(layout.token_lines, zip(*layers, strict=True), strict=True):
        lines[place] = _with_labels(lines[place], labels, layout)
    return "".join(f"{line}\n" for line in lines) + "\n"
