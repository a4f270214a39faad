"""Text as eflomal reads it, from files or a caller's lines. As with Python's split(), any space ends a token."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from aligner.compat.eflomal.errors import BadInput
from aligner.compat.word_pairs import fields_in
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.words import Column, Words, to_bytes
from aligner.errors import UsageError, error_at
from aligner.formats.joined import BARS
from aligner.formats.parallel_text import ODD_SPACE
from aligner.formats.records import BLOCK_RECORDS, Block
from aligner.kernels.io.text import tokenize_joined
from aligner.util.reporting import counted

Lines = Iterable[str]

_CONTROL_SPACES = bytes.maketrans(b"\r\x0b\x0c\x1c\x1d\x1e\x1f", b" " * 7)


def _with_plain_spaces(lines: bytes) -> bytes:
    lines = lines.translate(_CONTROL_SPACES)
    return lines if lines.isascii() else ODD_SPACE.sub(b" ", lines)


def _side(lines: bytes) -> Side:
    side = fields_in(lines.translate(_CONTROL_SPACES))
    # The list of words is far shorter than the text, and seldom has such a space.
    return fields_in(_with_plain_spaces(lines)) if ODD_SPACE.search(side.words.own.text.tobytes()) else side


def _both_sides(lines: bytes) -> list[Side]:
    sides = tokenize_joined(_with_plain_spaces(lines), False)
    return [Side(offsets, Column(ids, Words(*words))) for offsets, ids, words in sides]


def chunk_of(blocks: Sequence[Block]) -> Chunk:
    """From a block of each side, or one of lines `source ||| target`."""
    source, target = blocks[0].parse(_both_sides) if len(blocks) == 1 else (block.parse(_side) for block in blocks)
    return Chunk(source, target, blocks[0].first_record)


def _joined(lines: Sequence[str]) -> bytes:
    return to_bytes("".join([line.replace("\n", " ") + "\n" for line in lines]))


def blocks_in_step(inputs: dict[str, Lines]) -> Iterator[list[Block]]:
    """`in_step` for a caller's lines, which may lack their ends. Each is read once, on the caller's thread."""
    for name, lines in inputs.items():
        if isinstance(lines, str | bytes | os.PathLike):
            raise UsageError(f"{name}: expected an open file or other lines of text, found {lines!r:.60}")
    streams, taken = [iter(lines) for lines in inputs.values()], 0
    while any(batches := [list(islice(stream, BLOCK_RECORDS)) for stream in streams]):
        (fewest, shorter), *_, (most, longer) = sorted(zip(map(len, batches), inputs, strict=True)) * 2
        if fewest < most:
            cause = f"expected the end, since {shorter} has only {counted(taken + fewest, 'line')}"
            raise error_at(longer, taken + fewest + 1, cause)
        for name, batch in zip(inputs, batches, strict=True):
            if not isinstance(batch[0], str):
                raise UsageError(f"{name}: expected lines of text, found {batch[0]!r:.60}")
        yield [Block(_joined(batch), name, taken + 1, taken, most) for name, batch in zip(inputs, batches, strict=True)]
        taken += most


def sentences_from_joint_file(joint_file: Lines, index: int | None = None) -> Iterator[tuple[str, str] | str]:
    """The two sides of each line `source ||| target`, or the side `index`."""
    for number, line in enumerate(joint_file, 1):
        sides = BARS.split(line.strip()) if line.strip() else ["", ""]
        if len(sides) != 2:
            raise error_at(getattr(joint_file, "name", "the corpus"), number, "expected 'source ||| target'", BadInput)
        pair = sides[0].strip(), sides[1].strip()
        yield pair if index is None else pair[index]


@dataclass(frozen=True)
class Stemming:
    """The first letters of a word, or else its last ones. With both lengths 0, it stays whole."""

    prefix: int = 0
    suffix: int = 0

    def of_column(self, column: Column) -> Column:
        if not self.prefix and not self.suffix:
            return column
        kept = slice(self.prefix) if self.prefix else slice(-self.suffix, None)
        stems = Column.of(word[kept] for word in column.own.folded().strings())
        return stems.take(column.ids)

    def of_side(self, side: Side) -> Side:
        return replace(side, words=self.of_column(side.words))
