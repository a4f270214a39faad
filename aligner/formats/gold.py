"""Gold links: Pharaoh lines, or the shared tasks' `sentence source target S|P`."""

import re
from collections.abc import Iterator

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_tokens, counted_in_fields
from aligner.corpus.links import Links
from aligner.errors import InputError, error_at
from aligner.formats.link_files import LinkReader
from aligner.formats.pharaoh import other_readings, outside, require_inside, shifted_down
from aligner.formats.records import BLOCK_RECORDS, in_step
from aligner.util.reporting import SILENT, Reporter

_FIRST_LINE = re.compile(rb"\S.*")
# The fourth and fifth fields are optional: sure by default, and a confidence that scoring ignores.
_SHARED_TASK_LINE = re.compile(rb"\s*(\d{1,8})\s+(\d{1,9})\s+(\d{1,9})(?:\s+([SPsp]))?(?:\s+[\d.]+)?\s*")


def gold_blocks(
    path: str, one_based: bool = False, encoding: str | None = None, reporter: Reporter = SILENT, reverse: bool = False
) -> Iterator[Links]:
    """Runs of pairs with 0-based source-target links. The shared-task format is 1-based by definition."""
    blocks = _blocks(path, one_based, encoding, reporter)
    return map(Links.swapped, blocks) if reverse else blocks


def _blocks(path: str, one_based: bool, encoding: str | None, reporter: Reporter) -> Iterator[Links]:
    reader = LinkReader(path, encoding, reporter)
    first = _FIRST_LINE.search(reader.peek(_FIRST_LINE.search))
    if first and _SHARED_TASK_LINE.fullmatch(first[0]):
        yield from _shared_task_blocks(reader)
        return
    for (block,) in in_step([reader]):
        links = reader.parse(block)
        yield from_one_based(links, reader.name, block.first_line) if one_based else links


def from_one_based(links: Links, name: str, first_line: int = 1) -> Links:
    for link in np.flatnonzero((links.source == 0) | (links.target == 0))[:1]:
        line = first_line + int(links.pairs[link])
        raise error_at(name, line, "a position 0 in links that were said to be 1-based")
    return shifted_down(links)


def read_gold(
    path: str, one_based: bool = False, encoding: str | None = None, reporter: Reporter = SILENT, reverse: bool = False
) -> Links:
    return Links.joined(list(gold_blocks(path, one_based, encoding, reporter, reverse)))


def require_gold_inside(links: Links, text: Chunk, name: str) -> None:
    """As `require_inside`, with the options under which the links would fit."""
    try:
        require_inside(links, text, name)
    except InputError as error:
        fitting = [reading for reading, other in other_readings(links).items() if not outside(other, text).any()]
        advice = "".join(f"; the links would fit as {reading.name}: see {reading.options}" for reading in fitting[:1])
        raise InputError(f"{error}{advice}") from None


def fitted_gold(links: Links, text: Chunk, name: str) -> Links:
    """As `link_files.fitted`, with that advice."""
    require_gold_inside(links, counted_in_fields(text), name)
    return between_tokens(links, text)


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
