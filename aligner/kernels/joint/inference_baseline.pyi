from collections.abc import Mapping, Sequence
from typing import Any

from aligner.corpus.chunk import Chunk
from aligner.util.arrays import Bytes, Floats, Longs

class Tables:
    def __init__(
        self,
        sides: Sequence[Mapping[str, Any]],
        class_factors: Floats,
        tag_factors: tuple[Floats, Floats],
        hyperparameters: Mapping[str, Any],
    ) -> None: ...

def expect(
    tables: Tables, sides: Sequence[Any], chunk: Chunk, own_offsets: Longs | None, own_bytes: Bytes | None
) -> dict[str, Any]: ...
def posteriors(
    tables: Tables, sides: Sequence[Any], pairs: int, floor: float, left_out: Floats | None
) -> tuple[Longs, Bytes, Floats]: ...
def segment(
    tables: Tables, sides: Sequence[Any], pairs: int, is_training: bool
) -> tuple[Longs, Longs, Longs, Longs | None]: ...
