"""Reading a corpus in this process, as lists of tokens."""

import re

from aligner.corpus.origin import Keep
from aligner.formats.parallel_text import CorpusFiles, TextReader, checked_columns
from aligner.util.reporting import Reporter
from tests.support import written


class Warnings(Reporter):
    def __init__(self):
        self.messages = []

    def warn(self, message):
        self.messages.append(message)


def sentences(side, column="words"):
    return [getattr(side, column).strings(side.tokens(k)) for k in range(len(side.lengths))]


def chunks_of(*paths, reporter=None, **options):
    files = CorpusFiles(tuple(map(str, paths)), **options)
    return list(TextReader(files, reporter or Reporter()).chunks())


def pairs_of(*paths, **options):
    chunks = chunks_of(*paths, **options)
    return [pair for chunk in chunks for pair in zip(sentences(chunk.source), sentences(chunk.target), strict=True)]


def table_pairs(folder, content, columns=None, warning=None):
    reporter, path = Warnings(), str(written(folder / "table", content))
    files = CorpusFiles((path,), columns=columns and checked_columns(columns.split(",")), keep=Keep.TEXT)
    pairs = [pair for chunk in TextReader(files, reporter).chunks() for pair in chunk.lines()]
    assert [bool(re.search(warning or "", found)) for found in reporter.messages] == [True] * bool(warning)
    return pairs
