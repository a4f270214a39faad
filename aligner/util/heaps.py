"""glibc has a heap for each thread, and each keeps as much as its thread has ever needed at once."""

import contextlib
import ctypes

# With fewer threads, their heaps keep too little to be worth the page faults of getting memory again.
MANY_THREADS = 8
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from glibc's malloc.h
_KEPT_BYTES, _LARGEST_BLOCK_BYTES = 4 << 20, 2 << 20


def keep_heaps_small() -> None:
    """Left alone, glibc raises both limits to tens of megabytes as soon as a large array is freed."""
    with contextlib.suppress(AttributeError, OSError):
        library = ctypes.CDLL(None)
        library.mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        library.mallopt(_M_MMAP_THRESHOLD, _LARGEST_BLOCK_BYTES)
