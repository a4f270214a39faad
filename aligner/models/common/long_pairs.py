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
from aligner.corpus.pieces import Pieces
from aligner.em.model import Alignment, Posteriors
from aligner.util.arrays import Longs, offsets_of, owners_of

# In tokens a side. Training learns little from a longer pair than this, and Models 3 to 5 nothing.
LONGEST_TRAINED = 256
TRAINED_PIECE = 100
LONGEST_ALIGNED = 2000
_LARGE = 1000
_TURNS = threading.Semaphore(4)


def _in_equal_shares(whole: Chunk, counts: Longs) -> Pieces:
    """Each pair as so many pieces."""
    firsts = offsets_of(counts)
    pairs = owners_of(firsts)
    places = np.arange(len(pairs)) - firsts[pairs]

    def offsets(side: Side) -> Longs:
        return np.append(side.offsets[pairs] + side.lengths[pairs] * places // counts[pairs], side.offsets[-1])

    return Pieces.whole(whole).cut(firsts, (offsets(whole.source), offsets(whole.target)))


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
    return _in_equal_shares(chunk, np.where(lengths > LONGEST_TRAINED, -(-lengths // TRAINED_PIECE), 1)).chunk


def aligned_within(longest: int | None, align: Callable[[Chunk], Alignment], chunk: Chunk) -> Alignment:
    """`align` sees no pair with a side of more than `longest` tokens."""
    lengths = _longer_sides(chunk)
    with turn_for(chunk):
        if longest is None or lengths.max(initial=0) <= longest:
            return align(chunk)
        pieces = _in_equal_shares(chunk, np.maximum(-(-lengths // longest), 1))
        answer = joined_alignments([align(batch) for batch in pieces.chunk.split(MAX_CHUNK_CELLS)])
    posteriors, scores = answer.posteriors, answer.scores
    tally = {f"of the pairs, with over {longest:,} tokens a side, aligned in pieces": int((lengths > longest).sum())}
    return replace(
        answer,
        posteriors=posteriors and replace(posteriors, cells=pieces.in_lines(posteriors.cells)),
        forward=answer.forward and pieces.in_lines(answer.forward),
        reverse=answer.reverse and pieces.in_lines(answer.reverse),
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
