"""The tables of absolute positions, a and d, and the one number of a p0 file.

A line of either table starts with the position that is chosen and the one that is given, both from 1 with 0 for
NULL. Then come the source's and the target's length, of which only that of the chosen side has a meaning.
"""

from collections.abc import Iterator

import numpy as np

from aligner.em.counts import to_fixed
from aligner.errors import InputError
from aligner.formats.giza_lines import format_rows, read_rows
from aligner.models.classic.positions import LONGEST, PositionTable
from aligner.util.arrays import Longs, owners_of
from aligner.util.reporting import Reporter

_ANY_LENGTH = 100


def format_positions(table: PositionTable, counts: Longs) -> Iterator[bytes]:
    """The entries that have `counts`, which are laid out like `table`."""
    slots = np.flatnonzero(counts)
    lengths = owners_of(table.offsets)[slots]
    given, chosen = np.divmod(slots - table.offsets[lengths], lengths + 1)
    chosen = (chosen + 1) % (lengths + 1)
    order = np.lexsort((chosen, given, lengths))
    sides = [lengths[order], np.full(len(slots), _ANY_LENGTH)][:: -1 if table.is_distortion else 1]
    return format_rows(chosen[order], given[order] + 1, *sides, table.maximized(counts).probabilities[slots[order]])


def read_positions(path: str, like: PositionTable, reporter: Reporter) -> PositionTable:
    """With at least the rows of `like`."""
    layout = "j i l m probability" if like.is_distortion else "i j l m probability"
    rows = np.concatenate([np.zeros((0, 5)), *read_rows(path, layout, reporter)])
    rows = rows[:, [0, 1, 3 if like.is_distortion else 2, 4]]
    rows = rows[(rows[:, 1] >= 1) & (rows[:, 0] <= rows[:, 2]) & (rows[:, :3] <= LONGEST).all(axis=1)]
    chosen, given, lengths = rows[:, :3].astype(np.int64).T
    needed = np.bincount(like.row_lengths, minlength=LONGEST + 1)
    np.maximum.at(needed, lengths, given)
    table = PositionTable.uniform(needed, like.is_distortion, like.smoothing)
    slots = table.offsets[lengths] + (given - 1) * (lengths + 1) + (chosen - 1) % (lengths + 1)
    # The a tables of GIZA++'s HMM hold counts, so rows are normalised.
    return table.maximized(to_fixed(np.bincount(slots, np.minimum(rows[:, 3], 1e6), len(table.probabilities))))


def read_p0(path: str, reporter: Reporter) -> float:
    numbers = [number for rows in read_rows(path, "p0", reporter) for number in rows.ravel().tolist()]
    if len(numbers) != 1 or numbers[0] > 1:
        raise InputError(f"{path}: expected one probability")
    return numbers[0]
