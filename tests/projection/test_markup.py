"""Tags, projected by given links, so that each case shows one rule."""

import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aligner
from aligner.corpus.fields import FIELD
from aligner.corpus.tokenizer import ENTITY, TAG, token_spans
from aligner.errors import InputError, UsageError
from aligner.limits import MOST_SPANS
from aligner.projection.tags import Syntax, TaggedLine
from tests.projection.support import links_of

quick = settings(max_examples=200)


def projected(source, target, links="", **options):
    (result,) = aligner.project([(source, target)], kind="markup", links=[links_of(links)], **options)
    return result


@pytest.mark.parametrize(
    ("source", "wanted", "links"),
    [
        ("the <b>red</b> <i>car</i>.", "el <i>coche</i> <b>rojo</b>.", "0-0 1-2 2-1"),
        ('<a href="x>y">the <b>red</b> car</a>', '<a href="x>y">el coche <b>rojo</b></a>', "0-0 1-2 2-1"),
        ("<g>All of it. </g>", "<g>Todo ello. </g>", ""),
        ("Click <b>Save</b> now", "Klicken Sie auf „<b>Speichern</b>“", "0-0 1-3"),
        ("in <b>Europe</b>", "dans l'<b>Europe</b>", "0-0"),
        ("a <b>new</b> house", "ein <b>neues</b> Haus", "0-0 2-2"),
        ("the house<x/> is red", "rot ist das Haus<x/>", "0-2 1-3 2-1 3-0"),
        ("One.<br>Two", "Uno.<br>Dos", "0-0"),
        ("end</b> and <i>start", "fin</b> y <i>inicio", "0-0 1-1 2-2"),
        ('<bx id="1"/>red<ex id="1"/> car', 'coche <bx id="1"/>rojo<ex id="1"/>', "0-1 1-0"),
        ("if a < b, <b>stop</b>", "si a < b, <b>pare</b>", "0-0 1-1 2-2 3-3 4-4"),
        ("pure H<sub>2</sub>O", "H<sub>2</sub>O pura", "0-1 1-0"),
        ("<u>File</u><u>Save</u>", "<u>Datei</u><u>Speichern</u>", ""),
        ("<b>R&amp;D</b> costs", "gastos de <b>I&amp;D</b>", "0-2 1-0"),
        ("<b>a</b><!-- c --><x/>", "<b></b><!-- c --><x/>", ""),
        ("<x/>", "<x/>text", ""),
    ],
)
def test_tags(source, wanted, links):
    assert projected(source, TAG.sub("", wanted), links) == wanted


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("<0>", "</0>"),
        ("<énfasis>", "</énfasis>"),
        ("<強調 種類='1'>", "</強調>"),
        ("<![CDATA[", "]]>"),
        ('<sm id="1"/>', '<em startRef="1"/>'),
        ('<sc id="1"/>', '<ec startRef="1"/>'),
        ('<bpt i="1"/>', '<ept i="1"/>'),
        ('<bpt id="1">&lt;b&gt;</bpt>', '<ept id="1">&lt;/b&gt;</ept>'),
        ('<bpt id="1" rid="7">{<sub>a <ph>x</ph> note</sub></bpt>', '<ept id="2" rid="7">}</ept>'),
        ('<it id="1" pos="open">&lt;i&gt;</it>', '<ph id="2">&lt;img&gt;</ph>'),
        ("<ph>", "</ph>"),
        ("<ruby>", "<rp>(</rp><rt>njuː</rt><rp>)</rp></ruby>"),
        ("<ruby>", "<rt>njuː</ruby>"),
        ("<b>", "<script>if (a<b) write('<i>')</script><style>p { x: y }</style></b>"),
        ("<b>", f"<!--{' long' * 1000}--></b>"),
    ],
)
def test_what_is_not_text_is_carried_whole(start, end):
    result = projected(f"the {start}new{end} policy", "la política nueva", "0-0 1-2 2-1")
    if start.startswith("<it"):
        assert result.startswith("la política") and f"{start}nueva" in result and result.count(end) == 1
    else:
        assert result == f"la política {start}nueva{end}"


@pytest.mark.parametrize(
    ("markers", "start", "end"),
    [
        *(("markdown", mark, mark) for mark in ("*", "**", "***", "_", "__", "~~", "`", "``")),
        ("markdown", "**_", "_**"),
        ("markdown", "[", "](https://example.org/a_(b)_c)"),
        ("markdown", "[**", "**][ref]"),
        ("markdown", "![", '](a.png "A title")'),
        ("usfm", r"\wj ", r"\wj*"),
        ("usfm", r"\wj \+w ", r'|strong="G2537"\+w*\f + \ft Or \fq fresh\f*\wj*'),
        ("trados", "{1>", "<1}"),
        ("markdown,trados", "{b>*", "*<b}"),
        ("escaped", "&lt;a href='x'&gt;", "&lt;/a&gt;"),
        (r"\[(\w+)\] ... \[/(\w+)\]", "[b][i]", "[/i][/b]"),
        ("== ... ==", "==", "=="),
    ],
)
def test_other_notations(markers, start, end, caplog):
    pair = f"the {start}new{end} policy", "la política nueva"
    assert projected(*pair, "0-0 1-2 2-1", markers=markers) == f"la política {start}nueva{end}"
    assert not caplog.records
    assert projected(*pair) == pair[1]
    assert "seems to have markers" in caplog.text


@pytest.mark.parametrize(
    ("markers", "source", "target"),
    [
        ("markdown", r"2 * 3 snake_case_name [1] \*a\* **b**", r"2 * 3 snake_case_name [1] \*a\* b"),
        ("markdown", "**a *b*** `*c` d", "a b *c d"),
        ("markdown", "***a* b** and ***c** d*", "a b and c d"),
        ("usfm", r"\p \v 1 a b \v 2 c", "a b c"),
        ("trados", "{1>a<1} {0} b{2}", "a {0} b"),
        (r"@\d+@", "a @1@b", "a b"),
    ],
)
def test_markers_in_a_copy(markers, source, target):
    links = " ".join(f"{k}-{k}" for k in range(len(target.split())))
    assert projected(source, target, links, markers=markers) == source


@pytest.mark.parametrize("markers", ["markdwn", "(", "a*", "x ... ["])
def test_wrong_markers(markers):
    with pytest.raises(UsageError, match="--markers"):
        projected("a", "b", markers=markers)


@pytest.mark.parametrize(
    ("source", "wanted", "links"),
    [
        # Runs cover the target, spaces included.
        (
            "<r>we need </r><r>a policy .</r>",
            "<r>así pues , necesitamos </r><r>una política .</r>",
            "0-3 1-3 2-4 3-5 4-6",
        ),
        ("<r>red </r><s>car</s>", "<s>el coche </s><r>rojo</r>", "0-2 1-1"),
        ("<r>a</r><s> </s><r>b</r>", "<r>x</r><s> </s><r>y</r>", "0-0 1-1"),
        ("<r><p><b/></p><t>a</t></r><r><t> b</t></r>", "<r><p><b/></p><t> x</t></r><r><t> y z </t></r>", "0-0 1-1"),
        # Both brackets or neither.
        ("the <b>report of today</b> is good", "el <b>informe (de hoy)</b> es bueno", "0-0 1-1 2-2 3-3 4-4 5-5"),
        ("the <b>new report</b> is good", "der <b>„neue“ Bericht</b> ist gut", "0-0 1-1 2-2 3-3 4-4"),
        ("a <b>(x</b> y)", "a <b>(x</b> y)", "0-0 1-1 2-2"),
        # Spaces and brackets as the target's script has them.
        ("Click <b>Save</b> now", "今すぐ <b>[保存]</b> をクリック", "0-2 1-1 2-0"),
        ("Open <b>Gmail </b>now", "<b>Gmail</b> を開く", "0-1 1-0"),
        ("<b>Gmail </b>を開く", "<b>Gmail</b> opens", "0-0 1-1"),
        ("<b>Note: </b>text", "<b>Nota: </b>texto", "0-0 1-1"),
        # Pairs that cross.
        (
            '<sc id="1"/>a <sc id="2"/>b<ec startRef="1"/> c<ec startRef="2"/>',
            '<sc id="2"/>z <sc id="1"/>y<ec startRef="2"/> x<ec startRef="1"/>',
            "0-2 1-1 2-0",
        ),
        ('<g>a <bx id="1"/>b</g> c<ex id="1"/>', '<bx id="1"/>z <g>y<ex id="1"/> x</g>', "0-2 1-1 2-0"),
    ],
)
def test_runs_brackets_and_spaces(source, wanted, links):
    assert projected(source, TAG.sub("", wanted), links) == wanted


def test_words_runs_keep_their_spaces():
    result = projected("<w:r><w:t>猫</w:t></w:r><w:r><w:t>A</w:t></w:r>", "cat A", "0-0 0-1")
    assert result == '<w:r><w:t xml:space="preserve">cat </w:t></w:r><w:r><w:t>A</w:t></w:r>'


def test_a_target_with_tags_is_left_alone(caplog):
    assert projected("<b>a</b> <i>b</i>", "x <i>y</i>", "0-0 1-1") == "x <i>y</i>"
    assert "fewer than the source" in caplog.text


def test_xliff_can_fix_the_order():
    source = '<pc id="1" canReorder="firstNo">red</pc> <pc id="2" canReorder="no">car</pc>'
    assert re.findall(r'id="(\d)"', projected(source, "el coche rojo", "0-2 1-1")) == ["1", "2"]


TEXT = st.lists(
    st.sampled_from(
        [*"aB2.,& \u00a0\u0301\u200f", " ", " < ", "word ", "&amp;", "&rArr;", "&#39;", "कि", "日本", "👨‍👩‍👧"]
    ),
    max_size=5,
).map("".join)
BALANCED = st.recursive(
    TEXT | st.sampled_from(["<x/>", "<!-- c -->", '<bx id="1"/>', '<ex id="1"/>']),
    lambda inner: st.lists(inner, max_size=4).map("".join) | inner.map("<g>{}</g>".format),
    max_leaves=8,
)
UNBALANCED = st.lists(TEXT | st.sampled_from(["<b>", "</b>", "<i>", "</i>", "<br>"]), max_size=8).map("".join)


def parents(line):
    found, stack = {}, [None]
    for tag in re.findall(r"</?g\d+>", line):
        if tag[1] == "/":
            assert stack.pop() == tag[2:]
        else:
            found[tag] = stack[-1]
            stack.append(tag[1:])
    return found


def numbered(line):
    """Each <g> pair gets a name of its own."""
    stack = []

    def renamed(found):
        stack.extend([] if found[1] else [found.start()])
        return f"</g{stack.pop()}>" if found[1] else f"<g{found.start()}>"

    return re.sub("<(/?)g>", renamed, line)


@quick
@given(
    BALANCED.map(numbered) | UNBALANCED,
    st.lists(TEXT, max_size=4).map("".join),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_the_text_and_the_tags_stay_whole(source, target, keep_order, chance):
    sizes = [
        len(FIELD.findall(text[: spans[-1][1]])) if (spans := token_spans(text)) else 0
        for text in (TAG.sub("", source), target)
    ]
    links = [(i, j) for i in range(sizes[0]) for j in range(sizes[1]) if chance.random() < 0.3]
    (result,) = aligner.project([(source, target)], kind="markup", links=[links], keep_order=keep_order)
    parsed = TaggedLine(result, Syntax())
    text, tags = parsed.text, parsed.tags
    if keep_order:
        assert [tag.text for tag in tags] == [found[0] for found in TAG.finditer(source)]
    assert text == target
    assert sorted(tag.text for tag in tags) == sorted(found[0] for found in TAG.finditer(source))
    assert parents(result) == parents(source)
    for at in (tag.at for tag in tags if 0 < tag.at < len(text)):
        assert not any(found.start() < at < found.end() for found in ENTITY.finditer(text))
        assert unicodedata.category(text[at])[0] != "M" and "\u200d" not in text[at] + text[at - 1] * (text[at] > "🀀")


def test_deep_nesting():
    source = "<b>" * 3000 + "a" + "</b>" * 3000
    assert aligner.project([(source, "x")], kind="markup", links=[[]]) == [source.replace("a", "x")]


@settings(max_examples=60)
@given(
    st.lists(TEXT, min_size=1, max_size=4),
    st.lists(TEXT, max_size=4).map("".join),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_runs_leave_no_text_outside(texts, target, keep_order, chance):
    source = "".join(f"<r><p/><t>{text}</t></r>" for text in ["a ", *texts])
    links = [(0, j) for j in range(len(FIELD.findall(target))) if chance.random() < 0.3]
    (result,) = aligner.project([(source, f"{target} z")], kind="markup", links=[links], keep_order=keep_order)
    assert re.fullmatch("(<r><p/><t>((?!</?[rpt]).)*</t></r>)+", result)


def test_thousands_of_tags():
    words = [f"w{number}" for number in range(4000)]
    line = " ".join(f"<b>{word}</b>" if number % 2 else f"{word}<x/>" for number, word in enumerate(words))
    assert projected(line, " ".join(words), " ".join(f"{k}-{k}" for k in range(len(words)))) == line


@pytest.mark.parametrize("source", ["<x/>" * (MOST_SPANS + 1), "<b>word " * 4000 + "</b>" * 4000], ids=["many", "deep"])
def test_limits(source):
    with pytest.raises(InputError, match=r"pair 1: .*split its text"):
        projected(source, "x")
