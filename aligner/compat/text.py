"""What the stand-ins for fast_align and eflomal share in reading a corpus and writing one direction's links."""

import os
from collections.abc import Iterable, Iterator

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.links import Links
from aligner.corpus.store import Store
from aligner.corpus.tally import PairTally
from aligner.limits import DEFAULT_MAX_LENGTH
from aligner.util.arrays import Mask
from aligner.util.threads import usable_cores


def thread_count() -> int:
    """The originals take theirs from OpenMP's variable."""
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(wanted) or usable_cores(), usable_cores()) if wanted.isdecimal() else usable_cores()


def new_tally() -> PairTally:
    """The stand-ins have no option for the limit."""
    return PairTally(DEFAULT_MAX_LENGTH, "a length of")


class StoredText:
    """A corpus that is read whole before anything is written, so that a bad line leaves no half of an output."""

    def __init__(self, text: Iterable[Chunk]) -> None:
        self.tally = new_tally()
        self._chunks: Store[Chunk] = Store()
        for chunk in text:
            self._chunks.append(self.tally.add(chunk))

    @property
    def is_alignable(self) -> bool:
        return self.tally.pairs > self.tally.skipped

    def __iter__(self) -> Iterator[Chunk]:
        return iter(self._chunks)

    def parts(self) -> Iterator[Chunk]:
        """Of a size for one thread."""
        return (part for chunk in self for part in chunk.split(MAX_CHUNK_CELLS))


def is_aligned(text: Chunk) -> Mask:
    return (text.cells > 0) & (np.maximum(text.source.lengths, text.target.lengths) <= DEFAULT_MAX_LENGTH)


def in_target_order(links: Links) -> Links:
    """As the originals print the links of a direction that generates the target."""
    return links.take(links.offsets, np.argsort(links.pairs << 32 | links.target, kind="stable"))
