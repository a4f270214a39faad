import numpy as np
from numpy.typing import NDArray

from aligner.util.arrays import Doubles, Floats, Ids, Longs, Mask

FERTILITY_LIMIT: int

class Placement:
    def __init__(self, rows: Floats, smoothing: float, floor: float) -> None: ...
    def increments(self) -> tuple[NDArray[np.uint32], Longs]: ...

class Climber:
    def __init__(
        self, model: int, p0: float, cutoff: float, fourth: Placement | None, fifth: Placement | None
    ) -> None: ...
    def run(
        self,
        shapes: Longs,
        emissions: Floats,
        fertility: Floats,
        given_classes: Ids,
        generated_classes: Ids,
        weights: Floats,
        path: Ids,
        path_logs: Doubles,
    ) -> tuple[Floats, Floats, Doubles]: ...

def unexplainable(shapes: Longs, fertilities: int) -> Mask: ...
def independent_fertilities(shapes: Longs, posteriors: Floats, fertilities: Floats) -> None: ...
