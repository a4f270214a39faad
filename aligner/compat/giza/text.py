"""A corpus file, kept as text so that its records can be written after training."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from aligner.compat.giza.flags import Flags
from aligner.compat.giza.formats.snt import read_snt
from aligner.compat.giza.formats.vcb import Vcb
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.store import Store
from aligner.corpus.tally import Occurrences
from aligner.corpus.words import Column, Words
from aligner.util.arrays import Mask, offsets_of
from aligner.util.reporting import Reporter, counted

# The most that Moses's symal takes: tokens on a side, and bytes in a token.
LONGEST_SIDE = 399
_LONGEST_TOKEN = 9998
PLACEHOLDER = "<none>"


def _has_huge_token(side: Side) -> Mask:
    is_huge = np.diff(side.words.own.offsets) - 1 > _LONGEST_TOKEN
    if not is_huge.any():
        return np.zeros(len(side.lengths), bool)
    return np.diff(offsets_of(is_huge[side.words.ids])[side.offsets]) > 0


def _is_unfit(side: Side) -> Mask:
    return (side.lengths == 0) | (side.lengths > LONGEST_SIDE) | _has_huge_token(side)


def unfit_pairs(text: Chunk) -> Mask:
    return _is_unfit(text.source) | _is_unfit(text.target)


def alignable(text: Chunk) -> Chunk:
    """With the pairs emptied that get a placeholder record."""
    unfit = unfit_pairs(text)
    return text.with_sides(lambda side: side.emptied(unfit)) if unfit.any() else text


def with_placeholder(side: Side) -> Side:
    """One token stands for each sentence that symal cannot take."""
    unfit = _is_unfit(side)
    if not unfit.any():
        return side
    kept, own = side.emptied(unfit), side.words.own
    ids = np.insert(kept.words.ids, kept.offsets[:-1][unfit], len(own))
    return Side(offsets_of(kept.lengths + unfit), Column(ids, Words.joined([own, Words.of([PLACEHOLDER])])))


class Text:
    def __init__(self, path: str, vocabularies: tuple[Vcb, Vcb], flags: Flags, threads: int, reporter: Reporter):
        self.path, self.pairs = path, 0
        self._chunks: Store[Chunk] = Store()
        empty, long, unweighted = Occurrences(), Occurrences(), 0
        for chunk in read_snt(path, *vocabularies, reporter, threads):
            weights = chunk.weights
            assert weights is not None
            for mark, factor in (-1, flags.manlexfactor1), (-2, flags.manlexfactor2):
                weights[weights == mark] = factor or mark
            unweighted += int((weights < 0).sum())
            weights[weights < 0] = 1
            self._chunks.append(replace(chunk, weights=None if (weights == 1).all() else weights))
            self.pairs += len(chunk)
            empty.add(chunk, chunk.cells == 0)
            long.add(chunk, unfit_pairs(chunk) & (chunk.cells > 0))
        causes = (empty, "with an empty side"), (long, f"with over {LONGEST_SIDE} tokens on a side, or a huge token")
        if details := "; ".join(found.describe(cause) for found, cause in causes if found.count):
            reporter.warn(
                f"{path}: a placeholder record without links stands for {counted(empty.count + long.count, 'pair')} "
                f"that Moses's symal cannot take; by line of the text: {details}"
            )
        if unweighted:
            reporter.warn(
                f"{path}: dictionary entries with a negative weight count once each ({unweighted:,} of them); "
                "set the weights of -1 and -2 with -manlexfactor1 and -manlexfactor2"
            )

    def __iter__(self) -> Iterator[Chunk]:
        return iter(self._chunks)
