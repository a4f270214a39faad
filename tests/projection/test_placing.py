"""Projection from given links, so that each case shows one rule."""

import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aligner
from aligner.corpus.fields import FIELD
from aligner.corpus.tokenizer import ENTITY, TAG, token_spans
from aligner.errors import InputError
from aligner.formats.bio import sentence_pairs
from aligner.projection.entities import spans_of
from aligner.projection.tags import parse_tags
from aligner.util.reporting import SILENT
from tests.support import written

quick = settings(max_examples=200)


def links_of(text):
    return [tuple(map(int, link.split("-"))) for link in text.split()]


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
    assert aligner.project([(source, TAG.sub("", wanted))], kind="markup", links=[links_of(links)]) == [wanted]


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
@given(BALANCED.map(numbered) | UNBALANCED, st.lists(TEXT, max_size=4).map("".join), st.randoms(use_true_random=False))
def test_the_text_and_the_tags_stay_whole(source, target, chance):
    sizes = [
        len(FIELD.findall(text[: spans[-1][1]])) if (spans := token_spans(text)) else 0
        for text in (TAG.sub("", source), target)
    ]
    links = [(i, j) for i in range(sizes[0]) for j in range(sizes[1]) if chance.random() < 0.3]
    (result,) = aligner.project([(source, target)], kind="markup", links=[links])
    text, _, tags = parse_tags(result)
    assert text == target
    assert sorted(tag.text for tag in tags) == sorted(found[0] for found in TAG.finditer(source))
    assert parents(result) == parents(source)
    for at in (tag.at for tag in tags if 0 < tag.at < len(text)):
        assert not any(found.start() < at < found.end() for found in ENTITY.finditer(text))
        assert unicodedata.category(text[at])[0] != "M" and "\u200d" not in text[at] + text[at - 1] * (text[at] > "🀀")


def test_deep_nesting():
    source = "<b>" * 3000 + "a" + "</b>" * 3000
    assert aligner.project([(source, "x")], kind="markup", links=[[]]) == [source.replace("a", "x")]


def labelled(text):
    return [(word.partition("/")[0], word.partition("/")[2] or "O") for word in text.split()]


@pytest.mark.parametrize(
    ("source", "wanted", "links"),
    [
        ("Security/B-ORG Council/I-ORG met", "Consejo/B-ORG de/I-ORG Seguridad/I-ORG se reunió", "0-2 1-0 2-4"),
        ("Ann/S-PER Bob/I-PER Lee/L-PER", "Bob/B-PER Lee/I-PER Ann/B-PER", "0-2 1-0 2-1"),
        ("Paris/B-LOC sleeps", "duerme", "1-0"),
        ("Spain/B-LOC is very big now", "España/B-LOC es muy grande ahora", "0-0 0-4 1-1 2-2 3-3 4-4"),
    ],
)
def test_labels(source, wanted, links):
    target = [token for token, _ in labelled(wanted)]
    assert aligner.project([(labelled(source), target)], kind="bio", links=[links_of(links)]) == [labelled(wanted)]


@quick
@given(
    st.lists(st.sampled_from(["O", "B-A", "I-A", "I-B"]), max_size=7),
    st.integers(0, 7),
    st.randoms(use_true_random=False),
)
def test_labels_are_valid_and_spans_stay_whole(labels, size, chance):
    links = [(i, j) for i in range(len(labels)) for j in range(size) if chance.random() < 0.3]
    (result,) = aligner.project([([("Word", label) for label in labels], ["de"] * size)], kind="bio", links=[links])
    found = ["O", *(label for _, label in result)]
    assert len(result) == size
    assert all(found[k][0] != "I" or found[k - 1][1:] == found[k][1:] for k in range(size + 1))
    for kind in "-A", "-B":
        assert found.count(f"B{kind}") <= list(spans_of(labels).values()).count(kind)


SOURCE = "-DOCSTART- -X- O\n\n# text = Ann # O\nAnn NNP B-PER\n# SYM O\n\n\n1\tNew York\tB-LOC\n"


def read(folder, source, target, layout=None):
    paths = (str(written(folder / name, text)) for name, text in (("s", source), ("t", target)))
    return [(own.tokens, other.tokens) for own, other in sentence_pairs(*paths, layout, None, SILENT)]


@pytest.mark.parametrize(
    "target",
    [
        "Ana\n#\n\nNY\n",
        "Ana #\nNY\n",
        "Ana #\r\nNY\r\n\r\n",
        "-DOCSTART- O\n\nAna\tO\n#\tO\n\nNY\tO\n\n",
        "Ana O\n# O\n\nNY O",
    ],
)
def test_the_targets_layout_is_recognised(tmp_path, target):
    assert read(tmp_path, SOURCE, target) == [(["Ann", "#"], ["Ana", "#"]), (["New York"], ["NY"])]


def test_long_files_are_recognised_too(tmp_path):
    for target, tokens in ("猫です。\n", ["猫です。"]), ("un\ngato\n\n", ["un", "gato"]), ("un gato\n", ["un", "gato"]):
        assert read(tmp_path, "cat O\n\n" * 2500, target * 2500) == [(["cat"], tokens)] * 2500


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("a O\nb PER\n", "x y\n", "s, line 2: expected a token and.*'PER'"),
        (SOURCE, "x y\n", "s, line 8: expected the end.*only 1 sentence.*--target-layout"),
        ("a O\n", "x y\nz\n", "t, line 2: expected the end"),
    ],
)
def test_malformed_files(tmp_path, source, target, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, source, target)
