"""A worker of `--cluster local`, as a program: its arguments are a temporary folder and a number of threads.

It reads the scheduler's address from standard input, and ends when that closes, as it does however the client ends.
"""

import asyncio
import os
import shutil
import sys
import tempfile
import threading
from typing import NoReturn

import dask
from distributed import Worker

from aligner.em.cluster.connection import LOCAL_SETTINGS, LOOPBACK


async def _work(address: str, threads: int, folder: str) -> None:
    async with Worker(
        address,
        host=LOOPBACK,
        nthreads=threads,
        local_directory=folder,
        memory_limit=0,
        dashboard=False,
        dashboard_address=f"{LOOPBACK}:0",
    ) as worker:
        await worker.finished()


def _leave(folder: str) -> NoReturn:
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _leave_with_client(folder: str) -> None:
    sys.stdin.read()
    _leave(folder)


def main() -> None:
    temp_dir, threads = sys.argv[1:]
    if not (address := sys.stdin.readline().strip()):
        return
    folder = tempfile.mkdtemp(prefix="aligner-", dir=temp_dir)
    threading.Thread(target=_leave_with_client, args=(folder,), daemon=True).start()
    dask.config.set(LOCAL_SETTINGS)
    try:
        asyncio.run(_work(address, int(threads), folder))
    finally:
        _leave(folder)


if __name__ == "__main__":
    main()
