"""Parallel text, as two files or one joined file, read in chunks."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from aligner._arrays import Bytes, Ids, Longs
from aligner._errors import InputError, UsageError
from aligner._kernels.text import tokenize, tokenize_joined
from aligner._parallel import ordered_map
from aligner._reporter import SILENT, Reporter
from aligner.corpus._chunk import Chunk, Side
from aligner.corpus._words import Column, Words
from aligner.formats._conll import frame_if_conll, parse_conll_side
from aligner.formats._input import is_regular_file
from aligner.formats._records import Block, RecordReader, in_step

_FIRST_LINE = re.compile(rb"^[ \t]*[^ \t\n].*", re.MULTILINE)
_BARS = re.compile(rb"(^|[ \t])\|\|\|($|[ \t])")
# What Python's split() takes for white space, beyond ASCII.
ODD_SPACE = re.compile(rb"\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80")


@dataclass(frozen=True)
class CorpusFiles:
    paths: tuple[str, ...]  # source and target, or one joined file
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.paths.count("-") > 1:
            raise UsageError("only one side can come from standard input; join them and use -i")

    @property
    def has_pipe(self) -> bool:
        return not all(map(is_regular_file, self.paths))


def _side(offsets: Longs, ids: Ids, words: tuple[Bytes, Longs]) -> Side:
    return Side(offsets, Column(ids, Words(*words)))


def _parse_plain_side(data: bytes) -> Side:
    return _side(*tokenize(data))


class TextReader:
    """Opens a corpus and recognises its format. Other readers can be read in step with `readers`."""

    def __init__(self, files: CorpusFiles, reporter: Reporter = SILENT) -> None:
        self.readers = [RecordReader(path, files.encoding, reporter) for path in files.paths]
        self._reporter = reporter
        self._side_parsers: list[Callable[[bytes], Side]] = []
        self._in_columns = False
        if len(self.readers) == 2:
            for reader in self.readers:
                self._side_parsers.append(parse_conll_side if frame_if_conll(reader) else _parse_plain_side)
        elif frame_if_conll(self.readers[0]):
            raise InputError(f"{self.readers[0].name}: CoNLL holds one side; give the sides with -s and -t")
        elif first := _FIRST_LINE.search(self.readers[0].peek(_FIRST_LINE.search)):
            self._in_columns = b"\t" in first[0] and not _BARS.search(first[0])

    def parse(self, blocks: Sequence[Block]) -> Chunk:
        """One block from each of `readers`, as a chunk. Several threads may call this."""
        if self._side_parsers:
            source, target = map(Block.parse, blocks, self._side_parsers)
        else:
            sides = blocks[0].parse(partial(tokenize_joined, in_columns=self._in_columns))
            source, target = (_side(*side) for side in sides)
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
