"""Documents as lists of sentences, and the list that names pairs of them."""

import html
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from aligner.corpus.origin import Span
from aligner.corpus.words import to_text
from aligner.errors import InputError, error_at
from aligner.formats.foreign import document_kind
from aligner.formats.input import display_name, read_lines
from aligner.formats.prose import Splitter, one_line, paragraphs
from aligner.formats.subtitles import Subtitles, are_subtitles
from aligner.util.arrays import Doubles
from aligner.util.reporting import SILENT, Reporter, counted

_XML = re.compile(r"\s*<\?xml\s|\s*<(?:tmx|xliff)\s")


@dataclass(frozen=True, eq=False)
class Document:
    name: str
    sentences: list[str]  # each on one line; a blank line of presplit text is an empty one
    spans: list[Span]  # in code points of the document, where a line end counts as one
    ends_paragraph: list[bool]
    times: Doubles | None = None  # when each sentence of subtitles ends, in seconds

    @classmethod
    def of_lines(cls, lines: Sequence[str], name: str) -> "Document":
        sentences = list(map(one_line, lines))
        starts = accumulate((len(line) + 1 for line in lines), initial=0)
        spans = [(start, start + len(line)) for start, line in zip(starts, lines, strict=False)]
        return cls(name, sentences, spans, [not following for following in [*sentences, ""][1:]])

    @classmethod
    def of_text(cls, text: str, name: str, presplit: bool, reporter: Reporter = SILENT) -> "Document":
        if are_subtitles(text):
            return _of_subtitles(Subtitles(text), name, presplit, reporter)
        if presplit:
            return cls.of_lines(text.removesuffix("\n").split("\n"), name)
        spans, ends_paragraph = _split(text, paragraphs(text))
        return cls(name, [one_line(text[start:end]) for start, end in spans], spans, ends_paragraph)


def _split(text: str, passages: Sequence[Span]) -> tuple[list[Span], list[bool]]:
    splitter, spans, is_last = Splitter(text), list[Span](), list[bool]()
    for passage in passages:
        own = list(splitter.sentences(*passage))
        spans += own
        is_last += [span is own[-1] for span in own]
    return spans, is_last


def _of_subtitles(subtitles: Subtitles, name: str, presplit: bool, reporter: Reporter) -> Document:
    if subtitles.unread_times:
        reporter.warn(f"{name}: the times cannot be read in {counted(subtitles.unread_times, 'line')} with '-->'")
    if presplit:
        spans, ends_paragraph = [(cue.start, cue.end) for cue in subtitles.cues], [False] * len(subtitles.cues)
    else:
        spans, ends_paragraph = _split(subtitles.text, list(subtitles.passages()))
    sentences = [one_line(html.unescape(subtitles.text[start:end])) for start, end in spans]
    return Document(name, sentences, spans, ends_paragraph, subtitles.times_at([end for _, end in spans]))


def with_text(document: Document) -> Document:
    if not any(document.sentences):
        raise InputError(f"{document.name}: the document has no text")
    return document


def read_text(path: str, encoding: str | None = None, reporter: Reporter = SILENT) -> str:
    return to_text(b"".join(read_lines(path, encoding, reporter)))


def _other_format(head: str) -> str | None:
    if are_subtitles(head):
        return None
    if _XML.match(head) and not document_kind(head):
        return "XML; take its text out first, or give TMX and XLIFF, which have pairs already, to `aligner align -i`"
    return document_kind(head)


def read_document(path: str, presplit: bool, encoding: str | None = None, reporter: Reporter = SILENT) -> Document:
    text, name = read_text(path, encoding, reporter), display_name(path)
    if what := _other_format(text[:2000]):
        raise InputError(f"{name}: expected plain text, SRT or WebVTT, but this is {what}")
    return with_text(Document.of_text(text, name, presplit, reporter))


def read_list(path: str, columns: Sequence[str], reporter: Reporter = SILENT) -> Iterator[tuple[int, list[str]]]:
    """Each line that is not blank, as its number from 0 and its tab-separated paths. `columns` names those."""
    lines = read_text(path, None, reporter).split("\n")
    for number, line in enumerate(lines):
        paths = line.rstrip("\t").split("\t")
        if not line.strip():
            continue
        if len(paths) != len(columns) or not all(paths) or "\0" in line:
            raise error_at(display_name(path), number + 1, f"expected '{'<TAB>'.join(columns)}', found {line[:60]!r}")
        yield number, paths


def beside(listing: str, path: str) -> str:
    """A path of a list counts from the working folder, or else from the list's own."""
    other = os.path.join(os.path.dirname(listing), path)
    return other if not os.path.exists(path) and os.path.exists(other) else path
