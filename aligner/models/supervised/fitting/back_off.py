"""The augmented model with back-off (Mansouri Bigvand et al. 2017, section 5.2.3)."""

from dataclasses import replace

import numpy as np

from aligner.models.classic.lexicon import Lexicon
from aligner.models.classic.two_way import TwoWay
from aligner.util.arrays import Keys, owners_of


def backed_off(annotated: TwoWay, augmented: TwoWay) -> TwoWay:
    """The augmented model, but with the annotated one's t(f|e) for each pair of words that it has."""
    return replace(
        augmented,
        forward=replace(augmented.forward, table=_merged(annotated.forward.table, augmented.forward.table)),
        reverse=replace(augmented.reverse, table=_merged(annotated.reverse.table, augmented.reverse.table)),
    )


def _keys(table: Lexicon) -> Keys:
    return (owners_of(table.offsets) << 32 | table.columns).view(np.uint64)


def _merged(first: Lexicon, second: Lexicon) -> Lexicon:
    keys, chosen = np.unique(np.concatenate([_keys(first), _keys(second)]), return_index=True)
    return replace(
        Lexicon.uniform(keys, len(second.offsets) - 1, len(second.null)),
        probabilities=np.concatenate([first.probabilities, second.probabilities])[chosen],
        null=np.where(first.null > first.floor, first.null, second.null),
        floor=second.floor,
    )
