"""Parallel text, as two files or one joined file, read in chunks."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import located
from aligner.corpus.numbering import Preparation
from aligner.corpus.origin import Keep
from aligner.corpus.placeholders import REVISION
from aligner.corpus.raw_text import tokenized
from aligner.corpus.subwords import whole_words
from aligner.corpus.tokenizer import word_breaker
from aligner.corpus.words import Column, Words, to_text
from aligner.errors import InputError, UsageError
from aligner.formats.conll import frame_if_conll, parse_conll_side
from aligner.formats.corpus_file import CorpusFile
from aligner.formats.factors import Factors
from aligner.formats.input import is_regular_file
from aligner.formats.joined import BARS, first_line, is_in_columns, sides_of
from aligner.formats.records import Block, in_step
from aligner.formats.shards import shards_of
from aligner.formats.sniffed import Reading, head_of
from aligner.formats.tables.registry import check_not_a_table, check_one_side
from aligner.kernels.io.scanning import has_odd_space
from aligner.kernels.io.text import tokenize, tokenize_joined
from aligner.util.arrays import Bytes, Ids, Longs
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

_MARKED_SUBWORD = re.compile(rb"\xe2\x96\x81\S|\S\xe2\x96\x81")
# What Python's split() takes for white space, beyond ASCII.
ODD_SPACE = re.compile(rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80")


@dataclass(frozen=True)
class CorpusFiles:
    paths: tuple[str, ...]  # source and target, or one joined file
    encoding: str | None = None
    # Neither applies to a side in CoNLL.
    factors: tuple[Factors | None, Factors | None] = (None, None)
    subwords: str | None = None  # bpe or sentencepiece, to read subwords as whole words
    tokenize: bool | None = None  # whether the text is raw; None leaves it to a saved model
    columns: tuple[str, str] | None = None  # of one file, which is then a table
    keep: Keep = Keep.TOKENS
    placeholders: int = REVISION  # which of them stay whole in raw text
    takes_drafts: bool = False  # whether targets that their file marks as unfinished make pairs
    is_awaited: bool = False  # whether a pipe's writer may wait for an answer, so that looking ahead could hang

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

    def read_for(self, preparation: Preparation) -> "CorpusFiles":
        """With a saved model's way of reading, unless the user chose one."""
        tokenize = preparation.tokenize if self.tokenize is None else self.tokenize
        return replace(self, tokenize=tokenize, placeholders=preparation.placeholders)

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


def _sentences_of(side: Side) -> list[str]:
    """A form's own spaces become no-break ones, so that it stays one field."""
    forms = [form.replace(" ", "\u00a0") for form in side.words.own.strings()]
    return [" ".join(forms[form] for form in ids.tolist()) for ids in np.split(side.words.ids, side.offsets[1:-1])]


def _lines_of(data: bytes) -> list[str]:
    return to_text(data).split("\n")[:-1]


class TextReader:
    """Opens a corpus and recognises its format. Other readers can be read in step with `readers`."""

    def __init__(self, files: CorpusFiles, reporter: Reporter = SILENT) -> None:
        reading = Reading(
            files.encoding,
            files.columns or (),
            has_both_sides=len(files.paths) == 1,
            keeps_records=files.keep >= Keep.RECORDS,
            takes_drafts=files.takes_drafts,
            is_awaited=files.is_awaited,
        )
        self.readers = [CorpusFile(path, reading, reporter) for path in files.paths]
        self._files, self._reporter = files, reporter
        self._keeps_text = files.keep >= Keep.TEXT
        self._side_parsers: list[Callable[[bytes], Side]] = []
        self._in_columns: bool | None = None
        if files.subwords:
            self._warn_of_missing_marks(files.subwords)
        if len(self.readers) == 1:
            self._recognise_joined(self.readers[0])
            return
        for side, reader in enumerate(self.readers):
            self._side_parsers.append(self._parse_conll if frame_if_conll(reader) else partial(self._parse_plain, side))
            check_one_side(head_of(to_text(reader.peek(bool))), reader.name, reporter)

    def _recognise_joined(self, reader: CorpusFile) -> None:
        # On a pipe, the second line may come only once the first has its answer.
        head = reader.peek(bool if self._files.has_pipe or self._files.columns else first_line)
        if reader.table or self._files.columns:
            self._in_columns = True
            return
        self._in_columns, first = is_in_columns(head), first_line(head)
        if first and first.count("\t") != 1 and not BARS.search(first) and frame_if_conll(reader):
            raise InputError(f"{reader.name}: CoNLL holds one side; give the sides with -s and -t")
        check_not_a_table(head_of(to_text(head)), reader.name, self._reporter)

    def _warn_of_missing_marks(self, scheme: str) -> None:
        """BPE text may have no mark for many lines, but in SentencePiece text every line has one."""
        for reader in self.readers:
            head = reader.peek(bool)
            is_marked = "▁".encode() in head
            if scheme == "sentencepiece" and head.strip(b" \t\n|") and not is_marked and not frame_if_conll(reader):
                self._reporter.warn(f"{reader.name}: no SentencePiece mark U+2581, so each token counts as a word")
            elif scheme == "bpe" and _MARKED_SUBWORD.search(head) and b"@@" not in head:
                self._reporter.warn(f"{reader.name}: this looks like text for --subwords sentencepiece")

    def _side(self, number: int, fields: tuple[Longs, Ids, tuple[Bytes, Longs]], lines: Sequence[str]) -> Side:
        offsets, ids, words = fields
        side = Side(offsets, Column(ids, Words(*words)))
        if self._keeps_text:
            side = located(side, lines)
        if self._files.tokenize:
            side = tokenized(side, self._files.placeholders)
        if factors := self._files.factors[number]:
            side = factors.apply(side)
        return whole_words(side, self._files.subwords) if self._files.subwords else side

    def _parse_conll(self, data: bytes) -> Side:
        side = parse_conll_side(data)
        return located(side, _sentences_of(side)) if self._keeps_text else side

    def _parse_plain(self, side: int, data: bytes) -> Side:
        return self._side(side, tokenize(data), _lines_of(data) if self._keeps_text else ())

    def _parse_joined(self, data: bytes) -> tuple[Side, Side]:
        if self._in_columns is None and (in_columns := is_in_columns(data)) is not None:
            self._in_columns = in_columns
        source, target = tokenize_joined(data, bool(self._in_columns))
        lines = [sides_of(line, bool(self._in_columns)) for line in _lines_of(data)] if self._keeps_text else []
        return self._side(0, source, [pair[0] for pair in lines]), self._side(1, target, [pair[1] for pair in lines])

    def parse(self, blocks: Sequence[Block]) -> Chunk:
        """One block from each of `readers`, as a chunk. Several threads may call this."""
        if self._side_parsers:
            sides = list(map(Block.parse, blocks, self._side_parsers))
        else:
            sides = list(blocks[0].parse(self._parse_joined))
        for number, block in enumerate(blocks):
            if block.kept:
                sides[number] = sides[number].with_origin(records=block.kept)
        chunk = Chunk(sides[0], sides[1], blocks[0].first_record)
        return chunk.with_sides(Side.with_forms) if self._keeps_text else chunk

    def chunks(self, threads: int = 1, eager: bool = False) -> Iterator[Chunk]:
        has_warned = bool(self._files.tokenize)
        for chunk in ordered_map(self.parse, in_step(self.readers, eager), threads):
            has_warned = has_warned or self._warn_of_odd_spaces(chunk)
            yield chunk

    def unchecked_chunks(self, eager: bool = False) -> Iterator[Chunk]:
        """For a caller that tokenises the lines in its own way, so that odd spaces are no matter."""
        return map(self.parse, in_step(self.readers, eager))

    def _warn_of_odd_spaces(self, chunk: Chunk) -> bool:
        for side, reader in (chunk.source, self.readers[0]), (chunk.target, self.readers[-1]):
            words = side.words.own
            if has_odd_space(words.text) and (found := ODD_SPACE.search(words.text.tobytes())):
                word = np.searchsorted(words.offsets, found.start(), "right") - 1
                number = chunk.first_pair + np.searchsorted(side.offsets, np.argmax(side.words.ids == word), "right")
                self._reporter.warn_once(
                    "odd spaces",
                    f"{reader.name}, {reader.noun} {number}: U+{ord(found[0].decode()):04X} and other non-ASCII "
                    "spaces count as part of a token here, but Python's split() would count otherwise",
                )
                return True
        return False
