from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from aligner.util.arrays import Bytes, Floats, Ids, Longs, Mask

LINK_FEATURES: tuple[str, ...]
ATTACHMENT_FEATURES: tuple[str, ...]

def refine(
    sides: Sequence[tuple[Bytes, NDArray[Any], NDArray[Any]]],
    piece_bytes: Bytes,
    cell_bytes: Bytes,
    lines: int,
    weights: tuple[Floats, Floats],
    hyperparameters: Mapping[str, Any],
    floor: float,
    explains: bool,
) -> tuple[tuple[Longs, Ids, Ids], tuple[Floats, Floats, Floats, Mask], tuple[Ids, Floats, Floats] | None]: ...
