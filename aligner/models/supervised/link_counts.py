"""How often a corpus links two words, which tells a usual translation from a free one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aligner.corpus.links import Links
from aligner.em.counts import KeyedCounts
from aligner.kernels.supervised.link_context import LinkCounter, describe
from aligner.kernels.supervised.link_features import template_keys
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.token_features import Rows, TokenFeatures
from aligner.util.arrays import Keys, Longs, Record, require, require_array

# The keys of saved models depend on these. By their prefixes, the forms of a word share their counts.
_TEMPLATES = templates_of(["s.prefix t.prefix", "s.prefix", "t.prefix"])


def counts_of(text: TokenFeatures, links: Links) -> KeyedCounts:
    keys = np.concatenate([template_keys(_TEMPLATES, number, text, links) for number in range(len(_TEMPLATES))])
    return KeyedCounts(keys, np.ones(len(keys), np.int64))


@dataclass(frozen=True, eq=False)
class LinkCounts(Record):
    keys: Keys
    counts: Longs

    @classmethod
    def of(cls, total: KeyedCounts) -> "LinkCounts":
        """From the sum of `counts_of`. The kernel leaves one link out of every count, so a count of one is none."""
        order = np.argsort(total.keys)
        kept = order[total.values[order] > 1]
        return cls(total.keys[kept], total.values[kept])

    @cached_property
    def _kernel(self) -> LinkCounter:
        return LinkCounter(_TEMPLATES, self.keys, self.counts)

    def describe(self, text: TokenFeatures, links: Links, cells: Links) -> Rows:
        """The `LINK_ATTRIBUTES` of each of `cells`, in pairs that have these `links`."""
        return describe(self._kernel, text, links, cells)

    def check(self) -> None:
        require_array(self.keys, np.uint64, (None,))
        require_array(self.counts, np.int64, (len(self.keys),))
        require(bool((self.counts > 0).all()), "a count is out of range")
