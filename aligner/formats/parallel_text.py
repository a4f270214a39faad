"""Parallel text, as two files or one joined file, read in chunks."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.raw_text import tokenized
from aligner.corpus.subwords import whole_words
from aligner.corpus.tokenizer import word_breaker
from aligner.corpus.words import Column, Words, to_text
from aligner.errors import InputError, UsageError
from aligner.formats.conll import frame_if_conll, parse_conll_side
from aligner.formats.factors import Factors
from aligner.formats.input import is_regular_file
from aligner.formats.records import Block, RecordReader, in_step
from aligner.formats.shards import shards_of
from aligner.formats.tables.reading import check_not_a_table, table_lines
from aligner.kernels.io.scanning import has_odd_space
from aligner.kernels.io.text import tokenize, tokenize_joined
from aligner.util.arrays import Bytes, Ids, Longs
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

_FIRST_LINE = re.compile(rb"^[ \t]*[^ \t\n].*", re.MULTILINE)
_BARS = re.compile(rb"(^|[ \t])\|\|\|($|[ \t])")
_MARKED_PIECE = re.compile(rb"\xe2\x96\x81\S|\S\xe2\x96\x81")
_SEPARATOR = re.compile(r"(?:^|[ \t])\|\|\|(?:$|[ \t])")
_COLUMNS = re.compile(r"([ \t]*[^ \t][^\t]*)\t(.*[^ \t].*)")
# What Python's split() takes for white space, beyond ASCII.
ODD_SPACE = re.compile(rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80")


@dataclass(frozen=True)
class CorpusFiles:
    paths: tuple[str, ...]  # source and target, or one joined file
    encoding: str | None = None
    # Neither applies to a side in CoNLL.
    factors: tuple[Factors | None, Factors | None] = (None, None)
    subwords: str | None = None  # bpe or sentencepiece, to read pieces as whole words
    tokenize: bool | None = None  # whether the text is raw; None leaves it to a saved model
    columns: tuple[str, str] | None = None  # of one file, which is then a table

    def __post_init__(self) -> None:
        if self.tokenize and (self.subwords or any(self.factors)):
            raise UsageError(
                "raw text has no subwords or factors; drop --tokenize, or give a model that tokenises --no-tokenize"
            )
        if self.tokenize:
            word_breaker()
        if self.columns and len(self.paths) > 1:
            raise UsageError("--columns picks both sides from one file; give that with -i")
        if self.paths.count("-") > 1:
            raise UsageError("only one side can come from standard input; join them and use -i")

    def read_for(self, tokenizes: bool) -> "CorpusFiles":
        """With a saved model's way of reading, unless the user chose one."""
        return replace(self, tokenize=tokenizes) if self.tokenize is None else self

    @property
    def has_pipe(self) -> bool:
        return not all(is_regular_file(shard) for path in self.paths for shard in shards_of(path))


def checked_columns(columns: Sequence[str | int] | None) -> tuple[str, str] | None:
    if columns is None:
        return None
    names = [str(column).strip() for column in columns] if isinstance(columns, tuple | list) else []
    if len(set(names)) != 2 or len(names) != 2 or not all(name.strip("0") for name in names):
        raise UsageError("--columns needs two different columns, such as 2,3 or en,es; numbers count from 1")
    return names[0], names[1]


def _is_in_columns(lines: bytes) -> bool | None:
    """The first line that is not blank decides."""
    first = _FIRST_LINE.search(lines)
    return None if first is None else b"\t" in first[0] and not _BARS.search(first[0])


def _sides_of(line: str, in_columns: bool) -> tuple[str, str]:
    """Of a line that `tokenize_joined` accepts. The bars take one space with them on each side."""
    if in_columns:
        found = _COLUMNS.fullmatch(line)
        return (found[1], found[2]) if found else line.partition("\t")[::2]
    source, *target = _SEPARATOR.split(line, maxsplit=1)
    return source, "".join(target)


def _lines_of(block: Block) -> list[str]:
    return to_text(block.data).split("\n")[:-1]


def _sentences_of(side: Side) -> list[str]:
    """A form's own spaces become no-break ones, so that it stays one word."""
    forms = [form.replace(" ", "\u00a0") for form in side.words.own.strings()]
    return [" ".join(forms[form] for form in ids.tolist()) for ids in np.split(side.words.ids, side.offsets[1:-1])]


class TextReader:
    """Opens a corpus and recognises its format. Other readers can be read in step with `readers`."""

    def __init__(self, files: CorpusFiles, reporter: Reporter = SILENT) -> None:
        rows = files.columns and partial(table_lines, columns=files.columns, encoding=files.encoding, reporter=reporter)
        self.readers = [RecordReader(path, files.encoding, reporter, read=rows) for path in files.paths]
        self._files, self._reporter = files, reporter
        self._side_parsers: list[Callable[[bytes], Side]] = []
        self._in_columns: bool | None = None
        if files.subwords:
            self._warn_of_missing_marks(files.subwords)
        if files.columns:
            self._in_columns = True
            return
        if len(self.readers) == 1:
            self._recognise_joined(self.readers[0])
            return
        for side, reader in enumerate(self.readers):
            self._side_parsers.append(parse_conll_side if frame_if_conll(reader) else partial(self._parse_plain, side))

    def _recognise_joined(self, reader: RecordReader) -> None:
        # On a pipe, the second line may come only once the first has its answer.
        head = reader.peek(bool if self._files.has_pipe else _FIRST_LINE.search)
        self._in_columns = _is_in_columns(head)
        first = _FIRST_LINE.search(head)
        if first and first[0].count(b"\t") != 1 and not _BARS.search(first[0]) and frame_if_conll(reader):
            raise InputError(f"{reader.name}: CoNLL holds one side; give the sides with -s and -t")
        check_not_a_table(head, reader.name, self._reporter)

    def _warn_of_missing_marks(self, scheme: str) -> None:
        """BPE text may have no mark for many lines, but in SentencePiece text every line has one."""
        for reader in self.readers:
            head = reader.peek(bool)
            is_marked = "▁".encode() in head
            if scheme == "sentencepiece" and head.strip(b" \t\n|") and not is_marked and not frame_if_conll(reader):
                self._reporter.warn(f"{reader.name}: no SentencePiece mark U+2581, so each token counts as a word")
            elif scheme == "bpe" and _MARKED_PIECE.search(head) and b"@@" not in head:
                self._reporter.warn(f"{reader.name}: this looks like text for --subwords sentencepiece")

    def _side(self, number: int, offsets: Longs, ids: Ids, words: tuple[Bytes, Longs]) -> Side:
        side = Side(offsets, Column(ids, Words(*words)))
        if self._files.tokenize:
            return tokenized(side)
        if factors := self._files.factors[number]:
            side = factors.apply(side)
        return whole_words(side, self._files.subwords) if self._files.subwords else side

    def _parse_plain(self, side: int, data: bytes) -> Side:
        return self._side(side, *tokenize(data))

    def _parse_joined(self, data: bytes) -> tuple[Side, Side]:
        if self._in_columns is None and (in_columns := _is_in_columns(data)) is not None:
            self._in_columns = in_columns
        source, target = tokenize_joined(data, bool(self._in_columns))
        return self._side(0, *source), self._side(1, *target)

    def parse(self, blocks: Sequence[Block]) -> Chunk:
        """One block from each of `readers`, as a chunk. Several threads may call this."""
        if self._side_parsers:
            source, target = map(Block.parse, blocks, self._side_parsers)
        else:
            source, target = blocks[0].parse(self._parse_joined)
        return Chunk(source, target, blocks[0].first_record)

    def _lines(self, blocks: Sequence[Block], chunk: Chunk) -> list[tuple[str, str]]:
        if not self._side_parsers:
            return [_sides_of(line, bool(self._in_columns)) for line in _lines_of(blocks[0])]
        source, target = (
            _sentences_of(side) if parser is parse_conll_side else _lines_of(block)
            for block, side, parser in zip(blocks, (chunk.source, chunk.target), self._side_parsers, strict=True)
        )
        return list(zip(source, target, strict=True))

    def chunks(self, threads: int = 1, eager: bool = False) -> Iterator[Chunk]:
        return (chunk for _, chunk in self._parsed(threads, eager))

    def chunks_with_lines(self, threads: int = 1, eager: bool = False) -> Iterator[tuple[Chunk, list[tuple[str, str]]]]:
        """With the sides of each pair as they stand in the file."""
        return ((chunk, self._lines(blocks, chunk)) for blocks, chunk in self._parsed(threads, eager))

    def lines(self, eager: bool = False) -> Iterator[list[tuple[str, str]]]:
        """Only the sides as they stand, for a caller that tokenises them in its own way."""
        return (self._lines(blocks, self.parse(blocks)) for blocks in in_step(self.readers, eager))

    def _parsed(self, threads: int, eager: bool) -> Iterator[tuple[list[Block], Chunk]]:
        has_warned = bool(self._files.tokenize)
        for blocks, chunk in ordered_map(lambda each: (each, self.parse(each)), in_step(self.readers, eager), threads):
            has_warned = has_warned or self._warn_of_odd_spaces(chunk)
            yield blocks, chunk

    def _warn_of_odd_spaces(self, chunk: Chunk) -> bool:
        for side, reader in (chunk.source, self.readers[0]), (chunk.target, self.readers[-1]):
            words = side.words.own
            if has_odd_space(words.text) and (found := ODD_SPACE.search(words.text.tobytes())):
                word = np.searchsorted(words.offsets, found.start(), "right") - 1
                number = chunk.first_pair + np.searchsorted(side.offsets, np.argmax(side.words.ids == word), "right")
                self._reporter.warn(
                    f"{reader.name}, {reader.noun} {number}: U+{ord(found[0].decode()):04X} and other non-ASCII "
                    "spaces count as part of a token here, but Python's split() would count otherwise"
                )
                return True
        return False
