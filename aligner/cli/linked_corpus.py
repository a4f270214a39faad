"""A corpus read in step with its links, for the commands that extract from them."""

import sys
from collections.abc import Iterator

from aligner.cli.options import Run
from aligner.corpus.tally import PairTally
from aligner.errors import UsageError
from aligner.formats.link_files import LinkReader, linked_chunks
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.rules.linked import Linked


class LinkedCorpus:
    """Can be read once. No pair is too long."""

    def __init__(self, files: CorpusFiles, links: str, run: Run, reader: type[TextReader] = TextReader) -> None:
        if links == "-" and "-" in files.paths:
            raise UsageError("only one of the corpus and the links can come from standard input")
        self.tally = PairTally(sys.maxsize)
        # One thread parses far faster than the extractors work, and reads less ahead of them than several would.
        text = reader(files, run.reporter)
        self._chunks = linked_chunks(text, LinkReader(links, reporter=run.reporter), may_split=files.tokenize is None)

    def __iter__(self) -> Iterator[Linked]:
        return ((self.tally.add(text), links) for text, links in self._chunks)
