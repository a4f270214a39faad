"""Aligning the sentences of documents that are Python values or files."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from aligner.api.arguments import FilePath, file_name, thread_count
from aligner.api.log import LOG
from aligner.api.model import Model
from aligner.api.text import Files
from aligner.errors import InputError, UsageError
from aligner.formats.beads import Bead
from aligner.formats.documents import Document, read_document, with_text
from aligner.jobs.job import Means
from aligner.jobs.sentences import AlignedDocuments, DocumentPair
from aligner.training.supervision import read_supervision
from aligner.training.train import Settings

# Its text, its sentences, or the path of its file.
GivenDocument = str | Sequence[str] | os.PathLike[str]
GivenPair = Files | tuple[GivenDocument, GivenDocument]


def _document(given: object, name: str, presplit: bool) -> Document:
    if isinstance(given, os.PathLike):
        return read_document(file_name(given), presplit, None, LOG)
    if isinstance(given, str):
        if "\n" not in given and os.path.isfile(given):
            raise UsageError(f"a string is a document's text; for the file {given}, give a Path or aligner.Files")
        text = given.replace("\r\n", " \n") if "\n" in given else given.replace("\r", "\n")
        return with_text(Document.of_text(text, name, presplit, LOG))
    sentences: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(sentence, str) for sentence in sentences):
        raise UsageError(f"expected {name} as a string, a list of sentences or a Path, found {given!r:.60}")
    return with_text(Document.of_lines(sentences, name))


def _pair(number: int, given: object, presplit: bool) -> DocumentPair:
    if isinstance(given, Files) and given.target is not None:
        paths = file_name(given.source), file_name(given.target)
        return DocumentPair(number, *(read_document(path, presplit, given.encoding, LOG) for path in paths))
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise UsageError(f"expected a pair of documents (source, target), found {given!r:.60}")
    source, target = (
        _document(given[0], f"source {number}", presplit),
        _document(given[1], f"target {number}", presplit),
    )
    return DocumentPair(number, source, target)


def _readable(pairs: Iterable[object], presplit: bool) -> Iterator[DocumentPair]:
    for number, given in enumerate(pairs):
        try:
            yield _pair(number, given, presplit)
        except InputError as error:
            LOG.warn(f"{error}; pair {number} is left out")


def align_sentences(
    source: GivenDocument | Files | Iterable[GivenPair],
    target: GivenDocument | None = None,
    *,
    presplit: bool = False,
    model: Model | None = None,
    dictionary: FilePath | None = None,
    encoder: FilePath | None = None,
    threads: int | None = None,
) -> list[Bead]:
    """The beads of a document and its translation. Every sentence is in exactly one.

    A document is its text, a list of its sentences, or a `Path`. Without `target`, `source` is `Files`, or many pairs
    of documents, which then teach one model. The keywords are the options of `aligner align-sentences`.
    """
    if model is not None and (not isinstance(model, Model) or dictionary is not None):
        raise UsageError("model= takes the result of aligner.train or aligner.load, and no dictionary beside it")
    means = Means(thread_count(threads), reporter=LOG)
    if target is not None:
        pairs = [_pair(0, (source, target), presplit)]
    elif isinstance(source, str) or not isinstance(source, Iterable):
        pairs = [_pair(0, source, presplit)]
    else:
        pairs = list(_readable(source, presplit))
    if not pairs:
        raise InputError("no pair of documents has text")
    supervision = read_supervision(dictionary=None if dictionary is None else file_name(dictionary), reporter=LOG)
    options = {} if encoder is None else {"encoder": file_name(encoder)}
    aligned = AlignedDocuments(pairs, model._trained if model else Settings(supervision=supervision), means, options)
    return [bead for beads in aligned for bead in beads]
