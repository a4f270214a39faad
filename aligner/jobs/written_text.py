"""Reading a corpus for a job that answers in the user's own text, and so may split it into tokens unasked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import located_tokens
from aligner.corpus.placeholders import REVISION
from aligner.corpus.preprocessing import UNTOKENISED, problems_of
from aligner.corpus.raw_text import tokenized
from aligner.corpus.tokenizer import patterns_of, word_breaker
from aligner.corpus.vocabulary import words_counted
from aligner.errors import UsageError
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.records import in_step
from aligner.formats.tables.table import Table
from aligner.jobs.job import Text
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map

# Chinese and Japanese go by characters. Python's \w lacks the marks that many scripts write their vowels with.
_ROUGH_TOKEN = r"(?:(?![\u3040-\u9fff])[\w\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0963\u0966-\u0eff])+|\S"


@dataclass(frozen=True)
class WrittenText(Text):
    table: Table | None = None


def _looks_raw(side: Side) -> bool:
    words, counts = words_counted(side.words)
    order = np.argsort(-counts, kind="stable")
    return side.tags is None and UNTOKENISED in problems_of(words.take(order), counts[order])


def _roughly_tokenized(side: Side) -> Side:
    assert side.origin and side.origin.lines
    lines, token = side.origin.lines.strings(), re.compile(f"{patterns_of(REVISION).whole.pattern}|{_ROUGH_TOKEN}")
    split = located_tokens(lines, [[found.span() for found in token.finditer(line)] for line in lines])
    return split.with_origin(records=side.origin.records)


def written_text(files: CorpusFiles, has_model: bool, threads: int, reporter: Reporter) -> WrittenText:
    """`files` keep their text. Unless the user says otherwise, it is raw if it is a translator's file or if its
    beginning looks raw. For other text, a saved model decides if the job `has_model`; without one, a table is raw."""
    reader = TextReader(replace(files, tokenize=False), reporter)
    if threads > 1:
        for side in reader.readers:
            side.read_ahead()
    chunks = ordered_map(reader.parse, in_step(reader.readers), threads)
    is_raw, is_rough = files.tokenize, False
    if is_raw is None and not (files.subwords or any(files.factors)):
        head = list(islice(chunks, 1))
        chunks = chain(head, chunks)
        table = reader.readers[0].table
        is_raw_kind = table is not None and (table.names_its_sides or not has_model)
        if is_raw_kind or any(_looks_raw(chunk.source) or _looks_raw(chunk.target) for chunk in head):
            is_raw = True
    if is_raw:
        try:
            word_breaker()
        except UsageError as error:
            reporter.warn(f"words are split by a rough rule, which serves scripts without spaces badly; {error}")
            is_raw, is_rough = False, True

    def read(tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        replace(files, tokenize=tokenize)  # It refuses what cannot be tokenised.
        if not tokenize and not is_rough:
            return chunks
        split = _roughly_tokenized if is_rough else partial(tokenized, revision=placeholders)
        return (chunk.with_sides(split).with_sides(Side.with_forms) for chunk in chunks)

    return WrittenText(read, is_raw, table=reader.readers[0].table)
