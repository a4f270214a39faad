"""bzip2 and xz output on several threads, since either takes longer on one than aligning does on a few.

Each block becomes a stream of its own, as pbzip2 writes them, so the bytes do not depend on the number of threads.
"""

import bz2
import io
import lzma
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import IO, Any

_BLOCK_BYTES = 4 << 20
# A compressor takes about twelve times its dictionary's size.
_XZ_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 1 << 20}]
SLOW_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "bz2": bz2.compress,
    "xz": partial(lzma.compress, filters=_XZ_FILTERS),
}


class BlockCompressor(io.RawIOBase):
    def __init__(self, file: IO[bytes], compress: Callable[[bytes], bytes], threads: int) -> None:
        self._file, self._compress, self._threads = file, compress, threads
        self._pool = ThreadPoolExecutor(threads)
        self._block, self._streams = bytearray(), deque[Future[bytes]]()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        view = memoryview(data)
        self._block += view.tobytes()
        # The last block is kept for `close`, which then never writes an empty stream after others.
        while len(self._block) > _BLOCK_BYTES:
            self._streams.append(self._pool.submit(self._compress, bytes(self._block[:_BLOCK_BYTES])))
            del self._block[:_BLOCK_BYTES]
            if len(self._streams) >= self._threads:
                self._file.write(self._streams.popleft().result())
        return view.nbytes

    def close(self) -> None:
        try:
            if not self.closed and not self._file.closed:
                last = self._compress(bytes(self._block))
                self._file.writelines([*(stream.result() for stream in self._streams), last])
        finally:
            super().close()
            self._pool.shutdown(wait=False, cancel_futures=True)
