"""atools: symmetrising, inverting, drawing and scoring links."""

from collections.abc import Iterator

import numpy as np

from aligner.compat.options import Options
from aligner.compat.programs import Call
from aligner.compat.results import result_files
from aligner.compat.text import thread_count
from aligner.corpus.links import Links
from aligner.corpus.words import to_bytes, to_text
from aligner.decoding.symmetrize import symmetrize
from aligner.errors import InputError, LineFault, error_at
from aligner.evaluation.aer import Matches, match
from aligner.formats.joined import after_last_bars
from aligner.formats.pharaoh import format_links, parse_links
from aligner.formats.records import Block, RecordReader, in_step
from aligner.limits import DEFAULT_MAX_LENGTH
from aligner.util.threads import ordered_map

_OF_ONE = "convert", "display", "invert"
_OF_TWO = "fmeasure", "grow-diag", "grow-diag-final", "grow-diag-final-and", "intersect", "union"


def _parse(lines: bytes) -> Links:
    if b"|" in lines:  # Links may follow the text that they belong to.
        lines = to_bytes("\n".join(map(after_last_bars, to_text(lines).split("\n"))))
    links = parse_links(lines)
    return Links(links.offsets, links.source, links.target)


def _alternate_lines(reader: RecordReader) -> Iterator[list[Block]]:
    """Whole pairs of lines, as soon as they are there."""
    while ready := reader.ready(eager=True):
        block = reader.take(ready + ready % 2)
        if block.records % 2:
            raise error_at(reader.name, reader.next_line, "expected the second direction of the last pair")
        yield [block]


def _parts(links: Links) -> list[Links]:
    """Of alternate lines."""
    is_second, lengths = links.pairs % 2 == 1, np.diff(links.offsets)
    return [
        links.take(np.append(0, np.cumsum(lengths[part::2])), chosen)
        for part, chosen in enumerate((~is_second, is_second))
    ]


def _in_order(links: Links) -> Links:
    return symmetrize(links, links, "union", like_atools=True)


def _drawn(lines: bytes) -> bytes:
    """A row for each source word, then a blank line and the links."""
    links, pages = _in_order(_parse(lines)), []
    for pair, line in enumerate(format_links(links).splitlines(keepends=True)):
        cells = set(links.of_pair(pair))
        rows, columns = (max(positions) + 1 for positions in zip((0, 0), *cells, strict=True))
        if max(rows, columns) > DEFAULT_MAX_LENGTH:
            raise LineFault(pair, f"cannot draw a position of {DEFAULT_MAX_LENGTH} or more")
        ruler = " " + "".join(str(j % 10) for j in range(columns))
        grid = (f"{i % 10}{''.join('.*'[(i, j) in cells] for j in range(columns))}{i % 10}" for i in range(rows))
        pages.append("\n".join([ruler, *grid, ruler, "", ""]).encode() + line)
    return b"".join(pages)


def main(call: Call) -> None:
    options = Options(call, {"input_1=": "i", "input_2=": "j", "command=": "c"})
    command, first, second = options.text("command"), options.text("input_1"), options.text("input_2")
    if command not in _OF_ONE + _OF_TWO:
        raise call.mistake(f"-c takes one of {', '.join(sorted(_OF_ONE + _OF_TWO))}")
    if first is None or (second is None) != (command in _OF_ONE):
        raise call.mistake(f"{command} takes {'-i alone' if command in _OF_ONE else '-i and -j'}")
    alternates = first == second == "-"
    paths = [first] if second is None or alternates else [first, second]

    def operands(blocks: list[Block]) -> list[Links]:
        links = [block.parse(_parse) for block in blocks]
        return _parts(links[0]) if alternates else links

    def lines(blocks: list[Block]) -> bytes:
        if command == "display":
            return blocks[0].parse(_drawn)
        links = operands(blocks)
        if command in _OF_ONE:
            return format_links(_in_order(links[0].swapped() if command == "invert" else links[0]))
        return format_links(symmetrize(links[0], links[1], command, like_atools=True))

    with result_files(["-"], paths) as (output,):
        assert output is not None
        readers = [RecordReader(path, reporter=call.reporter) for path in paths]
        blocks = _alternate_lines(readers[0]) if alternates else in_step(readers, eager=True)
        if command != "fmeasure":
            for part in ordered_map(lines, blocks, thread_count()):
                output.write(part)
            return
        matches = sum((match(*operands(part)) for part in blocks), Matches())
        if not matches.predicted or not matches.sure:
            raise InputError(f"{readers[-bool(matches.predicted)].name}: no links to compare")
        output.write(b"P: %g\nR: %g\nF: %g\n" % (matches.precision, matches.recall, matches.f1))
