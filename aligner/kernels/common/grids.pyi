import numpy as np
from numpy.typing import NDArray

from aligner.util.arrays import Floats, Ids, Longs

def slot_counts(
    shapes: Longs, slots: NDArray[np.uint32], posteriors: Floats, weights: Floats
) -> tuple[NDArray[np.uint32], Longs]: ...
def agree(forward_shapes: Longs, forward: Floats, reverse_shapes: Longs, reverse: Floats) -> None: ...
def likely_cells(
    forward_shapes: Longs, forward: Floats, reverse_shapes: Longs, reverse: Floats, floor: float
) -> tuple[Longs, Ids, Ids, Floats, Floats]: ...
