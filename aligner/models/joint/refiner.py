"""The refiner's weights, as scripts/experiments/fit_refiner.py prints them. csrc/joint/refiner.pyx has the features."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from aligner.kernels.joint.refiner import ATTACHMENT_FEATURES, LINK_FEATURES
from aligner.util.arrays import Floats, Record, require, require_array

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.94, -0.80),
    "lower_posterior": (2.15, 0.37),
    "log_lower_posterior": (-0.61, 0.15),
    "log_one_less_higher": (-0.22, -0.21),
    "diagonal_neighbours": (0.33, -0.28),
    "crossing_neighbours": (0.65, 0.16),
    "links_nearby": (0.12, 0.24),
    "extends_link": (0.85, 1.02),
    "distant_links_of_given": (-1.10, -0.33),
    "other_links_of_generated": (-0.59, -0.42),
    "log_share_of_commoner": (-0.40, -0.32),
    "log_share_of_rarer": (0.93, 0.25),
    "both_common": (-0.04, -0.12),
    "frequency_gap": (-0.82, -0.35),
    "generated_common": (0.08, -0.06),
    "word_against_punctuation": (-1.51, -1.44),
    "both_punctuation": (0.04, 0.58),
    "same_spelling": (0.64, -0.04),
    "generated_unlinked": (-0.43, -0.42),
    "given_unlinked": (-0.61, -0.47),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.94, -1.60),
    "log_posterior": (0.66, 0.43),
    "posteriors_elsewhere": (-1.25, -0.70),
    "is_word": (1.25, 1.86),
    "is_common": (-0.10, -0.31),
    "breaks_on_host_side": (-0.29, -0.41),
    "breaks_on_far_side": (0.13, 0.34),
    "words_between": (-0.49, -0.52),
    "host_is_word": (2.20, -0.12),
    "breaks_beyond_host": (0.20, 0.10),
    "further_links_of_host": (-0.92, -0.11),
    "common_beyond_host": (0.18, 0.08),
    "translation_is_word": (0.54, 1.04),
    "translation_letters": (0.13, -0.01),
    "translation_frequency": (-0.03, -0.19),
    "translation_has_unlinked_neighbour": (-0.56, -0.10),
    "diagonal_neighbour": (0.25, 0.31),
    "letters": (-0.04, -0.12),
    "usually_unlinked": (0.06, -0.35),
    "translation_unlinked": (-0.07, 0.30),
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
