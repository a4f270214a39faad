import numpy as np
from numpy.typing import NDArray

from aligner.corpus.links import Links
from aligner.models.supervised.token_features import Rows, TokenFeatures
from aligner.util.arrays import Bytes, Ids, Keys, Longs

ATTRIBUTE_COUNT: int
LINK_ATTRIBUTE_COUNT: int
PART_COUNT: int

def spellings(text: Bytes, offsets: Longs, prefix: int, suffix: int) -> NDArray[np.uint32]: ...
def template_keys(
    templates: Ids, number: int, text: TokenFeatures, cells: Links, described: Rows | None = None
) -> Keys: ...
