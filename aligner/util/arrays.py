"""Array types, and the base of the values that are made of arrays."""

import contextlib
import ctypes
import mmap
from dataclasses import dataclass, fields
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Ids = NDArray[np.int32]
Longs = NDArray[np.int64]
Keys = NDArray[np.uint64]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Item = TypeVar("Item")

_MAPPED_BYTES = 1 << 20
_CACHE_LINE, _HUGE_PAGE = 64, 2 << 20


@dataclass(frozen=True, eq=False)
class Record:
    """An immutable value whose fields are all of its state, so that it can be saved or sent to a worker."""

    def check(self) -> None:
        """Raise ValueError unless the fields fit together. Kernels trust them, so loading calls this."""

    def __getstate__(self) -> dict[str, Any]:
        # Cached properties hold compiled objects, which the receiver makes again.
        return {name: getattr(self, name) for name in _field_names(cast(type, type(self)))}


@cache
def _field_names(record_class: type) -> list[str]:
    return [field.name for field in fields(record_class)]


@dataclass(frozen=True, eq=False)
class Variant(Record):
    """A record whose subclass is saved with it, by a name that models/registry.py lists."""

    kind: ClassVar[str]


def release_freed_memory() -> None:
    """glibc keeps what a thread frees for that thread, where the large tables of another one cannot use it."""
    with contextlib.suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def table_zeros(count: int, dtype: type) -> NDArray[Any]:
    """Zeros whose memory returns to the system when they are freed.

    malloc would keep it for the thread that asked, and tables that shrink at each iteration never fit the holes.
    """
    size = count * np.dtype(dtype).itemsize
    if size < _MAPPED_BYTES:
        return np.zeros(count, dtype)
    try:
        memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError(f"no room for a table of {size:,} bytes") from None
    with contextlib.suppress(AttributeError, OSError):
        memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, dtype)


def aligned_zeros(count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """For a table that a kernel reads at random: it starts on a line of the cache, or if large on a huge page."""
    size = count * dtype.itemsize
    border = _HUGE_PAGE if size >= _MAPPED_BYTES else _CACHE_LINE
    memory = table_zeros(size + 2 * border, np.uint8)
    return memory[-memory.ctypes.data % border :][:size].view(dtype)


def offsets_of(lengths: NDArray[Any]) -> Longs:
    """Where each of several consecutive runs starts, followed by where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.add.accumulate(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


def owners_of(offsets: Longs) -> Longs:
    """For each item, the number of the run that holds it."""
    return np.arange(len(offsets) - 1, dtype=np.int64).repeat(offsets[1:] - offsets[:-1])


def divided(items: list[Item], offsets: Longs) -> list[list[Item]]:
    return [items[start:stop] for start, stop in pairwise(offsets.tolist())]


def ranges_of(starts: Longs, lengths: Longs) -> tuple[Longs, Longs]:
    """The numbers of several ranges, end to end, and the range that each is from."""
    offsets = offsets_of(lengths)
    owners = owners_of(offsets)
    return np.arange(offsets[-1]) + (starts - offsets[:-1])[owners], owners


def require(condition: bool | np.bool_, what: str) -> None:
    if not condition:
        raise ValueError(what)


def require_array(array: NDArray[Any], dtype: type, shape: tuple[int | None, ...]) -> None:
    """`None` in `shape` allows any size."""
    fits = array.ndim == len(shape) and all(
        wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
    )
    require(fits and array.dtype == dtype, "an array has the wrong type or shape")
    require(array.dtype.kind != "f" or np.isfinite(array).all(), "a parameter is not a number")


def require_offsets(offsets: Longs, runs: int | None, items: int) -> None:
    require_array(offsets, np.int64, (None if runs is None else runs + 1,))
    fits = len(offsets) > 0 and offsets[0] == 0 and offsets[-1] == items
    require(fits and (offsets[1:] >= offsets[:-1]).all(), "offsets do not fit their array")


def require_ids(ids: Ids, limit: int, lowest: int = 0) -> None:
    require(ids.dtype == np.int32, "ids have the wrong type")
    require(ids.size == 0 or (ids.min() >= lowest and ids.max() < limit), "an id is out of range")
