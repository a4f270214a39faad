from typing import Any

from numpy.typing import NDArray

from aligner.util.arrays import Bytes, Ids, Keys, Longs

ROLES: dict[str, int]
SIZES: dict[str, int]

def affixes(text: Bytes, offsets: Longs, letters: int) -> Bytes: ...
def spell(text: Bytes, offsets: Longs, features: NDArray[Any]) -> None: ...
def pair_digests(source_offsets: Longs, source: Ids, target_offsets: Longs, target: Ids) -> Keys: ...
