from collections.abc import Sequence
from enum import IntEnum

from aligner._arrays import Doubles, Keys
from aligner._kernels.words import WordIndex
from aligner.corpus._chunk import Chunk
from aligner.corpus._links import Links

class Layout(IntEnum):
    DIRECT = 0
    INVERSE = 1
    ORIENTATION = 2
    COUNTED = 3

def extract(chunk: Chunk, links: Links, max_length: int, layout: Layout) -> bytes: ...
def score(
    block: bytes, total: int, indexes: Sequence[WordIndex], tables: Sequence[tuple[Keys, Doubles]], min_count: float
) -> bytes: ...
