"""Gettext PO and XLIFF, which name their own sides, and the codes and control characters of formats in XML."""

import io

import polib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from translate.storage import xliff

from aligner.errors import InputError
from aligner.formats.tables.xml_units import UnitParser
from tests.formats.reading import table_pairs
from tests.support import run, written

PO = r"""# Spanish messages
msgid ""
msgstr "Content-Type: text/plain; charset=%s\nLanguage: es\n"

#: main.c:3
msgctxt "menu"
msgid "The report "
"is \"good\".\n"
msgstr ""
"El informe está \"bien\".\n"

#, c-format, fuzzy
#| msgid "We need money."
msgid "We need a new policy."
msgstr "Necesitamos dinero."
msgid "one house"
msgid_plural "%%d houses"
msgstr[0] "una casa"
msgstr[1] "%%d casas"

msgid "Later"
msgstr ""

#~ msgid "Old"
#~ msgstr "Viejo"
"""
PO_PAIRS = [
    ('The report is "good". ', 'El informe está "bien". '),
    ("one house", "una casa"),
    ("%d houses", "%d casas"),
]
XLIFF_1 = """<?xml version="1.0"?>
<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file original="a" source-language="en-US" target-language="es" datatype="html"><body><group>
 <trans-unit id="1"><source>the <g id="1">red</g><x id="2" ctype="lb"/>car<ph id="3">&lt;img/&gt;</ph></source>
  <target>el coche <g id="1">rojo</g></target><alt-trans><target>no</target></alt-trans><note>no</note></trans-unit>
 <trans-unit id="2"><source>Yes. No.</source>
  <seg-source><mrk mtype="seg" mid="1">Yes.</mrk> <mrk mtype="seg" mid="2">No.</mrk></seg-source>
  <target><mrk mtype="seg" mid="2">No!</mrk> <mrk mtype="seg" mid="1">Sí.</mrk></target></trans-unit></group>
 <trans-unit id="3"><source>Later</source></trans-unit>
 <trans-unit id="4"><source>Copy</source><target state="needs-translation">Copy</target></trans-unit>
 <trans-unit id="5"><source>Guess</source><target state-qualifier="fuzzy-match">Casi</target></trans-unit>
 <trans-unit id="6" translate="no"><source>ls</source><target>ls</target></trans-unit>
</body></file></xliff>
"""
XLIFF_2 = """<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.1" srcLang="en" trgLang="es"><file id="f">
 <unit id="1"><originalData><data id="d">&lt;br&gt;</data></originalData>
  <segment><source>the <pc id="1">red</pc><ph id="2" dataRef="d"/>car</source><target>el coche rojo</target></segment>
  <ignorable><source> </source></ignorable>
  <segment><source>Yes<sm id="m"/>.<em startRef="m"/></source><target>Sí.</target></segment>
  <segment><source>a<cp hex="000B"/>b</source><target>No!</target></segment></unit>
 <unit id="2"><segment><source>Later</source><target/></segment></unit>
</file></xliff>"""
XLIFF_PAIRS = [("the red car", "el coche rojo"), ("Yes.", "Sí.")]


def tmx(*units, header=""):
    body = ""
    for unit in units:
        variants = (f'<tuv xml:lang="{language}"><seg>{text}</seg></tuv>' for language, text in unit.items())
        body += f"<tu>{''.join(variants)}</tu>\n"
    return f"<tmx><header {header}/><body>\n{body}</body></tmx>"


@pytest.mark.parametrize(
    ("content", "columns", "pairs"),
    [
        (PO % "UTF-8", None, PO_PAIRS),
        ((PO % "UTF-8").replace("\n", "\r"), None, PO_PAIRS),
        (PO % "CHARSET", "en,es", PO_PAIRS),
        ((PO % "ISO-8859-1").replace("\n", "\r\n").encode("latin-1"), None, PO_PAIRS),
        ((PO % "UTF-8").encode("utf-16"), "msgstr,msgid", [pair[::-1] for pair in PO_PAIRS]),
        ('msgid "a"\nmsgid_plural "as"\nmsgstr[0] "\\303\\251"', None, [("as", "é")]),
        (XLIFF_1, None, [*XLIFF_PAIRS, ("No.", "No!")]),
        (XLIFF_2.encode("utf-16"), None, [*XLIFF_PAIRS, ("a b", "No!")]),
        (XLIFF_2, "es,en", [*(pair[::-1] for pair in XLIFF_PAIRS), ("No!", "a b")]),
        (tmx({"es": "b", "en-US": "a"}, header='srclang="en"'), None, [("a", "b")]),
        (tmx({"es": "b", "en": "a"}, header='srclang="*all*"'), None, [("b", "a")]),
        ("# a ||| b\nmsgid ||| c\n", None, [("# a", "b"), ("msgid", "c")]),
    ],
)
def test_pairs(tmp_path, content, columns, pairs):
    assert table_pairs(tmp_path, content, columns) == pairs


@pytest.mark.parametrize(
    ("content", "counts"),
    [(PO % "UTF-8", "1 fuzzy, 1 untranslated, 1 obsolete"), (XLIFF_1, "2 untranslated, 1 fuzzy, 1 untranslatable")],
)
def test_the_summary_counts_what_is_no_pair(tmp_path, content, counts):
    result = run("align", "-i", written(tmp_path / "messages", content), "--tokenize")
    assert result.stdout.count(b"\n") == 3
    assert f"entries that are no pairs: {counts}\n" in result.stderr


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ('msgid "a"\nmsgstr "b"\nmsgid "c\n', None, "line 3: expected a keyword"),
        ('msgid "a"\nmsgstr "b"\n\nmsgid "c"\n', None, "lacks its msgid or its msgstr"),
        ('msgid "a"\nmsgid "b"\nmsgstr "c"\n', None, "line 2: expected msgid and then msgstr"),
        (XLIFF_1, "de,fr", "needs no --columns; its source is 'source', 'en-US'"),
        (tmx({"en": "a", "es": "b", "fr": "c"}), None, "--columns.*'en', 'es', 'fr'"),
        ('<!DOCTYPE xliff [<!ENTITY a "b">]><xliff>&a;</xliff>', None, "never expanded"),
        ('<!DOCTYPE xliff [<!ENTITY % a SYSTEM "table">%a;]><xliff/>', None, "never expanded"),
    ],
)
def test_refusals(tmp_path, content, columns, message):
    with pytest.raises(InputError, match=message):
        table_pairs(tmp_path, content, columns)


def test_a_late_third_language_is_named(tmp_path):
    units = [{"en": "a", "es": "b"}] * 2000 + [{"en": "a", "fr": "c"}]
    assert table_pairs(tmp_path, tmx(*units), warning="read as --columns en,es.*'fr'")[-1] == ("a", "")


TEXTS = st.text('ab "\\\n\té<&#', max_size=90).map("x{}x".format)


@settings(max_examples=50)
@given(st.lists(st.tuples(TEXTS, TEXTS), min_size=1, max_size=3))
def test_what_other_libraries_write_is_read_back(tmp_path_factory, pairs):
    catalogue, job, job_bytes = polib.POFile(), xliff.xlifffile(), io.BytesIO()
    for source, target in pairs:
        catalogue.append(polib.POEntry(msgid=source, msgstr=target, comment=source))
        job.addsourceunit(source).target = target
    job.serialize(job_bytes)
    wanted = [tuple(side.replace("\n", " ").replace("\t", " ") for side in pair) for pair in pairs]
    for content in str(catalogue), job_bytes.getvalue():
        assert table_pairs(tmp_path_factory.getbasetemp(), content) == wanted


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ('<ph type="lb"/>', "a b"),
        ("<ph>&lt;BR /&gt;</ph>", "a b"),
        ("<ph>&amp;nbsp;</ph>", "a b"),
        ("<ut>{\\line }</ut>", "a b"),
        ("<ph>\\n</ph>", "a b"),
        ("<ph>&lt;w:tab/&gt;</ph>", "a b"),
        ('<ept i="1">&lt;/li&gt;</ept>', "a b"),
        ('<bpt i="1" type="bold">&lt;b&gt;</bpt>', "ab"),
        ("<ph>&lt;param/&gt;</ph>", "ab"),
    ],
)
def test_a_code_for_a_break_parts_words(tmp_path, code, text):
    assert table_pairs(tmp_path, tmx({"en": f"a{code}b", "es": "c"})) == [(text, "c")]


@pytest.mark.parametrize(
    ("character", "text"),
    [("&#xB;", " "), ("&#0;", " "), ("\x1e", " "), ("&#xD83D;&#xDE00;", "😀"), ("&#xD83D;&#233;", " é")],
)
def test_a_forbidden_character_costs_one_warning(tmp_path, character, text):
    content = tmx({"en": "a", "es": "&#55000;&#233;"}, *[{"en": f"a{character}b", "es": "c"}] * 2)
    pairs = table_pairs(tmp_path, content, warning="line 3: a control character")
    assert pairs == [("a", f"{chr(55000)}é"), *[(f"a{text}b", "c")] * 2]


@settings(max_examples=30)
@given(st.integers(1, 40))
def test_units_do_not_depend_on_how_the_bytes_arrive(size):
    data = tmx({"en": "a&#xB;b > c", "es": "é&#xD83D;&#xDE00;"}, {"en": "d\x0b"}).encode()
    parser = UnitParser({"tu"})
    parts = [part for start in range(0, len(data), size) for part in parser.feed(data[start : start + size])]
    parts += parser.feed(b"", is_last=True)
    assert b"".join(text for text, _ in parts) == data
    assert [unit.text() for _, unit in parts if unit] == ["a\tb > cé😀", "d "]
