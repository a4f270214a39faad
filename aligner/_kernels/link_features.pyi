import numpy as np
from numpy.typing import NDArray

from aligner._arrays import Bytes, Ids, Keys, Longs
from aligner.corpus._links import Links
from aligner.models.classifiers._attributes import Described

ATTRIBUTE_COUNT: int
PART_COUNT: int

def spellings(text: Bytes, offsets: Longs, prefix: int, suffix: int) -> NDArray[np.uint32]: ...
def template_keys(templates: Ids, number: int, text: Described, cells: Links) -> Keys: ...
