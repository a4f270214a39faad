import csv
import gzip
import io
import json
import re
import select
import subprocess
import sys
import tracemalloc

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from aligner.corpus.origin import Keep
from aligner.errors import InputError, UsageError
from aligner.formats.parallel_text import checked_columns
from tests.formats.reading import Warnings, chunks_of, table_pairs
from tests.support import SAMPLE, run, written

PAIRS = [("the house", "la casa"), ('say "hi", then; go', "di hola")]
TMX = """<?xml version="1.0" encoding="%s"?>
<!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="EN-us"><note>no text</note></header><body>
<tu><tuv xml:lang="es"><prop type="x">no</prop><seg>el café</seg></tuv><tuv xml:lang="EN-us"><seg>the
<bpt i="1">&lt;a title="<sub>no</sub>"&gt;</bpt><hi>coffee</hi><ept i="1">&lt;/a&gt;</ept><ph/></seg></tuv></tu>
<tu><tuv lang="en_GB"><seg>R&amp;D&nbsp;</seg></tuv><tuv xml:lang="est"><seg>no</seg></tuv></tu>
<tu/></body></tmx>"""
TMX_PAIRS = [("the coffee", "el café"), ("R&D&nbsp;", ""), ("", "")]
QUOTED = '"en"\t"es"\n"we have lived here for ten years ."\t"hemos vivido aquí durante diez años ."\n'


@pytest.mark.parametrize(
    ("content", "columns", "pairs"),
    [
        ("the house\tla casa\t0.93\nthe dog\tel perro\t0.88\n", "1,2", [PAIRS[0], ("the dog", "el perro")]),
        (QUOTED, "en,es", [("we have lived here for ten years .", "hemos vivido aquí durante diez años .")]),
        ('id,es,en\r\n1,la casa,the house\r\n2,di hola,"say ""hi"", then; go"\r\n', "en,es", PAIRS),
        ('\ufeffEN;ES\nthe house;la casa\n"say ""hi"", then; go";di hola', "en,2", PAIRS),
        ("sep=;\nMy title;\n\nen;es\na, b;c, d\n", "en,es", [("a, b", "c, d")]),
        ('the house\tla casa\nsay "hi", then; go\tdi hola\n', "1,2", PAIRS),
        ('the house\tla casa\n"say ""hi"", then; go"\tdi hola\n'.encode("utf-16"), "1,2", PAIRS),
        ('"Come\t"Ven\nhere"\taquí"\n', "1,2", [('"Come', '"Ven'), ('here"', 'aquí"')]),
        ('"Come\tVen\nhere"\taquí\n', "1,2", [('"Come', "Ven"), ('here"', "aquí")]),
        ('"Yes"\t"Sí"\nNo way\tNi hablar\n', "1,2", [('"Yes"', '"Sí"'), ("No way", "Ni hablar")]),
        (
            '"two\nlines"\tx ||| y\n\nalone\n\tsolo\n',
            "1,2",
            [("two lines", "x ||| y"), ("", ""), ("alone", ""), ("", "solo")],
        ),
        ('A\0,"b\0,"\n', "1,2", [("A\0", "b\0,")]),
        (
            '{"en": "a\\nb", "es": ["c", "d"]}\n\n{"en": 5, "es": null}\n',
            "en,es",
            [("a b", "c d"), ("", ""), ("5", "")],
        ),
        ('{"id": 1, "translation": {"en": "a", "es": "b"}}\n', "translation.en,es", [("a", "b")]),
        (TMX % "UTF-8", "en,es", TMX_PAIRS),
        ((TMX % "UTF-16").encode("utf-16"), "EN,es", TMX_PAIRS),
        ((TMX % "UTF-16").encode("utf-16-be"), "en,es", TMX_PAIRS),
        (TMX % "UTF-16", "en,es", TMX_PAIRS),
        (gzip.compress((TMX % "windows-1252").encode("cp1252"), mtime=0), "en,es", TMX_PAIRS),
        (TMX % "UTF-8", "en,en-gb", [("the coffee", ""), ("", "R&D&nbsp;"), ("", "")]),
        ("", "en,es", []),
    ],
)
def test_columns(tmp_path, content, columns, pairs):
    assert table_pairs(tmp_path, content, columns) == pairs


@settings(max_examples=100)
@given(
    st.lists(st.tuples(*[st.text('ab ",;\t\né', max_size=6).map("x{}x".format)] * 2), min_size=1, max_size=4),
    st.sampled_from([",", ";", "\t", "json"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_standard_library_writes_is_read_back(tmp_path_factory, pairs, kind, quoting):
    # Two stray quotation marks make just such a cell of several rows. In a TSV, where it is rare, they stay rows.
    may_be_rows = any("\n" in side and kind in side for pair in pairs for side in pair)
    assume(not (may_be_rows and kind == "\t"))
    text = io.StringIO()
    if kind == "json":
        text.writelines(json.dumps({"en": source, "es": target}) + "\n" for source, target in pairs)
    else:
        csv.writer(text, delimiter=kind, quoting=quoting).writerows([("en", "es"), *pairs])
    wanted = [tuple(re.sub("[\t\n]", " ", side) for side in pair) for pair in pairs]
    path, warnings = written(tmp_path_factory.getbasetemp() / "table", text.getvalue()), Warnings()
    chunks = chunks_of(path, columns=("en", "es"), keep=Keep.TEXT, reporter=warnings)
    assert [pair for chunk in chunks for pair in chunk.lines()] == wanted
    assert all(may_be_rows and "make one row" in message for message in warnings.messages)


def test_a_table_of_many_blocks_and_a_late_quotation_mark(tmp_path):
    pairs = [(f"a {number}", "b") for number in range(9000)] + [('"c" d', "e")]
    assert table_pairs(tmp_path, "".join(f"{a}\t{b}\t1\n" for a, b in pairs), "1,2") == pairs


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (
            "the house\tla casa\t0.93\nthe dog\tel perro\t0.88\n",
            None,
            "TSV with 3 columns.*--columns.*'la casa', '0.93'",
        ),
        ("id;en;es\n1;a, b;c\n", None, "CSV with 3 columns.*--columns.*'id', 'en', 'es'"),
        ('{"t": {"en": "a ||| b", "es": "b"}}\n', None, "JSON Lines.*--columns.*'t.en', 't.es'"),
        ((TMX % "UTF-16").encode("utf-16"), None, "TMX.*--columns.*'es', 'EN-us'"),
        ("Hello, world\n", None, "no separator"),
        ("en,es\na,b\n", "en,fr", "no column 'fr'.*'en', 'es'"),
        ("a,b\n", "1,3", "no column 3; the rows have 2 columns"),
        ('a,b\n"c" d,e\n', "1,2", "line 2: a quoted cell"),
        ('{"en": "a", "es": "b"}\n', "en,fr", "key 'fr'.*'en', 'es'"),
        ('{"en": "a", "es": "b"}\n{"en": \n', "en,es", "line 2: expected one whole JSON object"),
        ('{"en": true, "es": "b"}\n', "en,es", "line 1: expected strings"),
        ('{"en": "\\ud83d", "es": "b"}\n', "en,es", "line 1: .* surrogate"),
        ('[\n{"en": "a"}\n]\n', "en,es", "JSON with an object on several lines"),
        ('# a note\n{"en": "a", "es": "b"}\n', "en,es", "line 1: expected one whole JSON object"),
        ("a ||| b\n", "1,2", "need no --columns"),
        ('{"a": {"en": "a"}, "b": {"en": "b"}, "es": "c"}\n', "en,es", "line 1: 'en' could mean 'a.en' or 'b.en'"),
        ('{"a": {"en": "a"}, "es": ""}\n{"b": {"en": "b"}}\n', "en,es", "line 2: 'en' could mean 'a.en' or 'b.en'"),
        ('{"a.en": "a", "a": {"en": "b"}, "es": "c"}\n', "a.en,es", "could mean 'a.en' or 'a' > 'en'"),
        ('{"en": "a", "en": "b", "es": "c"}\n', "en,es", "the key 'en' occurs twice"),
        pytest.param('{"a":' * 101 + "1" + "}" * 101, "en,es", "more than 100 deep", id="deep objects"),
        pytest.param('{"a":' + "[" * 9999 + "]" * 9999 + "}", "en,es", "more than 100 deep", id="deep arrays"),
        (TMX % "UTF-8", "en,fr", "language 'fr'.*'es', 'EN-us'"),
        ((TMX % "UTF-8")[:-10], "en,es", "line 7: malformed XML"),
        ((TMX % "UTF-8").encode("cp1252"), "en,es", "not valid UTF-8.*--encoding"),
        ('<!DOCTYPE tmx [<!ENTITY a "b">]><tmx>&a;</tmx>', "en,es", "never expanded"),
        ('<!DOCTYPE tmx [<!ENTITY a SYSTEM "table">]><tmx>&a;</tmx>', "en,es", "never expanded"),
    ],
)
def test_refusals(tmp_path, content, columns, message):
    with pytest.raises(InputError, match=message):
        table_pairs(tmp_path, content, columns)


@pytest.mark.parametrize(
    ("content", "columns", "warning"),
    [
        (QUOTED, None, "quoted cells; give --columns"),
        ("source\ttarget\na\tb\n", None, "if it is a header"),
        ("en,es\na,b\n", "1,2", "if it is a header"),
        ("en,es\na,b\nc, d,e\n", "en,es", "line 3: 3 cells, not 2"),
        ('" Yes , " he said\t" Sí " , dijo\nno\tno\n', None, None),
    ],
)
def test_warnings(tmp_path, content, columns, warning):
    assert len(table_pairs(tmp_path, content, columns, warning)) == 2


@pytest.mark.parametrize("columns", [["en"], ["1", "1"], [0, 1], ["a", ""], "ab", [1, 2, 3]])
def test_columns_must_be_two(columns):
    with pytest.raises(UsageError, match="two different columns"):
        checked_columns(columns)


@pytest.mark.parametrize("stray", [('"we agree\tsí', 'they said"\tya'), ('we agree\t"sí', 'they said\tya"')])
def test_stray_quotation_marks_far_down_merge_no_rows(tmp_path, stray):
    lines = ['"the ""big"" house"\tla casa', *["a\tb"] * 200, stray[0], "c\td", stray[1], "e\tf"]
    pairs = table_pairs(tmp_path, "\n".join(lines), "1,2", warning="line 202: a stray quotation mark")
    assert pairs == [('the "big" house', "la casa"), *(tuple(line.split("\t")) for line in lines[1:])]


@pytest.mark.parametrize(("delimiter", "between"), [(",", "c,d"), ("\t", "alone")])
def test_rows_that_may_be_one_are_not_merged_in_silence(tmp_path, delimiter, between):
    lines = ['"the ""big"" house"|la casa', *["a|b"] * 200, '"we agree|sí', between, 'they said"|ya']
    content = "\n".join(lines).replace("|", delimiter)
    assert len(table_pairs(tmp_path, content, "1,2", warning="lines 202 to 204: quotation marks make one row")) == 202


def test_memory_follows_the_size_of_a_json_line(tmp_path):
    value = dict.fromkeys(map(str, range(5000)), 0)
    for _ in range(20):
        value = {"k" * 2000: value}
    line = json.dumps({"en": "a", "es": "b"} | value)
    table_pairs(tmp_path, '{"en": "a", "es": "b"}', "en,es")
    tracemalloc.start()
    pairs, (_, peak) = table_pairs(tmp_path, line, "en,es"), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert pairs == [("a", "b")]
    assert peak < 60 * len(line)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "model"
    run("train", *SAMPLE, "-o", path)
    return path


@pytest.mark.parametrize(
    ("columns", "lines"),
    [
        ("1,2", ["the house,la casa", '"the car","el coche"']),
        ("1,2", ["the house\tla casa", '"the car"\t"el coche"', '"the car\tel coche']),
        ("en,es", ['{"en": "the house", "es": "la casa"}'] * 2),
    ],
)
def test_a_pipe_is_answered_line_by_line(model, columns, lines):
    command = [sys.executable, "-m", "aligner", "align", "--load", model, "-i", "-", "--columns", columns, "--quiet"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line in lines:
            print(line, file=process.stdin, flush=True)
            assert select.select([process.stdout], [], [], 60)[0], f"no answer to {line!r}"
            assert "1-1" in process.stdout.readline()
