"""Counts of source-target pairs, with the totals of each side, in bounded memory.

Lines are sorted by target to sum them and total each target, and then by source to total each source.
"""

from collections.abc import Callable, Iterable, Iterator

from aligner.corpus.store import Store
from aligner.formats.rules import SEPARATOR
from aligner.kernels.rules.rule_tables import leading_total, merge_equal, turn_round
from aligner.rules.sorting import Resources, Sorter
from aligner.util.threads import ordered_map

SORTS_A_TABLE = 2

# Whole groups of lines with one first field, and 0; or a part of one group, and the total of all of it.
Groups = tuple[bytes, int]


def _last_lines(block: bytes, fields: int) -> tuple[int, bytes]:
    """Where the lines start whose first fields are the last line's, and those fields with their separators."""
    last = block[block.rfind(b"\n", 0, -1) + 1 :]
    prefix = last[: -len(last.split(SEPARATOR, fields)[-1])]
    return 0 if block.startswith(prefix) else block.find(b"\n" + prefix) + 1, prefix


def _end_of_first_lines(block: bytes, prefix: bytes) -> int:
    if not prefix or not block.startswith(prefix):
        return 0
    return block.index(b"\n", block.rfind(b"\n" + prefix) + 1) + 1


def merged(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Equal lines are summed, and the lines of a pair, which may differ in further fields, stay in one block."""
    held = b""
    for block in blocks:
        summed = merge_equal(held + block)
        start, _ = _last_lines(summed, 2)
        held = summed[start:]
        if start:
            yield summed[:start]
    if held:
        yield held


def grouped(blocks: Iterable[bytes], temp_dir: str | None) -> Iterator[Groups]:
    """A group that reaches the end of a block waits for its total, on disk if it is as common as `[x1]`."""
    waiting: Store[bytes] = Store(temp_dir)
    prefix, total = b"", 0
    for block in blocks:
        if end := _end_of_first_lines(block, prefix):
            waiting.append(block[:end])
            total += leading_total(block, prefix.removesuffix(SEPARATOR))
        if end < len(block):
            yield from ((part, total) for part in waiting)
            start, prefix = _last_lines(block, 1)
            yield block[end:start], 0
            waiting = Store(temp_dir)
            waiting.append(block[start:])
            total = leading_total(block[start:], prefix.removesuffix(SEPARATOR))
    yield from ((part, total) for part in waiting)


def write_table(
    by_target: Sorter,
    by_source: Sorter,
    finish: Callable[[bytes, int], bytes],
    write: Callable[[bytes], object],
    resources: Resources,
) -> int:
    """Return the number of lines written.

    `by_target` holds lines `target ||| source ||| ... ||| count`. `finish` gets `Groups` of the lines
    `source ||| target ||| ... ||| total of target ||| count`.
    """

    def transformed(sorter: Sorter, change: Callable[[bytes, int], bytes]) -> Iterator[bytes]:
        groups = grouped(merged(sorter.blocks()), resources.temp_dir)
        return ordered_map(lambda part: change(*part), groups, resources.threads)

    for lines in transformed(by_target, turn_round):
        by_source.add(lines)
    return write_counting(transformed(by_source, finish), write)


def write_counting(blocks: Iterable[bytes], write: Callable[[bytes], object]) -> int:
    lines = 0
    for block in blocks:
        write(block)
        lines += block.count(b"\n")
    return lines
