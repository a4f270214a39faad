"""Every table format gives its records back as they were, or with other targets."""

import pytest

from aligner.corpus.origin import Keep
from aligner.errors import InputError
from aligner.formats.output import Outputs
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.record_writer import RecordWriter, Reunion
from tests.formats.test_catalogues import PO, XLIFF_1, XLIFF_2, tmx
from tests.support import written

DECLARED = '<?xml version="1.0" encoding="windows-1252"?>\r\n'
FILES = {
    "joined": (b"\xef\xbb\xbfa ||| b\r\n\r\nc \xff ||| d\r\n", None),
    "csv": ('Title\r\nen,es,note\r\n"a\nb",c,1\r\n"d, e",é,2\r\n'.encode("utf-16"), ("en", "es")),
    "tsv": (b'1\ta "b"\tc\r2\td\te\r', ("2", "3")),
    "jsonl": (b'{"id": 1, "t": {"en": "a", "es": "b"}}\r\n{"t":{"es":"d","en":"c"}}\r\n', ("en", "es")),
    "tmx": ((DECLARED + tmx({"en": "a&#xB;", "es": "é"}, {"en": "c", "es": ""})).encode("cp1252"), None),
    "xliff 1": (XLIFF_1.encode(), None),
    "xliff 2": (XLIFF_2.encode("utf-16"), None),
    "po": ((PO % "ISO-8859-1").replace("\n", "\r\n").encode("latin-1"), None),
}


def read(path, columns):
    reader = TextReader(CorpusFiles((str(path),), columns=columns, keep=Keep.RECORDS))
    return reader.readers[0].table, list(reader.chunks())


def pairs_in(path, columns):
    return [pair for chunk in read(path, columns)[1] for pair in chunk.lines()]


def rewritten(folder, content, columns, change):
    """`change` is given the table, a record and its pairs. Each pair comes in a chunk of its own."""
    table, chunks = read(written(folder / "in", content), columns)
    with Outputs() as outputs:
        writer, reunion = RecordWriter(outputs.open(str(folder / "out"))), Reunion()
        for chunk in (whole.part(pair, pair + 1) for whole in chunks for pair in range(len(whole))):
            records = chunk.source.origin.records
            met = reunion.add(records, chunk.lines())
            writer.write([change(table, text, pairs) if pairs else text for text, pairs in met], records.dialect)
    return folder / "out"


@pytest.mark.parametrize("name", FILES)
def test_the_records_make_up_the_file(tmp_path, name):
    assert rewritten(tmp_path, *FILES[name], lambda table, text, pairs: text).read_bytes() == FILES[name][0]


@pytest.mark.parametrize("name", FILES)
def test_a_record_can_be_left_out(tmp_path, name):
    content, columns = FILES[name]
    first, *others = pairs_in(written(tmp_path / "whole", content), columns)
    kept = rewritten(tmp_path, content, columns, lambda table, text, pairs: "" if first in pairs else text)
    # The first unit of that file holds all its pairs.
    if name == "xliff 2":
        assert "<unit" in kept.read_text("utf-16") and "rojo" not in kept.read_text("utf-16")
    else:
        assert pairs_in(kept, columns) == others


@pytest.mark.parametrize("name", sorted(FILES.keys() - {"joined"}))
def test_other_targets_stay_text(tmp_path, name):
    content, columns = FILES[name]

    def target_of(source):
        return f'<b> & "é", \\ {len(source)}'

    def change(table, text, pairs):
        return table.with_targets(text, [target_of(source) for source, _ in pairs])

    before = pairs_in(written(tmp_path / "whole", content), columns)
    after = pairs_in(rewritten(tmp_path, content, columns, change), columns)
    assert after == [(source, target_of(source)) for source, _ in before]


def test_markup_is_given_as_it_stands(tmp_path):
    table, (chunk,) = read(written(tmp_path / "job", XLIFF_1), None)
    record = next(text for text in chunk.source.origin.records.texts.strings() if 'id="2">' in text)
    assert table.markup_in(record) == [("Yes.", "Sí."), ("No.", "No!")]
    assert table.with_markup(record, ["<x/>", "No!"]) == record.replace("Sí.", "<x/>")


def test_records_with_no_pair_to_travel_with_are_not_lost_in_silence(tmp_path):
    with pytest.raises(InputError, match="has no pairs"):
        read(written(tmp_path / "template", 'msgid "a"\nmsgstr ""\n'), None)
