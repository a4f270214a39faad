"""From a document's text to its sentences."""

import textwrap

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.errors import InputError
from aligner.formats.documents import Document, read_document
from aligner.formats.new_tmx import languages_of
from aligner.formats.prose import HIDDEN, joined
from aligner.util.reporting import SILENT
from tests.support import DATA, written


def sentences(text, presplit=False):
    return Document.of_text(text, "text", presplit).sentences


@pytest.mark.parametrize(
    "expected",
    [
        ["Mr. Brown met J. K. Smith 😀 at 3 p.m. today.", '"Why?" he asked.', "He was 30.", "Today he is not."],
        ["Am 3. Mai kam Dr. Müller z. B. mit.", "Er blieb."],
        ["« Oui ! »", "M. Dupont part.", "« Non ? » dit-elle."],
        ["Er ging.", "»Nein!«", "Sie blieb."],
        ["1. The first item.", "The second."],
        ["他说：“好。”", "她走了。", "为什么？"],
        ["यह घर है।", "वह नदी है।"],
        ["all is small.", "is it?", "yes."],
        ["ეს სახლია.", "სად არის?", "აქ."],
        ["Help! cried Tom.", "Nobody came."],
        ["Πού είναι;", "Εδώ."],
        ["أين هو؟", "هنا."],
        ["This is my cat.", "My cat is Tom.", "Anna likes Tom.", "Boris likes Tom.", "Carl does not."],
    ],
)
def test_sentences_in_several_scripts(expected):
    assert sentences(joined(expected)) == expected


@pytest.mark.parametrize("layout", ["a paragraph a line", "indented", "narrow", "double-spaced"])
def test_the_layout_changes_no_sentence(layout):
    text = (DATA / "story.es").read_text("utf-8")
    paragraphs = [" ".join(each.split()) for each in text.split("\n\n")]
    changed = {
        "a paragraph a line": "\n".join(paragraphs),
        "indented": "\n".join(textwrap.fill(each, 60, initial_indent="   ") for each in paragraphs),
        "narrow": "\n\n".join(textwrap.fill(each, 30) for each in paragraphs),
        "double-spaced": "\n\n".join(textwrap.fill(each, 70).replace("\n", "\n\n") for each in paragraphs),
    }
    assert sentences(changed[layout]) == sentences(text)


def test_text_without_spaces_is_unwrapped_without_them():
    assert sentences("今天天气很好，我们去\n公园散步。明天可能会\n下雨。") == [
        "今天天气很好，我们去公园散步。",
        "明天可能会下雨。",
    ]


def test_short_lines_are_not_taken_for_wrapped_text():
    lines = ["Contents", "The Island and Its People", "The Tower", "A Storm in December", "Spring", "Notes"]
    assert sentences("\n".join(lines)) == lines


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*'aB3.?»"- \n\n\t。好😀\xa0\udc80\u2028\0', HIDDEN, "Mr. ", "word "])).map("".join))
def test_no_text_is_lost(text):
    def solid(part):
        return "".join(part.replace(HIDDEN, "").split())

    document = Document.of_text(text, "text", False)
    assert solid("".join(document.sentences)) == solid(text) and all(document.sentences)
    assert [solid(text[start:end]) for start, end in document.spans] == list(map(solid, document.sentences))


SRT = """1
00:00:01,000 --> 00:00:03,000
<i>If you come
tomorrow,</i>

2
00:00:03,500 --> 00:00:06,000
{\\an8}bring fish &amp; chips.

3
00:01:00,000 --> 00:01:02,000
- How many
- 12

"""
VTT = """WEBVTT - a film

NOTE made by nobody

opening
00:01.000 --> 00:03.000 line:0
<v Anna>If you come tomorrow,

00:03.500 --> 00:06.000
bring fish &amp; chips.

NOTE unseen

01:00.000 --> 01:02.000
- How many
- 12
"""


@pytest.mark.parametrize("text", [SRT, VTT])
def test_subtitles(text):
    document = Document.of_text(text, "film", False)
    assert document.sentences == ["If you come tomorrow, bring fish & chips.", "- How many", "- 12"]
    assert document.times[[0, 2]].tolist() == [6, 62] and text[slice(*document.spans[2])] == "- 12"
    assert sentences(text, presplit=True) == ["If you come tomorrow,", "bring fish & chips.", "- How many - 12"]


@pytest.mark.parametrize(
    ("content", "advice"),
    [("<!DOCTYPE html><p>Hi", "pandoc"), ("{\\rtf1\\ansi", "pandoc"), ("<?xml version='1.0'?><tmx>", "align -i")],
)
def test_other_formats_get_advice(tmp_path, content, advice):
    with pytest.raises(InputError, match=advice):
        read_document(str(written(tmp_path / "file", content)), False)


@pytest.mark.parametrize(
    ("paths", "languages"),
    [
        (["novel.hu.xz", "novel.en"], ["hu", "en"]),
        (["film.pt_BR.srt", "film-de.txt"], ["pt-BR", "de"]),
        (["all/fr/1.md", "all/it/1.md"], ["fr", "it"]),
        (["one.md", "two.en"], ["x-source", "x-target"]),
    ],
)
def test_languages_in_the_names_of_files(paths, languages):
    assert list(languages_of(paths, SILENT)) == languages
