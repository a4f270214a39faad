"""The quick ways through text agree with Python's."""

import bz2
import io
import lzma
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.corpus.folding import fold_case, folded_bytes
from aligner.corpus.words import to_bytes, to_text
from aligner.formats import compressing
from aligner.formats.parallel_text import ODD_SPACE
from aligner.kernels.io.scanning import count_line_feeds, has_odd_space, valid_utf8_bytes

BORDERS = [bytes([byte]) for byte in b"\x7f\x80\x8f\x90\x9f\xa0\xbf\xc1\xc2\xdf\xe0\xed\xef\xf0\xf4\xf5"]
PIECES = st.sampled_from([b"plain words", b"\n" * 300, *(letter.encode() for letter in "a\né語😀")])


@settings(max_examples=300)
@given(st.lists(PIECES, max_size=8), st.lists(st.sampled_from(BORDERS), max_size=4), st.lists(PIECES, max_size=2))
def test_lines_and_valid_bytes_are_counted(before, doubtful, after):
    data = b"".join(before + doubtful + after)
    try:
        valid = len(data.decode().encode())
    except UnicodeDecodeError as error:
        valid = error.start
    assert (count_line_feeds(data), valid_utf8_bytes(data)) == (data.count(b"\n"), valid)


def as_array(text):
    return np.frombuffer(to_bytes(text), np.uint8)


def test_odd_spaces_are_those_that_the_warning_finds():
    for character in map(chr, range(0x3100)):
        assert has_odd_space(as_array(f"é{character}")) == bool(ODD_SPACE.search(character.encode()))


@settings(max_examples=200)
@given(
    st.text(
        st.sampled_from([*"aAéÉßẞİıΣςǰᾈΐÅ語가😀\n\0\u0301\u11a8\u0bc6\u0bbe\udcff"])
        | st.characters(max_codepoint=0x2200)
    )
)
def test_folding_by_a_table_is_folding(text):
    assert to_text(folded_bytes(as_array(text)).tobytes()) == fold_case(text)


def test_folding_composes_all_that_unicode_does():
    for character in map(chr, range(0x10000)):
        if (decomposed := unicodedata.normalize("NFD", character)) != character and not "가" < character < "힣":
            assert to_text(folded_bytes(as_array(decomposed)).tobytes()) == fold_case(character)


@pytest.mark.parametrize(("kind", "decompress"), [("bz2", bz2.decompress), ("xz", lzma.decompress)])
@pytest.mark.parametrize("size", [0, 100, 450])
def test_compressed_output_is_the_same_on_any_threads(monkeypatch, kind, decompress, size):
    monkeypatch.setattr(compressing, "_BLOCK_BYTES", 100)
    data, files = bytes(number % 251 for number in range(size)), {1: io.BytesIO(), 3: io.BytesIO()}
    for threads, file in files.items():
        with compressing.BlockCompressor(file, compressing.SLOW_COMPRESSORS[kind], threads) as stream:
            for start in range(0, size, 70 * threads):
                stream.write(data[start : start + 70 * threads])
    assert files[1].getvalue() == files[3].getvalue() != b""
    assert decompress(files[3].getvalue()) == data
