import numpy as np
from numpy.typing import NDArray

from aligner._arrays import Floats, Ids, Keys, Longs

def cooccurring(shapes: Longs, given: Ids, given_known: int, generated: Ids, generated_known: int) -> Keys: ...
def look_up(
    shapes: Longs,
    given: Ids,
    generated: Ids,
    offsets: Longs,
    columns: Ids,
    probabilities: Floats,
    null: Floats,
    floor: float,
) -> tuple[Floats, NDArray[np.uint32]]: ...
def normalized(offsets: Longs, counts: Longs, concentration: float) -> Floats: ...
def pruned(offsets: Longs, columns: Ids, probabilities: Floats, floor: float) -> tuple[Longs, Ids, Floats] | None: ...
