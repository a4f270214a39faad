import numpy as np
from numpy.typing import NDArray

from aligner.util.arrays import Keys, Longs

UNIT: int

def add_at(total: Longs, slots: NDArray[np.uint32], values: Longs) -> None: ...

class KeyedTotal:
    def add(self, keys: Keys, values: Longs) -> None: ...
    def drain(self) -> tuple[Keys, Longs]: ...
