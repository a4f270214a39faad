"""GIZA++'s alignment files, such as A3.final: for each pair a header, the target, and the source with its links."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.words import Words
from aligner.errors import InputError, error_at
from aligner.formats.giza_lines import blocks_of, frame_triples, spaced_lines
from aligner.formats.records import Block, RecordReader
from aligner.kernels.io import giza as kernel
from aligner.util.arrays import Doubles, Longs
from aligner.util.reporting import Reporter

HEADER = b"# Sentence pair ("


@dataclass(frozen=True)
class Records:
    lengths: Longs  # (records, 2): source and target
    links: Links  # in target order


def parse_records(block: Block) -> Records:
    """Record k must be pair k, or its links would be taken for another pair's."""
    facts, offsets, source, target = block.parse(kernel.parse_records)
    if len(wrong := np.flatnonzero(facts[:, 0] != block.first_record + 1 + np.arange(len(facts)))):
        raise error_at(
            block.name,
            block.first_line + 3 * int(wrong[0]),
            f"expected pair {block.first_record + 1 + wrong[0]}, found pair {facts[wrong[0], 0]}; "
            "MGIZA's parts must be joined with merge_alignment.py",
        )
    return Records(facts[:, 1:], Links(offsets, source, target))


def format_records(text: Chunk, links: Links, log_probabilities: Doubles) -> bytes:
    """`links` has at most one for each target word."""
    path = np.full(len(text.target.words.ids), -1, np.int32)
    path[text.target.offsets[links.pairs] + links.target] = links.source
    return kernel.format_records(text, path, np.exp(np.minimum(log_probabilities, 0), dtype=np.float64))


def format_compact(links: Links) -> bytes:
    """One line a pair: source and target position in turn, in target order."""
    order = np.lexsort((links.target, links.pairs))
    positions = np.column_stack([links.source[order], links.target[order]]).ravel()
    return spaced_lines(Words.of(map(str, range(positions.max(initial=0) + 1))), positions, 2 * links.offsets)


def _numbered_records(reader: RecordReader) -> Iterator[tuple[int, str, int, bytes]]:
    for block in blocks_of(frame_triples(reader)):
        numbers = block.parse(kernel.parse_records)[0][:, 0].tolist()
        lines = block.data.split(b"\n")
        for number, line in zip(numbers, range(0, len(lines), 3), strict=False):
            yield number, block.name, block.first_line + line, b"\n".join([*lines[line : line + 3], b""])


def merged_records(paths: Sequence[str], reporter: Reporter) -> Iterator[bytes]:
    """The records of MGIZA's parts, in order."""
    parts = [_numbered_records(RecordReader(path, reporter=reporter)) for path in paths]
    wanted = 0
    for wanted, (number, name, line, record) in enumerate(heapq.merge(*parts), 1):
        if number != wanted:
            cause = "a part is missing or cut short" if number > wanted else "a part may be left from another run"
            raise error_at(name, line, f"expected pair {wanted}, found pair {number}; {cause}")
        yield record
    if not wanted:
        raise InputError(f"{paths[0]}: no alignment records to merge")
