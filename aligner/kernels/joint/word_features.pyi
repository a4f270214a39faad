from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from aligner.kernels.common.words import WordIndex
from aligner.util.arrays import Bytes, Doubles, Ids, Longs

ROLES: dict[str, int]
SIZES: dict[str, int]

def affixes(text: Bytes, offsets: Longs, letters: int) -> tuple[Bytes, Longs]: ...

class Affixes:
    def __init__(self, index: WordIndex, letters: int, values: Doubles) -> None: ...

class Describer:
    def __init__(
        self, levels: Sequence[Affixes], suffixes: Affixes, tokens: float, words: float, hyperparameters: Any
    ) -> None: ...
    def describe(
        self,
        words: Any,
        bare: Any,
        spellings: Any,
        lettered: Any,
        counts: Longs | None,
        classes: Ids | None,
        features: NDArray[Any],
    ) -> Bytes: ...
