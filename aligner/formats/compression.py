"""Compressed input, of which every byte must be accounted for."""

import bz2
import io
import lzma
import re
from collections.abc import Iterator
from typing import Literal

from aligner.errors import InputError

Compression = Literal["gz", "bz2", "xz", "zst"]
SIGNATURES: dict[Compression, re.Pattern[bytes]] = {
    "gz": re.compile(rb"\x1f\x8b\x08"),
    "bz2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ\x00"),
    "zst": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}
SIGNATURE_BYTES = 10
# What follows a stream is copied, so large reads would be slow on a file of many small streams.
_COMPRESSED_BYTES = 1 << 16


def decompressed(file: io.BufferedReader, compression: Compression, name: str, size: int) -> Iterator[bytes]:
    """The content of all the file's streams, in pieces of at most `size` bytes."""
    try:
        if compression in ("bz2", "xz"):
            yield from _all_streams(file, compression == "xz", size)
        else:
            from xopen import xopen

            with xopen(file, "rb", format=compression, threads=0) as stream:
                yield from iter(lambda: stream.read(size), b"")
    except MemoryError:
        raise
    except Exception as error:  # Each decompressor has exception classes of its own.
        raise InputError(f"{name}: the {compression} data is damaged or cut short ({error})") from None


def _all_streams(file: io.BufferedReader, is_xz: bool, size: int) -> Iterator[bytes]:
    """BZ2File and LZMAFile take a later stream that fails to start for trailing data, and end there in silence."""
    data, piece = file.read1(_COMPRESSED_BYTES), bytearray()
    while data:
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ) if is_xz else bz2.BZ2Decompressor()
        while not decompressor.eof:
            if not data and decompressor.needs_input and not (data := file.read1(_COMPRESSED_BYTES)):
                raise EOFError("it ends inside a stream")
            piece += decompressor.decompress(data, size - len(piece))
            data = b""
            if len(piece) == size:
                yield bytes(piece)
                piece.clear()
        data = decompressor.unused_data or file.read1(_COMPRESSED_BYTES)
        if is_xz:
            data = _after_padding(data, file)
    if piece:
        yield bytes(piece)


def _after_padding(data: bytes, file: io.BufferedReader) -> bytes:
    """An xz stream may be followed by zero bytes, in fours."""
    zeros = 0
    while data and not data.lstrip(b"\0"):
        zeros += len(data)
        data = file.read1(_COMPRESSED_BYTES)
    rest = data.lstrip(b"\0")
    if (zeros + len(data) - len(rest)) % 4:
        raise ValueError("the padding after a stream is incomplete")
    return rest
