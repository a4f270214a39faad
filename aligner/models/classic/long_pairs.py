"""Bounds on the time and memory of a pair, for models that hold a value for each of its cells.

A long pair is cut into pieces that have equal shares of both its sides.
"""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.links import Links
from aligner.em.model import Alignment, Posteriors
from aligner.models.classic.positions import LONGEST
from aligner.util.arrays import Longs, offsets_of, owners_of

# In tokens a side. Training learns little from a longer pair than this, and Models 3 to 5 nothing.
LONGEST_TRAINED = 256
LONGEST_ALIGNED = 2000
_LARGE = 1000
_TURNS = threading.Semaphore(4)


class _Pieces:
    """Pair k is the pairs firsts[k] to firsts[k + 1] of `chunk`. A piece of a lopsided pair may have an empty side."""

    def __init__(self, whole: Chunk, counts: Longs) -> None:
        self._whole, self.firsts = whole, offsets_of(counts)
        pairs = owners_of(self.firsts)
        places = np.arange(len(pairs)) - self.firsts[pairs]

        def offsets(side: Side) -> Longs:
            return np.append(side.offsets[pairs] + side.lengths[pairs] * places // counts[pairs], side.offsets[-1])

        self.chunk = whole.divided(self.firsts, offsets(whole.source), offsets(whole.target))

    def in_pairs(self, links: Links) -> Links:
        pieces, whole = links.pairs, self._whole
        pairs = owners_of(self.firsts)[pieces]
        source = links.source + self.chunk.source.offsets[pieces] - whole.source.offsets[pairs]
        target = links.target + self.chunk.target.offsets[pieces] - whole.target.offsets[pairs]
        offsets = links.offsets[self.firsts]
        return replace(links, offsets=offsets, source=source.astype(np.int32), target=target.astype(np.int32))


def _longer_sides(chunk: Chunk) -> Longs:
    return np.maximum(chunk.source.lengths, chunk.target.lengths)


def turn_for(chunk: Chunk) -> AbstractContextManager[object]:
    """However many threads there are, only four at a time work on large pairs."""
    return _TURNS if _longer_sides(chunk).max(initial=0) > _LARGE else nullcontext()


def cut_for_training(chunk: Chunk) -> Chunk:
    """Pieces are short enough for every table of positions."""
    lengths = _longer_sides(chunk)
    if lengths.max(initial=0) <= LONGEST_TRAINED:
        return chunk
    return _Pieces(chunk, np.where(lengths > LONGEST_TRAINED, -(-lengths // LONGEST), 1)).chunk


def aligned_within(longest: int | None, align: Callable[[Chunk], Alignment], chunk: Chunk) -> Alignment:
    """`align` sees no pair with a side of more than `longest` tokens."""
    lengths = _longer_sides(chunk)
    with turn_for(chunk):
        if longest is None or lengths.max(initial=0) <= longest:
            return align(chunk)
        pieces = _Pieces(chunk, np.maximum(-(-lengths // longest), 1))
        answer = joined_alignments([align(batch) for batch in pieces.chunk.split(MAX_CHUNK_CELLS)])
    posteriors, scores = answer.posteriors, answer.scores
    tally = {f"of the pairs, with over {longest:,} tokens a side, aligned in pieces": int((lengths > longest).sum())}
    return replace(
        answer,
        posteriors=posteriors and replace(posteriors, cells=pieces.in_pairs(posteriors.cells)),
        forward=answer.forward and pieces.in_pairs(answer.forward),
        reverse=answer.reverse and pieces.in_pairs(answer.reverse),
        scores=None if scores is None else np.add.reduceat(scores, pieces.firsts[:-1]),
        tallies=answer.tallies | tally,
    )


def joined_alignments(parts: list[Alignment]) -> Alignment:
    """The answers for consecutive batches, as one."""
    first = parts[0]
    posteriors = [part.posteriors for part in parts if part.posteriors is not None]
    names = dict.fromkeys(name for part in parts for name in part.tallies)
    return Alignment(
        first.posteriors
        and Posteriors(
            Links.joined([part.cells for part in posteriors]),
            np.concatenate([part.forward for part in posteriors]),
            np.concatenate([part.reverse for part in posteriors]),
        ),
        first.forward and Links.joined([part.forward for part in parts if part.forward is not None]),
        first.reverse and Links.joined([part.reverse for part in parts if part.reverse is not None]),
        None if first.scores is None else np.concatenate([part.scores for part in parts if part.scores is not None]),
        {name: b"".join(part.records[name] for part in parts) for name in first.records},
        {name: sum(part.tallies.get(name, 0) for part in parts) for name in names},
        first.wholes,
    )
