"""Feature templates, written as text and kept as the array that kernels read (csrc/supervised/templates.pxd).

In `s.word t.tag-1`, the parts are the source word of a cell and the tag of the token before its target word.
A part such as `l.shape` is an attribute of the cell itself.
"""

import re
from collections.abc import Sequence

import numpy as np

from aligner.kernels.supervised.link_features import ATTRIBUTE_COUNT, LINK_ATTRIBUTE_COUNT, PART_COUNT
from aligner.models.supervised.token_features import ATTRIBUTES
from aligner.util.arrays import Ids, require, require_array, require_ids

_MAX_DISTANCE = 9
_LINK = 2  # in place of a side
_OF_EACH_SIDE = (
    "words",  # of the block, in any order
    "tags",
    "neighbours",  # the fertilities of the words before and after
    "unlinked",  # how many words nearby
    "share",  # of the word's links in the corpus that go to the other word, in bins
    "count",  # of the word's links in the corpus, in octaves
)
# The columns that csrc/supervised/link_context.pyx writes.
LINK_ATTRIBUTES = (
    "shape",  # of the block
    "diagonals",  # which of the four diagonal neighbours lie within the links of their source word
    "spelling",  # whether the words are equal, or their prefixes
    *(f"{side}_{name}" for side in ("source", "target") for name in _OF_EACH_SIDE),
)


def templates_of(descriptions: Sequence[str]) -> Ids:
    templates = np.zeros((len(descriptions), PART_COUNT, 3), np.int32)
    templates[:, :, 0] = -1
    for template, description in zip(templates, descriptions, strict=True):
        for number, part in enumerate(description.split()):
            found = re.fullmatch(r"([stl])\.([a-z_]+)([+-]\d)?", part)
            assert found, part
            side = "stl".index(found[1])
            template[number] = (
                side,
                (LINK_ATTRIBUTES if side == _LINK else ATTRIBUTES).index(found[2]),
                int(found[3] or 0),
            )
    return templates


def require_templates(templates: Ids, has_link_attributes: bool = False) -> None:
    require_array(templates, np.int32, (None, PART_COUNT, 3))
    require(len(templates) > 0, "a classifier has no features")
    require_ids(templates[:, :, 0], _LINK + has_link_attributes, -1)
    is_of_link = templates[:, :, 0] == _LINK
    require_ids(templates[~is_of_link, 1], ATTRIBUTE_COUNT)
    require_ids(templates[is_of_link, 1], LINK_ATTRIBUTE_COUNT)
    require_ids(templates[:, :, 2], _MAX_DISTANCE + 1, -_MAX_DISTANCE)
