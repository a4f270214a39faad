"""Typed links against typed gold links (Mansouri Bigvand et al. 2017): a link is right only with the right type."""

from collections import Counter

import numpy as np

from aligner.corpus.links import Links
from aligner.evaluation.aer import Matches, counts_by_pair, found_in, link_keys
from aligner.util.arrays import Ids, Longs

# How often a link with the first type in the gold links was found, and given the second.
Confusions = Counter[tuple[str, str]]


def _type_numbers(links: Links, gold: Links) -> tuple[Ids, Ids, list[str]]:
    types = Links.joined([links, gold]).types
    if types is None:
        return np.zeros_like(links.source), np.zeros_like(gold.source), [""]
    return types.ids[: len(links.source)], types.ids[len(links.source) :], types.own.strings()


def _scored(links: Links, gold: Links) -> tuple[Links, Links]:
    """A gold link without a type counts neither way, and nor does a link that finds it."""
    is_typed = gold.typed
    links = links.where(~found_in(links, gold.where(~is_typed)) | found_in(links, gold.where(is_typed)))
    return links, gold.where(is_typed)


def typed_pair_matches(links: Links, gold: Links) -> Longs:
    """As `pair_matches`."""
    links, gold = _scored(links, gold)
    keys, gold_keys = link_keys(links, gold)
    types, gold_types, names = _type_numbers(links, gold)
    return counts_by_pair(links, keys * len(names) + types, gold, gold_keys * len(names) + gold_types)


class TypeMatches:
    """The matches of each type's links with the gold links of that type, summed over runs of pairs."""

    def __init__(self) -> None:
        self._matches: dict[str, Matches] = {}

    def add(self, links: Links, gold: Links) -> None:
        links, gold = _scored(links, gold)
        keys, gold_keys = link_keys(links, gold)
        types, gold_types, names = _type_numbers(links, gold)
        gold_keys = gold_keys * len(names) + gold_types
        predicted, sure = np.unique(keys * len(names) + types), np.unique(gold_keys[gold.sure])
        counted = predicted, sure, np.intersect1d(predicted, sure), np.intersect1d(predicted, gold_keys)
        rows = np.stack([np.bincount(own % len(names), minlength=len(names)) for own in counted], axis=1)
        for name, row in zip(names, rows.tolist(), strict=True):
            self._matches[name] = self._matches.get(name, Matches()) + Matches(0, *row)

    def scores(self) -> dict[str, dict[str, float]]:
        """Of the types that sure gold links have, the most frequent first."""
        return {
            name: {"sure_links": own.sure, "links": own.predicted}
            | {measure: getattr(own, measure) for measure in ("precision", "recall", "f1")}
            for name, own in sorted(self._matches.items(), key=lambda item: (-item[1].sure, item[0]))
            if own.sure
        }

    @property
    def mean_f1(self) -> float:
        """Over those types, so that a rare one counts as much as the commonest."""
        scores = self.scores().values()
        return sum(own["f1"] for own in scores) / max(len(scores), 1)


def confusions(links: Links, gold: Links) -> Confusions:
    gold = gold.where(gold.typed)
    keys, gold_keys = link_keys(links, gold)
    _, found, wanted = np.intersect1d(keys, gold_keys, return_indices=True)
    types, gold_types, names = _type_numbers(links, gold)
    cells, counts = np.unique(np.stack([gold_types[wanted], types[found]], axis=1), axis=0, return_counts=True)
    return Counter(
        {(names[row], names[column]): int(count) for (row, column), count in zip(cells, counts, strict=True)}
    )


def type_accuracy(counts: Confusions) -> float:
    """Among the gold links that were found."""
    return sum(count for (wanted, given), count in counts.items() if wanted == given) / max(counts.total(), 1)


def confusion_matrix(counts: Confusions) -> dict[str, dict[str, int]]:
    """By gold type, the most frequent first, and then by given type."""
    totals = Counter({given: 0 for _, given in counts})
    for (wanted, _), count in counts.items():
        totals[wanted] += count
    names = sorted(totals, key=lambda name: (-totals[name], name))
    return {wanted: {given: counts[wanted, given] for given in names} for wanted in names if totals[wanted]}
