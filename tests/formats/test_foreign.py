import io
import zipfile

import pytest

from aligner.errors import InputError
from tests.formats.reading import Warnings, chunks_of
from tests.support import written

SRT = "1\r\n00:00:01,000 --> 00:00:03,000\r\nThe report is good.\r\n"
HTML = "<!DOCTYPE html>\n<html><p>The report.</p></html>\n"


def zipped(*names):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name in names:
            archive.writestr(name, "application/epub+zip")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SRT, "subtitles; .*align-sentences"),
        ("WEBVTT\n\n00:01.000 --> 00:03.000\nHello\n", "subtitles; .*align-sentences"),
        (HTML, "an HTML page; .*pandoc"),
        (b"%PDF-1.7\n%\xe2\xe3\n", "a PDF file; .*pdftotext"),
        (zipped("[Content_Types].xml", "word/document.xml"), "a Word file; .*pandoc"),
        (zipped("[Content_Types].xml", "xl/workbook.xml"), "an Excel file; .*CSV"),
        (zipped("mimetype"), "an EPUB book"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "an old Word or Excel file"),
        (b"\xde\x12\x04\x95\0\0\0\0", "msgunfmt"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
@pytest.mark.parametrize("columns", [None, ("1", "2")])
def test_a_file_of_pairs_is_named_for_what_it_is(tmp_path, content, message, columns):
    with pytest.raises(InputError, match=message):
        chunks_of(written(tmp_path / "file", content), columns=columns)


@pytest.mark.parametrize(
    ("content", "message"),
    [(SRT, "align-sentences"), (HTML, "an HTML page"), ('msgid "a"\nmsgstr "b"\n', "PO; give it with -i")],
)
def test_a_side_is_read_with_a_warning(tmp_path, content, message):
    warnings = Warnings()
    chunks_of(written(tmp_path / "a", content), written(tmp_path / "b", content), reporter=warnings)
    assert [message in each for each in warnings.messages] == [True, True]
