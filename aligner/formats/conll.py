"""CoNLL-U and CoNLL-X: recognising them, and their sentences as a side of a chunk."""

import re

from aligner.corpus.chunk import NO_HEAD, Side
from aligner.corpus.words import Column, Words
from aligner.formats.records import RecordReader
from aligner.kernels.io.conll import parse_conll, sentence_ends

_FIRST_CONTENT = re.compile(rb"^(?!#)[ \t]*[^ \t\n].*\n", re.MULTILINE)
# The first line of tokens. It may have a wrong number of columns, so that the parser can say so.
_FIRST_TOKEN = re.compile(rb"(1|1-\d+|0\.1)(\t[^\t\n]*){4,}\n")
_TEN_COLUMNS = re.compile(rb"([^\t]*\t){6}(\d+|_)(\t[^\t]*){3}\s*")


def frame_if_conll(reader: RecordReader) -> bool:
    """Tell CoNLL from plain text by its first line of content, and if so make `reader` take sentences."""
    head = reader.peek(_FIRST_CONTENT.search)
    first = _FIRST_CONTENT.search(head)
    if first is None or not _FIRST_TOKEN.fullmatch(first[0]):
        return False
    is_followed = head.startswith((b"1\t", b"2\t"), first.end())
    if not (_TEN_COLUMNS.fullmatch(first[0]) or b"\t_" in first[0] or is_followed):
        return False
    reader.frame("sentence", sentence_ends, closing=b"\n")
    return True


def parse_conll_side(data: bytes) -> Side:
    offsets, heads, *columns = parse_conll(data)
    forms, tags, labels = (Column(ids, Words(*words)) for ids, words in columns)
    return Side(offsets, forms, tags, labels, heads if (heads != NO_HEAD).any() else None)
