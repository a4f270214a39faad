from collections.abc import Sequence
from enum import IntEnum

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.kernels.common.words import WordIndex
from aligner.util.arrays import Doubles, Keys

class Layout(IntEnum):
    DIRECT = 0
    INVERSE = 1
    ORIENTATION = 2
    COUNTED = 3

def extract(chunk: Chunk, links: Links, max_length: int, layout: Layout) -> bytes: ...
def score(
    block: bytes,
    total: int,
    indexes: Sequence[WordIndex],
    tables: Sequence[tuple[Keys, Doubles]],
    min_count: float,
    unit: int = 1,
    label: bytes = b"",
) -> bytes: ...
