"""The lines of a .cooc file, from a corpus file."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aligner.compat.giza.formats.snt import read_snt
from aligner.compat.giza.formats.vcb import read_vcb
from aligner.compat.giza.formats.word_tables import WordTables
from aligner.compat.giza.text import alignable
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.em.counts import CountSum
from aligner.models.classic.lexicon import cooccurrences, cooccurring_keys
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map, usable_cores


def cooccurrence_lines(source_path: str, target_path: str, corpus: str, reporter: Reporter) -> Iterator[bytes]:
    source, target = read_vcb(source_path, reporter), read_vcb(target_path, reporter)
    source_words, target_words = source.distinct[0], target.distinct[0]
    total, is_seen = CountSum(), np.zeros(len(target_words), bool)

    def add(text: Chunk) -> None:
        text = alignable(text)
        chunk = Chunk(
            replace(text.source, words=text.source.words.numbered_by(source_words)),
            replace(text.target, words=text.target.words.numbered_by(target_words)),
        )
        is_seen[chunk.target.words.ids] = True
        for part in chunk.split(MAX_CHUNK_CELLS):
            total.add(cooccurrences(part))

    if list(ordered_map(add, read_snt(corpus, source, target, reporter), usable_cores())):
        tables = WordTables(source.numbering(source_words), target.numbering(target_words), reporter)
        yield from tables.format_pairs(cooccurring_keys(total.drain()), np.flatnonzero(is_seen).astype(np.int32))
