"""Parallel text whose source side must have trees."""

from collections.abc import Sequence

import numpy as np

from aligner.corpus.chunk import NO_HEAD, Chunk
from aligner.errors import error_at
from aligner.formats.parallel_text import TextReader
from aligner.formats.records import Block
from aligner.kernels.io.conll import sentence_ends

_ADVICE = "--kind mwu needs the source side's dependency trees, in CoNLL-U or CoNLL-X; --kind phrase needs none"


def _line_of_sentence(block: Block, sentence: int) -> int:
    """That of its first token."""
    start = sentence_ends(block.data)[sentence - 1] if sentence else 0
    return block.first_line + (b"\n" + block.data).count(b"\n", 0, (b"\n" + block.data).find(b"\n1\t", start))


class ParsedTextReader(TextReader):
    def parse(self, blocks: Sequence[Block]) -> Chunk:
        chunk, block = super().parse(blocks), blocks[0]
        source = chunk.source
        if source.labels is None:
            raise error_at(block.name, block.first_line, f"plain text, but {_ADVICE}")
        unparsed = np.arange(source.offsets[-1]) if source.heads is None else np.flatnonzero(source.heads == NO_HEAD)
        if len(unparsed):
            sentence = int(np.searchsorted(source.offsets, unparsed[0], "right")) - 1
            raise error_at(block.name, _line_of_sentence(block, sentence), f"a sentence without heads, but {_ADVICE}")
        return chunk
