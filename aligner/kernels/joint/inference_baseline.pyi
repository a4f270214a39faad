from collections.abc import Mapping, Sequence
from typing import Any

from aligner.corpus.links import Links
from aligner.util.arrays import Bytes, Doubles, Floats, Longs

class Tables:
    def __init__(
        self,
        sides: Sequence[Mapping[str, Any]],
        class_factors: Floats,
        tag_factors: tuple[Floats, Floats],
        hyperparameters: Mapping[str, Any],
    ) -> None: ...

def expect(
    tables: Tables,
    sides: Sequence[Any],
    weights: Floats,
    gold: Links | None,
    own_offsets: Longs | None,
    own_bytes: Bytes | None,
) -> dict[str, Any]: ...
def lots(tables: Tables, sides: Sequence[Any]) -> tuple[Floats, Floats]: ...
def candidates(
    tables: Tables, sides: Sequence[Any], floor: float, leaves_out: bool, wants_scores: bool
) -> tuple[Bytes, tuple[Bytes, Bytes], Bytes, Doubles | None]: ...
