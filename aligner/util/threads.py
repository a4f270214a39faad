"""Threads for kernels, which release the GIL."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar

from aligner.errors import AlignerError
from aligner.kernels.common.exceptions import prepare_thread
from aligner.util.cores import usable_cores as usable_cores
from aligner.util.memory import affordable_threads, shrink_reserves

Item = TypeVar("Item")
Result = TypeVar("Result")


def started(target: Callable[..., object], *arguments: object) -> threading.Thread:
    """A thread that does not keep the process alive."""
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    shrink_reserves()
    with _starting_a_thread():
        thread.start()
    return thread


@contextmanager
def _starting_a_thread() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        raise AlignerError("the system allows no more threads; lower --threads, or set ALIGNER_THREADS") from None


def ordered_map(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """`map` on several threads, with a bounded read-ahead.

    A thread of its own draws the items, so reading overlaps the work, and a finished result is yielded even
    while the next item is awaited on a pipe.
    """
    prepare_thread()
    if threads <= 1 or (threads := affordable_threads(threads)) == 1:
        yield from map(function, items)
        return

    pending: queue.SimpleQueue[Future[Result] | BaseException | None] = queue.SimpleQueue()
    room = threading.Semaphore(2 * threads + 1)
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=prepare_thread)

    def feed() -> None:
        try:
            prepare_thread()
            for item in items:
                room.acquire()
                if abandoned.is_set():
                    break
                with _starting_a_thread():
                    pending.put(pool.submit(function, item))
            pending.put(None)
        except BaseException as error:
            pending.put(error)

    started(feed)
    try:
        while (entry := pending.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry.result()
            room.release()
    finally:
        abandoned.set()
        room.release()
        pool.shutdown(wait=False, cancel_futures=True)


class shared_property(cached_property[Result]):
    """A cached property that one thread computes while the others wait. Since Python 3.12 each would make its own."""

    def __init__(self, function: Callable[[Any], Result]) -> None:
        super().__init__(function)
        self._computing = threading.RLock()

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        with self._computing:
            return super().__get__(instance, owner)
