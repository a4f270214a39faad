"""Living within a cap on the address space, such as `ulimit -v` and batch systems set."""

import contextlib
import resource
import threading

# A thread's stack and its working space, with as much again left for the model.
_BYTES_A_THREAD = 128 << 20
_STACK_BYTES = 8 << 20
_M_ARENA_MAX = -8  # from glibc's malloc.h


def memory_cap() -> int | None:
    """In bytes."""
    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((cap for cap in caps if cap != resource.RLIM_INFINITY), default=None)


def affordable_threads(wanted: int) -> int:
    cap = memory_cap()
    return wanted if cap is None else max(1, min(wanted, cap // _BYTES_A_THREAD))


def shrink_reserves() -> None:
    """A cap counts what is reserved and never used: glibc's heap of 64 MB for each thread, and the thread's stack."""
    if (cap := memory_cap()) is None:
        return
    import ctypes  # The command line imports this module even for --help.

    with contextlib.suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1 + min(cap >> 30, 1 << 10))
    # Grid Engine sets the limit of a stack, and so the size of every thread's, to the whole cap.
    if resource.getrlimit(resource.RLIMIT_STACK)[0] > _STACK_BYTES:
        threading.stack_size(_STACK_BYTES)
