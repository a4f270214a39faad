"""Corpus files, with three lines a pair: its weight, the ids of its source words, and those of its target words."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from aligner.compat.giza.formats.vcb import Vcb
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.words import Column, Words, to_text
from aligner.errors import LineFault
from aligner.formats.dictionary import MAX_WEIGHT
from aligner.formats.giza_lines import blocks_of, frame_triples
from aligner.formats.records import Block, RecordReader
from aligner.kernels.io.text import tokenize
from aligner.util.arrays import Floats
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map


def parse_weight(text: bytes | str) -> float | None:
    try:
        weight = float(text)
    except ValueError:
        weight = math.nan
    return weight if abs(weight) <= MAX_WEIGHT else None


def _weights(lines: list[bytes]) -> Floats:
    weights = list(map(parse_weight, lines))
    if None in weights:
        pair = weights.index(None)
        found = to_text(lines[pair][:40])
        raise LineFault(3 * pair, f"expected a pair's weight, a number up to {MAX_WEIGHT:,.0f}, found {found!r}")
    return np.array(weights, np.float32)


def _side(lines: list[bytes], first: int, vcb: Vcb) -> Side:
    offsets, tokens, arrays = tokenize(b"\n".join([*lines[first::3], b""]))
    numerals = Words(*arrays)
    entries = vcb.numerals.find(numerals)
    for unknown in np.flatnonzero(entries < 0):
        pair = int(np.searchsorted(offsets, np.argmax(tokens == unknown), "right")) - 1
        raise LineFault(3 * pair + first, f"expected ids from {vcb.name}, found {numerals[int(unknown)][:40]!r}")
    words, numbers = vcb.words.take(entries).distinct()
    return Side(offsets, Column(numbers[tokens], words))


def read_snt(path: str, source: Vcb, target: Vcb, reporter: Reporter, threads: int = 1) -> Iterator[Chunk]:
    """As text, with the weights that the file has: a negative one marks a dictionary entry."""

    def parse(first_pair: int, data: bytes) -> Chunk:
        lines = data.split(b"\n")[:-1]
        weights = _weights(lines[::3])
        return Chunk(_side(lines, 1, source), _side(lines, 2, target), first_pair, weights)

    def chunk_of(block: Block) -> Chunk:
        return block.parse(partial(parse, block.first_record))

    return ordered_map(chunk_of, blocks_of(frame_triples(RecordReader(path, reporter=reporter))), threads)


def format_snt(weight: float, source: bytes, target: bytes) -> bytes:
    """From the two sides' lines of ids."""
    pairs = zip(source.splitlines(keepends=True), target.splitlines(keepends=True), strict=True)
    return b"".join(b"%g\n%s%s" % (weight, *pair) for pair in pairs)
