"""Feature templates, written as text and kept as the array that kernels read (csrc/supervised/templates.pxd).

In `s.word t.tag-1`, the parts are the source word of a cell and the tag of the token before its target word.
"""

import re
from collections.abc import Sequence

import numpy as np

from aligner.kernels.supervised.link_features import ATTRIBUTE_COUNT, PART_COUNT
from aligner.models.supervised.token_features import ATTRIBUTES
from aligner.util.arrays import Ids, require, require_array, require_ids

_MAX_DISTANCE = 9


def templates_of(descriptions: Sequence[str]) -> Ids:
    templates = np.zeros((len(descriptions), PART_COUNT, 3), np.int32)
    templates[:, :, 0] = -1
    for template, description in zip(templates, descriptions, strict=True):
        for number, part in enumerate(description.split()):
            found = re.fullmatch(r"([st])\.([a-z]+)([+-]\d)?", part)
            assert found, part
            template[number] = "st".index(found[1]), ATTRIBUTES.index(found[2]), int(found[3] or 0)
    return templates


def require_templates(templates: Ids) -> None:
    require_array(templates, np.int32, (None, PART_COUNT, 3))
    require(len(templates) > 0, "a classifier has no features")
    require_ids(templates[:, :, 0], 2, -1)
    require_ids(templates[:, :, 1], ATTRIBUTE_COUNT)
    require_ids(templates[:, :, 2], _MAX_DISTANCE + 1, -_MAX_DISTANCE)
