"""XLIFF and TMX get their codes, and nothing else in them changes."""

import json
import re
import xml.etree.ElementTree as ET

import pytest

from aligner.formats.records import BLOCK_RECORDS
from tests.support import SAMPLE, run, written

XLIFF_1 = """<?xml version="1.0" encoding="UTF-8"?>
<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file original="a" datatype="html" source-language="en" target-language="es"><body>
<!-- kept -->
<trans-unit id="1"><source>The <g id="1">red</g> car.<x id="2"/></source>
  <target state='new'>El coche ⟦<g id="1">⟧rojo⟦</g>⟧.⟦<x id="2"/>⟧</target><note>a &lt; b</note>
  <alt-trans><target>Un auto.</target></alt-trans></trans-unit>
<trans-unit id="2">
  <source>My <bpt id="1">&lt;a title="<sub>Her</sub>"&gt;</bpt>sister<ept id="1">&lt;/a&gt;</ept></source>
  <target>Mi ⟦<bpt id="1">&lt;a title="<sub>Her</sub>"&gt;</bpt>⟧herm&#97;na⟦<ept id="1">&lt;/a&gt;</ept>⟧</target>
</trans-unit>
<trans-unit id="3">
  <source><it id="1" pos="open">{b</it>The house<ph id="2" ctype="lb">\\n</ph>is <mrk>big</mrk></source>
  <target>⟦<it id="1" pos="open">{b</it>⟧La casa⟦<ph id="2" ctype="lb">\\n</ph>⟧ es <!--c-->⟦<mrk>⟧grande⟦</mrk>⟧
</target></trans-unit>
<trans-unit id="4"><source>The <bx id="1"/>red<ex id="1"/> car</source>
  <target><bx id="1"/>El<ex id="1"/> coche rojo</target></trans-unit>
<trans-unit id="5"><source>The <g id="1">dog</g></source><target/></trans-unit>
<trans-unit id="6"><source>My <g id="1">sister</g>. The car.</source>
<seg-source><mrk mtype="seg" mid="1">My <g id="1">sister</g>.</mrk> <mrk mtype="seg" mid="2">The car.</mrk></seg-source>
<target><mrk mtype="seg" mid="1">Mi ⟦<g id="1">⟧hermana⟦</g>⟧.</mrk> <mrk mtype="seg" mid="2">El coche.</mrk></target>
</trans-unit>
</body></file></xliff>
"""
XLIFF_2 = """<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.0" srcLang="en" trgLang="es"><file id="f">
<unit id="1"><originalData><data id="d">&lt;br/&gt;</data></originalData>
<segment><source>The <pc id="1">red</pc> car.<ph id="2" dataRef="d"/><cp hex="0001"/></source>
<target>El coche ⟦<pc id="1">⟧rojo⟦</pc>⟧.⟦<ph id="2" dataRef="d"/><cp hex="0001"/>⟧</target></segment>
<ignorable><source> </source></ignorable>
<segment><source><sc id="3"/>My <sm id="4"/>sister<em startRef="4"/><cp hex="0002"/></source>
<target>⟦<sc id="3"/>⟧Mi ⟦<sm id="4"/>⟧hermana⟦<em startRef="4"/>⟧<cp hex="0002"/></target></segment>
<segment><source>The <mrk id="5">house</mrk><ec startRef="3"/></source>
<target>La ⟦<mrk id="5">⟧casa⟦</mrk><ec startRef="3"/>⟧</target></segment></unit></file></xliff>
"""
TMX = """<?xml version="1.0" encoding="UTF-16"?>\r
<tmx version="1.4"><header srclang="en"/><body>\r
<tu><tuv xml:lang="es"><seg>El coche ⟦<bpt i="1" x="1">&lt;b&gt;</bpt>⟧rojo⟦<ept i="1">&lt;/b&gt;</ept>⟧</seg></tuv>\r
<tuv xml:lang="en"><seg>The <bpt i="1" x="1">&lt;b&gt;</bpt>red<ept i="1">&lt;/b&gt;</ept> car</seg></tuv></tu>\r
<tu><tuv xml:lang="en"><seg><ut>{</ut>My <hi>sister</hi></seg></tuv>
<tuv xml:lang="es"><seg>⟦<ut>{</ut>⟧Mi ⟦<hi>⟧hermana⟦</hi>⟧</seg></tuv></tu>\r
<tu><tuv xml:lang="en"><seg>The <hi>dog</hi></seg></tuv><tuv xml:lang="es"><seg/></tuv></tu>\r
</body></tmx>\r
"""


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model"
    run("train", *SAMPLE, "--tokenize", "-o", path)
    return path


def before(marked):
    return re.sub("⟦.*?⟧", "", marked)


def after(marked):
    return re.sub("[⟦⟧]", "", marked)


def projected(folder, content, *options):
    return run("project", "--kind", "markup", "-i", written(folder / "job", content), *options)


@pytest.mark.parametrize(
    ("marked", "encoding"), [(XLIFF_1, "utf-8"), (XLIFF_2, "utf-8-sig"), (TMX, "utf-16")], ids=["1.2", "2.0", "tmx"]
)
def test_only_the_codes_are_added(tmp_path, model, marked, encoding):
    done = projected(tmp_path, before(marked).encode(encoding), "--load", model)
    assert done.stdout.decode(encoding) == after(marked) and done.stdout == after(marked).encode(encoding)
    assert projected(tmp_path, done.stdout, "--load", model).stdout == done.stdout


def test_another_program_reads_the_result(tmp_path, model):
    xliff = pytest.importorskip("translate.storage.xliff", reason="needs translate-toolkit")
    units = xliff.xlifffile.parsestring(projected(tmp_path, before(XLIFF_1), "--load", model).stdout).units
    assert units[0].target == "El coche rojo."
    assert [str(part) for part in units[0].rich_target[0].sub if type(part).__name__ == "G"] == ["rojo"]


def unit(source, target):
    return f"<segment><source>{source}</source><target>{target}</target></segment>"


def xliff(*units):
    return f'<xliff version="2.0"><file>{"".join(f"<unit>{each}</unit>" for each in units)}</file></xliff>'


def test_a_target_in_cdata(tmp_path, model):
    content = xliff(unit('My <pc id="1">sister</pc> &amp; I', "<![CDATA[Mi hermana & yo]]>"))
    target = ET.fromstring(projected(tmp_path, content, "--load", model).stdout).find(".//target")
    assert (target.text, target[0].text, target[0].tail) == ("Mi ", "hermana", " & yo")


def test_targets_with_codes_teach_the_model(tmp_path):
    words = {"red": "rojo", "old": "viejo", "new": "nuevo"}, {"car": "coche", "cat": "gato", "book": "libro"}
    finished = [
        unit(f'<pc id="1">{quality}</pc> {thing}', f'{cosa} <pc id="1">{calidad}</pc>')
        for quality, calidad in words[0].items()
        for thing, cosa in words[1].items()
    ] + [unit(f"{word}<ph/>", f"{palabra}<ph/>") for own in words for word, palabra in own.items()]
    done = projected(tmp_path, xliff(*finished, unit('<pc id="2">red</pc> cat', "gato rojo")))
    assert done.stdout.decode() == xliff(*finished, unit('<pc id="2">red</pc> cat', 'gato <pc id="2">rojo</pc>'))
    assert "15 pairs (sentences 1, 2, 3, 4, 5, ...) whose target has its tags already" in done.stderr


def test_a_unit_may_lie_across_chunks(tmp_path):
    marked = xliff(
        unit("a", "b") * (BLOCK_RECORDS - 1), unit("<pc>a</pc>", "⟦<pc>⟧b⟦</pc>⟧") * 2, unit("a<ph/>", "b⟦<ph/>⟧")
    )
    links = written(tmp_path / "links", "0-0\n" * (BLOCK_RECORDS + 2))
    assert projected(tmp_path, before(marked), "-a", links).stdout.decode() == after(marked)


def test_the_links_of_tokens_serve_text_without_spaces(tmp_path):
    pair = {
        "source": ["I", "like", "cats"],
        "target": ["我", "喜欢", "猫"],
        "source_text": "I like cats",
        "target_text": "我喜欢猫",
        "source_spans": [[0, 1], [2, 6], [7, 11]],
        "target_spans": [[0, 1], [1, 3], [3, 4]],
        "links": [[0, 0], [1, 1], [2, 2]],
        "probabilities": [1, 1, 1],
    }
    links = written(tmp_path / "links", json.dumps(pair) + "\n")
    assert projected(tmp_path, "I like <b>cats</b> ||| 我喜欢猫\n", "-a", links).stdout.decode() == "我喜欢<b>猫</b>\n"
