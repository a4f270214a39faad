from typing import Any

from numpy.typing import NDArray

from aligner.util.arrays import Bytes, Longs

ROLES: dict[str, int]
SIZES: dict[str, int]

def affixes(text: Bytes, offsets: Longs, letters: int) -> Bytes: ...
def spell(text: Bytes, offsets: Longs, features: NDArray[Any]) -> None: ...
