"""The dictionary of `-d`, with lines `target source` of ids, as words for the joint model."""

import numpy as np

from aligner.compat.giza.formats.vcb import Numbering, Vcb
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.words import Column
from aligner.formats.giza_lines import read_rows
from aligner.util.reporting import Reporter


def read_dictionary(path: str, vocabularies: tuple[Vcb, Vcb], is_swapped: bool, reporter: Reporter) -> Chunk:
    """Entries are sorted after any swap, so that the files of two opposite runs give the same chunk."""
    rows = np.concatenate([np.zeros((0, 2)), *read_rows(path, "target source", reporter)])
    order = -1 if is_swapped else 1
    sides = list(zip(vocabularies, rows.T[::-1], strict=True))[::order]
    entries = np.column_stack([Numbering(vocabulary.ids).words_of(ids) for vocabulary, ids in sides])
    is_known = (entries >= 0).all(axis=1)
    if not is_known.all():
        reporter.warn(f"{path}: {(~is_known).sum():,} of {len(rows):,} entries have an id that the vocabularies lack")
    entries = np.unique(entries[is_known], axis=0)
    source, target = (
        Side(np.arange(len(entries) + 1), Column(*vocabulary.words.take(words).distinct()[::-1]))
        for (vocabulary, _), words in zip(sides, entries.T, strict=True)
    )
    return Chunk(source, target)
