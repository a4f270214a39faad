"""All that eval-aer says of a system."""

from collections import Counter
from typing import Any

import numpy as np

from aligner.corpus.links import Links
from aligner.evaluation.aer import pair_matches, summed
from aligner.evaluation.significance import p_values
from aligner.evaluation.types import Confusions, TypeMatches, confusions, type_accuracy, without_types
from aligner.util.arrays import Longs

# The measures over plain links and over typed ones, by the prefix of their names.
_MEASURES = {"": ("aer", "precision", "recall", "f1"), "typed_": ("precision", "recall", "f1")}


class Report:
    """Only `p_values` needs the counts of each pair. Unless it `keeps_pairs`, a report stays the same size."""

    def __init__(self, keeps_pairs: bool) -> None:
        self._keeps_pairs = keeps_pairs
        self.confusions: Confusions = Counter()
        self.by_type = TypeMatches()
        self._blocks: dict[str, list[Longs]] = {prefix: [] for prefix in _MEASURES}
        self._has_types = self._has_gold_types = False

    def add(self, links: Links, gold: Links) -> None:
        has_types, has_gold_types, counts = bool(links.typed.any()), bool(gold.typed.any()), pair_matches(links, gold)
        self._blocks[""].append(counts)
        typed_counts = self.by_type.add(links, gold) if has_types or has_gold_types else without_types(counts)
        self._blocks["typed_"].append(typed_counts)
        if not self._keeps_pairs:
            for blocks in self._blocks.values():
                blocks[:] = [np.concatenate(blocks).sum(axis=0, keepdims=True)]
        self._has_types |= has_types
        if has_gold_types:
            self._has_gold_types = True
            self.confusions += confusions(links, gold)

    @property
    def is_typed(self) -> bool:
        return self._has_types and self._has_gold_types

    def _counts(self) -> dict[str, Longs]:
        return {
            prefix: np.concatenate(blocks) for prefix, blocks in self._blocks.items() if self.is_typed or not prefix
        }

    def scores(self) -> dict[str, float]:
        scores = {
            prefix + name: getattr(summed(counts), name)
            for prefix, counts in self._counts().items()
            for name in _MEASURES[prefix]
        }
        return scores | ({"type_accuracy": type_accuracy(self.confusions)} if self.is_typed else {})

    def sizes(self) -> dict[str, Any]:
        total = summed(self._counts()[""])
        return {"pairs": total.pairs, "links": total.predicted, "sure_links": total.sure}

    def p_values(self, other: "Report", rounds: int, seed: int) -> dict[str, float]:
        mine, theirs = self._counts(), other._counts()
        return {
            prefix + name: value
            for prefix, names in _MEASURES.items()
            if prefix in mine and prefix in theirs
            for name, value in zip(names, p_values(mine[prefix], theirs[prefix], names, rounds, seed), strict=True)
        }
