"""The link classifier. csrc/supervised/link_network.pyx describes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.kernels.supervised.link_network import FIXED_ROWS, ROW_WIDTH, Network
from aligner.models.supervised.templates import require_templates
from aligner.models.supervised.token_features import TokenFeatures
from aligner.util.arrays import Floats, Ids, Keys, Record, require, require_array


@dataclass(frozen=True, eq=False)
class LinkNetwork(Record):
    templates: Ids
    # The first templates look at the source side alone, and the next at the target side.
    source_templates: int
    target_templates: int
    keys: Keys
    weights: Floats

    @cached_property
    def kernel(self) -> Network:
        groups = [0, self.source_templates, self.source_templates + self.target_templates, len(self.templates)]
        return Network(self.templates, groups, self.keys, self.weights)

    def predict(self, text: TokenFeatures, posteriors: Posteriors, floor: float) -> Posteriors:
        """The cells whose probability exceeds `floor`. It stands for the posteriors of both directions."""
        offsets, source, target, probabilities = self.kernel.predict(text, posteriors, floor)
        return Posteriors(Links(offsets, source, target), probabilities, probabilities)

    def check(self) -> None:
        require_templates(self.templates)
        groups = self.source_templates, self.target_templates
        require(min(groups) >= 0 and sum(groups) <= len(self.templates), "the templates do not fit their groups")
        require_array(self.keys, np.uint64, (None,))
        require_array(self.weights, np.float32, (FIXED_ROWS + len(self.keys), ROW_WIDTH))
