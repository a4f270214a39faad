from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from aligner._arrays import Bytes, Floats, Ids, Longs
from aligner.corpus._links import Links

CANDIDATE_FLOOR: float

def refine(
    sides: Sequence[tuple[Longs, Ids, NDArray[Any], NDArray[Any]]],
    links: Links,
    forward: Floats,
    reverse: Floats,
    counts: Floats,
    weights: Floats,
    trust: float,
    floor: float,
    explains: bool = False,
) -> tuple[tuple[Longs, Ids, Ids], tuple[Floats, Floats, Floats], Bytes]: ...
