"""The link classifier. csrc/supervised/link_network.pxi describes it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.models.supervised.templates import require_templates
from aligner.models.supervised.token_features import TokenFeatures
from aligner.util.arrays import Floats, Ids, Keys, Record, require, require_array, table_zeros
from aligner.util.vectors import fastest_build

if TYPE_CHECKING:
    from aligner.kernels.supervised import link_network_baseline as network_kernel
else:
    network_kernel = fastest_build("supervised.link_network")

__all__ = ["LinkNetwork", "network_kernel"]

_CACHE_LINE = 64


@dataclass(frozen=True, eq=False)
class LinkNetwork(Record):
    templates: Ids
    # The first templates look at the source side alone, and the next at the target side.
    source_templates: int
    target_templates: int
    keys: Keys
    weights: Floats
    # Candidates with less support from the posteriors around them are not scored.
    least_support: float = 0.0

    @property
    def _groups(self) -> list[int]:
        return [0, self.source_templates, self.source_templates + self.target_templates, len(self.templates)]

    @cached_property
    def _kernel(self) -> network_kernel.Network:
        weights = _on_cache_lines(self.weights)
        return network_kernel.Network(self.templates, self._groups, self.keys, weights, self.least_support)

    def learner(self, text: TokenFeatures, posteriors: Posteriors, gold: Links) -> network_kernel.Learner:
        """It changes `weights` in place, so it must finish before the first prediction."""
        network = network_kernel.Network(self.templates, self._groups, self.keys, self.weights)
        return network_kernel.Learner(network, self.weights, text, posteriors, gold)

    def predict(self, text: TokenFeatures, posteriors: Posteriors, floor: float) -> Posteriors:
        """The cells whose probability exceeds `floor`. It stands for the posteriors of both directions."""
        offsets, source, target, probabilities = self._kernel.predict(text, posteriors, floor)
        return Posteriors(Links(offsets, source, target), probabilities, probabilities)

    def check(self) -> None:
        require_templates(self.templates)
        groups = self.source_templates, self.target_templates
        require(min(groups) >= 0 and sum(groups) <= len(self.templates), "the templates do not fit their groups")
        require(self.least_support >= 0, "a setting is out of range")
        require_array(self.keys, np.uint64, (None,))
        require_array(self.weights, np.float32, (network_kernel.FIXED_ROWS + len(self.keys), network_kernel.ROW_WIDTH))


def _on_cache_lines(weights: Floats) -> Floats:
    """Scoring waits mostly for memory, and a row that starts on a line's border takes two lines instead of three."""
    room = table_zeros(weights.size + _CACHE_LINE, np.float32)
    moved = room[-room.ctypes.data % _CACHE_LINE // room.itemsize :][: weights.size].reshape(weights.shape)
    moved[:] = weights
    return moved
