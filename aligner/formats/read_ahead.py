"""Files that are read and decompressed on threads of their own, ahead of their reader."""

import itertools
import queue
import threading
import weakref
from collections.abc import Iterator

from aligner.corpus.store import Store
from aligner.kernels.common.exceptions import prepare_thread
from aligner.util.threads import started

_PIECES_AHEAD = 4


def in_background(pieces: Iterator[bytes], spool: Store[bytes] | None = None) -> Iterator[bytes]:
    """The same pieces, drawn from now on: all of them into `spool`, or else a few ahead."""
    arrived: queue.SimpleQueue[bytes | int | Exception | None] = queue.SimpleQueue()
    room, abandoned = threading.Semaphore(_PIECES_AHEAD), threading.Event()

    def fill() -> None:
        try:
            prepare_thread()
            for number, piece in enumerate(itertools.takewhile(lambda _: not abandoned.is_set(), pieces)):
                if spool is None:
                    arrived.put(piece)
                    room.acquire()
                else:
                    spool.put_pickled(number, piece)
                    arrived.put(number)
            arrived.put(None)
        except Exception as error:
            arrived.put(error)

    def drain() -> Iterator[bytes]:
        while (entry := arrived.get()) is not None:
            if isinstance(entry, Exception):
                raise entry
            room.release()
            if isinstance(entry, bytes):
                yield entry
            elif spool is not None:
                yield from spool.pickles([entry]).values()

    def abandon() -> None:
        abandoned.set()
        room.release()

    started(fill)
    drained = drain()
    weakref.finalize(drained, abandon)
    return drained
