"""Reading a corpus in this process, as lists of tokens."""

from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.util.reporting import Reporter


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
