"""Model files taken apart and put together again."""

import json
import struct
import zlib

from aligner.formats.model_file import FORMAT_VERSION, write_record

# As docs/formats.md lays it out.
PREAMBLE = struct.Struct("<8sIIQ")
ODD_VALUES = [None, True, -1, 0, 1, 64, 1 << 31, 1 << 70, 0.5, float("nan"), "", "<f8", "O", [], [-1], [0], [[]], {}]


def saved(record):
    data = bytearray()
    write_record(record, data.extend)
    return bytes(data)


def taken_apart(data):
    end = PREAMBLE.size + PREAMBLE.unpack_from(data)[2]
    return json.loads(data[PREAMBLE.size : end]), bytearray(data[end:-4])


def put_together(header, arrays, version=FORMAT_VERSION):
    """A file with a correct checksum, whatever it holds."""
    text = json.dumps(header).encode()
    text += b" " * (-(PREAMBLE.size + len(text)) % 64)
    body = (
        PREAMBLE.pack(b"\x89ALIGNER", version, len(text), PREAMBLE.size + len(text) + len(arrays) + 4) + text + arrays
    )
    return body + struct.pack("<I", zlib.crc32(body))


def places(tree):
    """Every container of a JSON tree, with each of its keys."""
    if isinstance(tree, dict | list):
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield tree, key
            yield from places(tree[key])
