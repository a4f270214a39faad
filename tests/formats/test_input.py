import bz2
import codecs
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st
from xopen import xopen

from aligner import InputError, UsageError
from aligner.formats import input as _input
from aligner.formats.input import read_lines
from aligner.limits import MAX_LINE_BYTES
from tests.formats.reading import Warnings
from tests.support import written

TEXT = "él año\n\n猫 😀\n"
CLEAN = TEXT.encode()


def read(path, *arguments):
    return b"".join(read_lines(str(path), *arguments))


def zstd(data):
    buffer = io.BytesIO()
    with xopen(buffer, "wb", format="zst", threads=0) as stream:
        stream.write(data)
    return buffer.getvalue()


COMPRESSORS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": zstd}
FORMS = {
    "mark": codecs.BOM_UTF8 + CLEAN,
    "marked files joined by cat": "\ufeffél año\n\n\ufeff猫 😀\n".encode(),
    "utf-16-le": ("\ufeff" + TEXT).encode("utf-16-le"),
    "utf-16-be with CRLF": ("\ufeff" + TEXT.replace("\n", "\r\n")).encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "CRLF": CLEAN.replace(b"\n", b"\r\n"),
    "CRLF and LF": CLEAN.replace(b"\n", b"\r\n", 1),
    "CR": CLEAN.replace(b"\n", b"\r"),
    "no last line end": CLEAN[:-1],
    "CR, and no last line end": CLEAN[:-1].replace(b"\n", b"\r"),
    "compressed utf-16": gzip.compress(TEXT.encode("utf-16")),
    **{kind: compress(CLEAN) for kind, compress in COMPRESSORS.items()},
    **{f"{kind} in two parts": pack(CLEAN[:5]) + pack(CLEAN[5:]) for kind, pack in COMPRESSORS.items()},
}


@pytest.mark.parametrize("read_size", [1 << 20, 11])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, monkeypatch, form, read_size):
    monkeypatch.setattr(_input, "_READ_SIZE", read_size)
    warnings = Warnings()
    assert read(written(tmp_path / "text", FORMS[form]), None, warnings) == CLEAN
    assert warnings.messages == []


@given(st.lists(st.sampled_from([b"a", b" ", b"\r", b"\n", b"\r\n", b"\x0c", b"\xc2\x85", b""])))
def test_line_ends_do_not_depend_on_how_bytes_arrive(pieces):
    data = b"".join(pieces)
    lines = data.split(b"\n" if b"\n" in data else b"\r")
    expected = b"".join(line.removesuffix(b"\r") + b"\n" for line in (lines if lines[-1] else lines[:-1]))
    assert b"".join(_input._whole_lines(iter(pieces), "text")) == expected


def test_a_code_page_is_kept_with_one_warning_or_else_decoded(tmp_path):
    path, warnings = written(tmp_path / "text", b"plain\ncaf\xe9\nth\xe9\n"), Warnings()
    assert read(path, None, warnings) == path.read_bytes()
    assert warnings.messages == [f"{path}, line 2: not UTF-8, so bytes are kept as they are; see --encoding"]
    assert read(path, "cp1252").decode() == "plain\ncafé\nthé\n"


def test_a_byte_order_mark_outranks_the_option(tmp_path):
    assert read(written(tmp_path / "text", FORMS["mark"]), "cp1252") == CLEAN


def test_utf16_without_a_mark_is_noticed(tmp_path):
    path, warnings = written(tmp_path / "text", "the small house\n".encode("utf-16-le")), Warnings()
    read(path, None, warnings)
    assert "add --encoding utf-16-le" in warnings.messages[0]
    assert read(path, "utf-16-le") == b"the small house\n"
    with pytest.raises(InputError, match="line 1: not valid utf-16"):
        read(path, "utf-16")


def test_text_that_breaks_its_encoding_names_the_line(tmp_path):
    with pytest.raises(InputError, match="line 3: not valid utf-16"):
        read(written(tmp_path / "text", "a\nb\nc".encode("utf-16")[:-1]))


@pytest.mark.parametrize("encoding", ["klingon", "hex", ""])
def test_unknown_encodings_are_refused(tmp_path, encoding):
    with pytest.raises(UsageError, match="unknown encoding"):
        read(written(tmp_path / "text", CLEAN), encoding)


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_an_archive_cut_anywhere_is_refused(tmp_path, kind):
    data = COMPRESSORS[kind](CLEAN * 20)
    for size in range(10, len(data)):
        with pytest.raises(InputError, match=f"the {kind} data is damaged or cut short"):
            read(written(tmp_path / "text", data[:size]))


def test_files_that_are_not_text_are_named(tmp_path):
    text = written(tmp_path / "text", CLEAN)
    with tarfile.open(tmp_path / "tgz", "w:gz") as tar, zipfile.ZipFile(tmp_path / "zip", "w") as archive:
        tar.add(text, "text")
        archive.write(text, "text")
    written(tmp_path / "twice", gzip.compress(gzip.compress(CLEAN)))
    causes = {"tgz": "a tar archive", "zip": "a zip archive", "twice": "gz data inside", ".": "Is a directory"}
    for name, cause in (causes | {"absent": "No such file"}).items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


def test_the_limit_on_a_line():
    def pieces(size):
        return iter([b"a\n", *[b"b" * (1 << 16)] * (size >> 16), b"b" * (size % (1 << 16)), b"\n"])

    assert sum(map(len, _input._whole_lines(pieces(MAX_LINE_BYTES), "text"))) == MAX_LINE_BYTES + 3
    with pytest.raises(InputError, match="text, line 2: a line of over 32 MB"):
        list(_input._whole_lines(pieces(MAX_LINE_BYTES + 1), "text"))


def test_an_endless_line_is_refused():
    with pytest.raises(InputError, match="line 1: a line of over"):
        read("/dev/zero")
