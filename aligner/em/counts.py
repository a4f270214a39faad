"""What E steps return, and how it is summed.

Counts are int64 in fixed point (`UNIT` stands for one), so a sum is the same in any order.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.kernels.common.sums import UNIT, KeyedTotal, add_at
from aligner.util.arrays import Doubles, Keys, Longs, table_zeros


@dataclass(frozen=True)
class Increments:
    """A few additions to a large array of `size` counts. Their sum is that array."""

    size: int
    slots: NDArray[np.uint32]
    values: Longs


@dataclass(frozen=True)
class KeyedCounts:
    """Counts of things not listed beforehand, such as word pairs. In a sum, keys are distinct but unordered."""

    keys: Keys
    values: Longs


Counts = dict[str, Longs | Increments | KeyedCounts]
# The sum of Counts: under each name an array, or KeyedCounts. An M step may pop entries to free them.
Totals = dict[str, Any]


def to_fixed(counts: NDArray[Any]) -> Longs:
    return np.rint(np.asarray(counts, np.float64) * UNIT).astype(np.int64)


def from_fixed(counts: Longs) -> Doubles:
    return counts / UNIT


class CountSum:
    """Several threads may `add` at once."""

    def __init__(self) -> None:
        self._sums: dict[str, tuple[Longs | KeyedTotal, threading.Lock]] = {}
        self._lock = threading.Lock()

    def add(self, counts: Counts) -> None:
        for name, part in counts.items():
            with self._lock:
                if name not in self._sums:
                    self._sums[name] = _zero_like(part), threading.Lock()
            total, lock = self._sums[name]
            if isinstance(total, KeyedTotal):
                assert isinstance(part, KeyedCounts)
                total.add(part.keys, part.values)
                continue
            with lock:
                if isinstance(part, Increments):
                    add_at(total, part.slots, part.values)
                else:
                    np.add(total, np.asarray(part), out=total)

    def drain(self) -> Totals:
        sums, self._sums = self._sums, {}
        return {
            name: KeyedCounts(*total.drain()) if isinstance(total, KeyedTotal) else total
            for name, (total, _) in sums.items()
        }


def _zero_like(part: Longs | Increments | KeyedCounts) -> Longs | KeyedTotal:
    if isinstance(part, KeyedCounts):
        return KeyedTotal()
    return table_zeros(part.size, np.int64) if isinstance(part, Increments) else np.zeros(part.shape, np.int64)
