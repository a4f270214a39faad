"""The share of pairs whose target their own rules rebuild."""

from collections import Counter
from collections.abc import Iterator

from aligner.corpus.chunk import Chunk
from aligner.util.arrays import Mask

_LENGTHS_A_BAND = 5


class Coverage:
    """Pairs are counted in bands of source length. Those with an empty side are left out."""

    def __init__(self) -> None:
        self._pairs: Counter[int] = Counter()
        self._rebuilt: Counter[int] = Counter()

    def add(self, text: Chunk, rebuilt: Mask) -> None:
        bands = (text.source.lengths - 1) // _LENGTHS_A_BAND
        self._pairs.update(bands[text.cells > 0].tolist())
        self._rebuilt.update(bands[rebuilt].tolist())

    def lines(self) -> Iterator[str]:
        for band, pairs in sorted(self._pairs.items()):
            lengths, rebuilt = f"{band * _LENGTHS_A_BAND + 1}-{(band + 1) * _LENGTHS_A_BAND}", self._rebuilt[band]
            yield f"length {lengths}: {rebuilt / pairs:.3f} ({rebuilt} of {pairs})"
        yield f"coverage: {self._rebuilt.total() / max(1, self._pairs.total()):.3f}"
