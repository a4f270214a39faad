import bz2
import gzip
import lzma
import random
import sys

import pytest

from aligner import InputError
from aligner.formats import compression
from aligner.formats import input as _input
from aligner.formats.input import read_bytes
from tests.support import written

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def checked_zstd(data):
    """As the zstd program writes it. Without a checksum, not all damage can be seen."""
    return zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1})


COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": checked_zstd}
PARTS = [b"the house ||| la casa\n" * 5, b"a dog ||| un perro\n" * 5, b"", b"the end ||| el fin\n"]
TEXT = b"".join(PARTS)
every_kind = pytest.mark.parametrize("kind", COMPRESSORS)


@pytest.fixture
def read(tmp_path):
    def content(data):
        """None if the file is refused."""
        try:
            return b"".join(read_bytes(str(written(tmp_path / "text", data))))
        except InputError as error:
            assert "data is damaged or cut short" in str(error)
            return None

    return content


@every_kind
@pytest.mark.parametrize("size", [1, 7, 1 << 16])
def test_all_streams_are_read_wherever_reads_end(read, monkeypatch, kind, size):
    monkeypatch.setattr(compression, "_COMPRESSED_BYTES", size)
    monkeypatch.setattr(_input, "_READ_SIZE", size + 10)
    assert read(b"".join(map(COMPRESSORS[kind], PARTS))) == TEXT


@every_kind
def test_streams_larger_than_a_read(read, kind):
    data = random.Random(0).randbytes(70_000) + b"a" * 1_100_000
    assert read(COMPRESSORS[kind](data) * 2) == data * 2


@every_kind
def test_damage_to_any_byte_of_any_stream_is_refused_or_harmless(read, kind):
    data = b"".join(map(COMPRESSORS[kind], PARTS))
    places = range(compression.SIGNATURE_BYTES, len(data))
    results = [read(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]) for at in places]
    assert set(results) <= {None, TEXT}
    assert results.count(None) > 0.8 * len(results)


@every_kind
def test_a_cut_inside_a_later_stream_is_refused(read, kind):
    first, second = map(COMPRESSORS[kind], PARTS[:2])
    assert {read(first + second[:size]) for size in range(1, len(second))} == {None}


@every_kind
@pytest.mark.parametrize("rubbish", [b"x", b"\n", b"more ||| text\n" * 9, b"\0" * 8 + b"x" * 20])
def test_rubbish_after_a_stream_is_refused(read, kind, rubbish):
    stream = COMPRESSORS[kind](TEXT)
    assert (read(stream + rubbish), read(stream + rubbish + stream)) == (None, None)


@every_kind
def test_a_stream_of_another_compression_is_refused(read, kind):
    others = (compress for other, compress in COMPRESSORS.items() if other != kind)
    assert {read(COMPRESSORS[kind](TEXT) + compress(TEXT)) for compress in others} == {None}


@pytest.mark.parametrize("zeros", [4, 512, 200_000])
def test_xz_may_have_padding_in_fours(read, zeros):
    assert read(b"".join(lzma.compress(part) + bytes(zeros) for part in PARTS)) == TEXT
    assert read(lzma.compress(TEXT) + bytes(zeros + 1)) is None
