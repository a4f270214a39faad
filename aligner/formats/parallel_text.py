"""Parallel text, as two files or one joined file, read in chunks."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.subwords import whole_words
from aligner.corpus.words import Column, Words
from aligner.errors import InputError, UsageError
from aligner.formats.conll import frame_if_conll, parse_conll_side
from aligner.formats.factors import Factors
from aligner.formats.input import is_regular_file
from aligner.formats.records import Block, RecordReader, in_step
from aligner.kernels.io.text import tokenize, tokenize_joined
from aligner.util.arrays import Bytes, Ids, Longs
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

_FIRST_LINE = re.compile(rb"^[ \t]*[^ \t\n].*", re.MULTILINE)
_BARS = re.compile(rb"(^|[ \t])\|\|\|($|[ \t])")
# What Python's split() takes for white space, beyond ASCII.
ODD_SPACE = re.compile(rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80")


@dataclass(frozen=True)
class CorpusFiles:
    paths: tuple[str, ...]  # source and target, or one joined file
    encoding: str | None = None
    # Neither applies to a side in CoNLL.
    factors: tuple[Factors | None, Factors | None] = (None, None)
    subwords: str | None = None  # bpe or sentencepiece, to read pieces as whole words

    def __post_init__(self) -> None:
        if self.paths.count("-") > 1:
            raise UsageError("only one side can come from standard input; join them and use -i")

    @property
    def has_pipe(self) -> bool:
        return not all(map(is_regular_file, self.paths))


def _is_in_columns(lines: bytes) -> bool | None:
    """The first line that is not blank decides."""
    first = _FIRST_LINE.search(lines)
    return None if first is None else b"\t" in first[0] and not _BARS.search(first[0])


class TextReader:
    """Opens a corpus and recognises its format. Other readers can be read in step with `readers`."""

    def __init__(self, files: CorpusFiles, reporter: Reporter = SILENT) -> None:
        self.readers = [RecordReader(path, files.encoding, reporter) for path in files.paths]
        self._files, self._reporter = files, reporter
        self._side_parsers: list[Callable[[bytes], Side]] = []
        self._in_columns: bool | None = None
        if files.subwords:
            self._warn_of_missing_marks(files.subwords)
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

    def _warn_of_missing_marks(self, scheme: str) -> None:
        """BPE text may have no mark for many lines, but in SentencePiece text every line has one."""
        for reader in self.readers:
            head = reader.peek(bool)
            is_marked = "▁".encode() in head
            if scheme == "sentencepiece" and head.strip(b" \t\n|") and not is_marked and not frame_if_conll(reader):
                self._reporter.warn(f"{reader.name}: no SentencePiece mark U+2581, so whole lines count as words")
            elif scheme == "bpe" and is_marked and b"@@" not in head:
                self._reporter.warn(f"{reader.name}: this looks like text for --subwords sentencepiece")

    def _side(self, number: int, offsets: Longs, ids: Ids, words: tuple[Bytes, Longs]) -> Side:
        side = Side(offsets, Column(ids, Words(*words)))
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

    def chunks(self, threads: int = 1, eager: bool = False) -> Iterator[Chunk]:
        has_warned = False
        for chunk in ordered_map(self.parse, in_step(self.readers, eager), threads):
            has_warned = has_warned or self._warn_of_odd_spaces(chunk)
            yield chunk

    def _warn_of_odd_spaces(self, chunk: Chunk) -> bool:
        for side, reader in (chunk.source, self.readers[0]), (chunk.target, self.readers[-1]):
            words = side.words.own
            text = words.text.tobytes()
            if not text.isascii() and (found := ODD_SPACE.search(text)):
                word = np.searchsorted(words.offsets, found.start(), "right") - 1
                number = chunk.first_pair + np.searchsorted(side.offsets, np.argmax(side.words.ids == word), "right")
                self._reporter.warn(
                    f"{reader.name}, {reader.noun} {number}: U+{ord(found[0].decode()):04X} and other non-ASCII "
                    "spaces count as part of a token here, but Python's split() would count otherwise"
                )
                return True
        return False
