"""The refiner's weights, as scripts/experiments/fit_refiner.py prints them. csrc/joint/refiner.pyx has the features."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aligner.kernels.joint.refiner import ATTACHMENT_FEATURES, LINK_FEATURES
from aligner.util.arrays import Floats, Record, require, require_array

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.93, -1.03),
    "lower_posterior": (1.92, 0.10),
    "log_lower_posterior": (-0.47, 0.10),
    "log_one_less_higher": (-0.23, -0.19),
    "diagonal_neighbours": (0.38, -0.20),
    "crossing_neighbours": (0.60, 0.19),
    "links_nearby": (0.15, 0.25),
    "extends_link": (0.88, 1.15),
    "distant_links_of_given": (-1.27, -0.27),
    "other_links_of_generated": (-0.66, -0.43),
    "log_share_of_commoner": (-0.47, -0.37),
    "log_share_of_rarer": (1.06, 0.36),
    "both_common": (-0.16, -0.08),
    "frequency_gap": (-0.95, -0.42),
    "generated_common": (0.15, -0.14),
    "word_against_punctuation": (-1.32, -0.83),
    "both_punctuation": (0.14, 0.48),
    "same_spelling": (0.69, 0.19),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.10, -1.21),
    "log_posterior": (0.69, 0.47),
    "posteriors_elsewhere": (-1.05, -0.72),
    "is_word": (0.98, 1.26),
    "is_common": (-0.13, -0.31),
    "breaks_on_host_side": (-0.30, -0.42),
    "breaks_on_far_side": (0.14, 0.35),
    "words_between": (-0.47, -0.53),
    "host_is_word": (1.61, -0.05),
    "breaks_beyond_host": (0.21, 0.10),
    "further_links_of_host": (-1.04, -0.18),
    "common_beyond_host": (0.16, 0.08),
    "translation_is_word": (0.93, 1.04),
    "translation_letters": (0.12, 0.00),
    "translation_frequency": (-0.06, -0.18),
    "translation_has_unlinked_neighbour": (-0.57, -0.06),
    "diagonal_neighbour": (0.16, 0.30),
    "letters": (-0.06, -0.11),
}


@dataclass(frozen=True, eq=False)
class Refiner(Record):
    """Each feature's two weights, under its name. A feature that is not named has no weight."""

    links: dict[str, Any]
    attachments: dict[str, Any]

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """Each as (2, features), in the kernel's order."""
        links, attachments = (
            np.array([weights.get(name, (0, 0)) for name in names], np.float32).T.copy()
            for weights, names in ((self.links, LINK_FEATURES), (self.attachments, ATTACHMENT_FEATURES))
        )
        return links, attachments

    def check(self) -> None:
        is_known = self.links.keys() <= {*LINK_FEATURES} and self.attachments.keys() <= {*ATTACHMENT_FEATURES}
        require(is_known, "its refiner has features unknown to this version; upgrade aligner")
        for table in self.tables:
            require_array(table, np.float32, (2, None))


DEFAULT_REFINER = Refiner(LINK_WEIGHTS, ATTACHMENT_WEIGHTS)
