"""The classifier of link types, by logistic regression or interpolated counts. See csrc/supervised/link_types.pyx."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.words import Column, Words
from aligner.kernels.supervised.link_types import TypeScorer
from aligner.models.supervised.link_counts import LinkCounts
from aligner.models.supervised.templates import require_templates
from aligner.models.supervised.token_features import Rows, TokenFeatures
from aligner.util.arrays import Floats, Ids, Keys, Record, require, require_array


@dataclass(frozen=True, eq=False)
class TypeClassifier(Record):
    names: Words
    templates: Ids
    keys: Keys
    weights: Floats  # (keys, types)
    bias: Floats
    is_logistic: bool
    # Of a classifier that sees a link among the other links.
    link_counts: LinkCounts | None = None

    @cached_property
    def kernel(self) -> TypeScorer:
        return TypeScorer(self.templates, self.keys, self.weights, self.bias, self.is_logistic)

    def _described(self, text: TokenFeatures, cells: Links, among: Links | None = None) -> Rows | None:
        if self.link_counts is None:
            return None
        return self.link_counts.describe(text, cells if among is None else among, cells)

    def typed(self, text: TokenFeatures, cells: Links, among: Links | None = None) -> Links:
        """`among` are the links of the pairs, if `cells` are not."""
        types = self.kernel.classify(text, cells, described=self._described(text, cells, among))
        return replace(cells, types=Column(types, self.names))

    def typed_with_confidence(self, text: TokenFeatures, links: Links) -> tuple[Links, Floats]:
        """Also the probability of each link's type."""
        confidences = np.empty(len(links.source), np.float32)
        types = self.kernel.classify(text, links, confidences, described=self._described(text, links))
        return replace(links, types=Column(types, self.names)), confidences

    def distributions(self, text: TokenFeatures, links: Links) -> Floats:
        result = np.empty((len(links.source), len(self.names)), np.float32)
        self.kernel.classify(text, links, distributions=result, described=self._described(text, links))
        return result

    def check(self) -> None:
        require_templates(self.templates, self.link_counts is not None)
        require(len(self.names) > 0, "there are no types")
        require_array(self.keys, np.uint64, (None,))
        require_array(self.weights, np.float32, (len(self.keys), len(self.names)))
        require_array(self.bias, np.float32, (len(self.names),))
        if not self.is_logistic:
            require(
                all(((part >= 0) & (part <= 1)).all() for part in (self.weights, self.bias)),
                "a probability is out of range",
            )
