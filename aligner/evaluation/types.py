"""Typed links against typed gold links (Mansouri Bigvand et al. 2017): a link is right only with the right type."""

from collections import Counter

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.words import Column, Words
from aligner.evaluation.aer import Matches, Matching, found_in
from aligner.util.arrays import Ids, Longs

# How often a link with the first type in the gold links was found, and given the second.
Confusions = Counter[tuple[str, str]]


def _type_numbers(links: Links, gold: Links) -> tuple[Ids, Ids, list[str]]:
    untyped = Words.of([""])
    types = Column.joined([each.types or Column(np.zeros_like(each.source), untyped) for each in (links, gold)])
    return types.ids[: len(links.source)], types.ids[len(links.source) :], types.own.strings()


def _scored(links: Links, gold: Links) -> tuple[Links, Links]:
    """A gold link without a type counts neither way, and nor does a link that finds it."""
    is_typed = gold.typed
    if is_typed.all():
        return links, gold
    links = links.where(~found_in(links, gold.where(~is_typed)) | found_in(links, gold.where(is_typed)))
    return links, gold.where(is_typed)


def without_types(counts: Longs) -> Longs:
    """The typed counts from the plain ones, where no link has a type: only the wrong links count."""
    typed = np.zeros_like(counts)
    typed[:, 0], typed[:, 1] = counts[:, 0], counts[:, 1] - counts[:, -1]
    return typed


class TypeMatches:
    """The matches of each type's links with the gold links of that type, summed over runs of pairs."""

    def __init__(self) -> None:
        self._matches: dict[str, Matches] = {}

    def add(self, links: Links, gold: Links) -> Longs:
        """Returns the run's counts over all types, as `pair_matches` does."""
        links, gold = _scored(links, gold)
        types, gold_types, names = _type_numbers(links, gold)
        matching = Matching.of(links, gold, types, gold_types)
        predicted, sure_found, possible_found = (types[own] for own in matching.counted_links)
        counted = predicted, gold_types[matching.is_sure], sure_found, possible_found
        rows = np.stack([np.bincount(own, minlength=len(names)) for own in counted], axis=1)
        for name, row in zip(names, rows.tolist(), strict=True):
            self._matches[name] = self._matches.get(name, Matches()) + Matches(0, *row)
        return matching.counts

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


def typed_pair_matches(links: Links, gold: Links) -> Longs:
    """As `pair_matches`."""
    return TypeMatches().add(links, gold)


def confusions(links: Links, gold: Links) -> Confusions:
    if not (is_typed := gold.typed).all():
        gold = gold.where(is_typed)
    matching = Matching.of(links, gold)
    *_, found = matching.counted_links
    types, gold_types, names = _type_numbers(links, gold)
    wanted = gold_types[matching.partners[found]].astype(np.int64)
    cells, counts = np.unique(wanted * len(names) + types[found], return_counts=True)
    rows, columns = np.divmod(cells, len(names))
    return Counter({(names[i], names[j]): int(count) for i, j, count in zip(rows, columns, counts, strict=True)})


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
