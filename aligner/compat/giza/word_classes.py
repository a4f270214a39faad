"""Making word classes from text, and finding those of a run."""

import os
from collections.abc import Iterable
from dataclasses import replace

from aligner.compat.giza import MOSES_CLASSES, MOSES_RUNS
from aligner.compat.giza.formats.classes import (
    Memberships,
    format_categories,
    format_classes,
    memberships_of,
    read_classes,
)
from aligner.corpus.chunk import Side
from aligner.corpus.store import Store
from aligner.corpus.vocabulary import WordCounter
from aligner.corpus.words import Column, Words
from aligner.errors import InputError, OutputError
from aligner.formats.giza_lines import blocks_of
from aligner.formats.output import Outputs
from aligner.formats.records import RecordReader
from aligner.kernels.io.text import tokenize
from aligner.limits import DEFAULT_MAX_VOCABULARY
from aligner.models.common.word_classes import cluster
from aligner.util.reporting import Reporter


def read_sentences(path: str, reporter: Reporter) -> Iterable[Side]:
    for block in blocks_of(RecordReader(path, reporter=reporter)):
        offsets, ids, words = block.parse(tokenize)
        yield Side(offsets, Column(ids, Words(*words)))


def make_classes(text: Iterable[Side], count: int, runs: int) -> Memberships:
    counter = WordCounter(DEFAULT_MAX_VOCABULARY)
    sides: Store[Side] = Store()
    for side in text:
        counter.add(side.words)
        sides.append(side)
    words = counter.vocabulary().words
    if not len(words):
        return {}
    numbered = (replace(side, words=side.words.numbered_by(words)) for side in sides)
    return memberships_of(words, cluster(numbered, len(words), count, runs))


def classes_for(path: str, text: Iterable[Side], may_make: bool, reporter: Reporter) -> Memberships:
    """An empty file is one that mkcls skipped. It is filled in, since tables are of no use without their classes."""
    if not os.path.exists(path):
        reporter.warn(f"{path} does not exist, so all words are in one class")
        return {}
    if memberships := read_classes(path, reporter):
        return memberships
    if not may_make:
        raise InputError(f"{path} is empty, but the tables to load need the classes that they were trained with")
    reporter.note(f"making the word classes that mkcls skipped, for {path}")
    memberships = make_classes(text, MOSES_CLASSES, MOSES_RUNS)
    try:
        with Outputs() as outputs:
            outputs.open(path).write(format_classes(memberships))
            outputs.open(f"{path}.cats").write(format_categories(memberships, MOSES_CLASSES))
    except OutputError as error:
        reporter.warn(f"the classes are not kept: {error}")
    return memberships
