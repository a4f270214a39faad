"""Gold links: Pharaoh lines, or the shared tasks' `sentence source target S|P`."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aligner.corpus.links import Links
from aligner.errors import error_at
from aligner.formats.link_files import LinkReader
from aligner.formats.records import BLOCK_RECORDS, in_step
from aligner.util.reporting import SILENT, Reporter

_FIRST_LINE = re.compile(rb"\S.*")
# The fourth and fifth fields are optional: sure by default, and a confidence that scoring ignores.
_SHARED_TASK_LINE = re.compile(rb"\s*(\d{1,8})\s+(\d{1,9})\s+(\d{1,9})(?:\s+([SPsp]))?(?:\s+[\d.]+)?\s*")


def gold_blocks(
    path: str, one_based: bool = False, encoding: str | None = None, reporter: Reporter = SILENT
) -> Iterator[Links]:
    """Runs of pairs with 0-based links. The shared-task format is 1-based by definition."""
    reader = LinkReader(path, encoding, reporter)
    first = _FIRST_LINE.search(reader.peek(_FIRST_LINE.search))
    if first and _SHARED_TASK_LINE.fullmatch(first[0]):
        yield from _shared_task_blocks(reader)
        return
    for (block,) in in_step([reader]):
        links = reader.parse(block)
        if one_based:
            zeros = np.flatnonzero((links.source == 0) | (links.target == 0))
            if len(zeros):
                line = block.first_line + int(links.pairs[zeros[0]])
                raise error_at(reader.name, line, "a position 0 in links that were said to be 1-based")
            links = replace(links, source=links.source - 1, target=links.target - 1)
        yield links


def read_gold(path: str, one_based: bool = False, encoding: str | None = None, reporter: Reporter = SILENT) -> Links:
    return Links.joined(list(gold_blocks(path, one_based, encoding, reporter)))


def _shared_task_blocks(reader: LinkReader) -> Iterator[Links]:
    rows = []
    for (block,) in in_step([reader]):
        for number, line in enumerate(block.data.split(b"\n"), block.first_line):
            fields = _SHARED_TASK_LINE.fullmatch(line)
            if fields and int(fields[1]) > 0:
                rows.append((int(fields[1]), int(fields[2]), int(fields[3]), fields[4] in (b"P", b"p")))
            elif line.strip():
                raise error_at(reader.name, number, "expected 'sentence source target S|P', counted from 1")
    table = np.array(sorted(rows), np.int32)
    pairs = table[-1, 0]
    # Position 0 is NULL, and links to it are not scored.
    sentence, source, target, possible = table[(table[:, 1] > 0) & (table[:, 2] > 0)].T
    for start in range(0, pairs, BLOCK_RECORDS):
        numbers = np.arange(start, min(start + BLOCK_RECORDS, pairs) + 1, dtype=np.int32)
        offsets = np.searchsorted(sentence, numbers, "right").astype(np.int64)
        span = slice(offsets[0], offsets[-1])
        yield Links(offsets - offsets[0], source[span] - 1, target[span] - 1, possible[span].astype(bool))
