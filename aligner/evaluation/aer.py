"""Alignment error rate, precision and recall with sure and possible links (Och and Ney 2003)."""

from dataclasses import astuple, dataclass

import numpy as np

from aligner.corpus.links import Links
from aligner.util.arrays import Longs, Mask


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


@dataclass(frozen=True)
class Matches:
    """Counts of distinct links. Sure links are possible too."""

    pairs: int = 0
    predicted: int = 0
    sure: int = 0
    sure_found: int = 0
    possible_found: int = 0

    def __add__(self, other: "Matches") -> "Matches":
        return Matches(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def precision(self) -> float:
        return _ratio(self.possible_found, self.predicted)

    @property
    def recall(self) -> float:
        return _ratio(self.sure_found, self.sure)

    @property
    def f1(self) -> float:
        return _ratio(2 * self.precision * self.recall, self.precision + self.recall)

    @property
    def aer(self) -> float:
        links = self.predicted + self.sure
        return _ratio(links - self.sure_found - self.possible_found, links)


def link_keys(*link_sets: Links) -> list[Longs]:
    """For each link a number that stands for its pair and positions, comparable across the sets."""
    cells = [links.source.astype(np.int64) << 32 | links.target.astype(np.uint32) for links in link_sets]
    distinct = np.unique(np.concatenate(cells))
    return [
        links.pairs * len(distinct) + np.searchsorted(distinct, own)
        for links, own in zip(link_sets, cells, strict=True)
    ]


def found_in(links: Links, others: Links) -> Mask:
    """Which of `links` are among `others`."""
    keys, other_keys = link_keys(links, others)
    return np.isin(keys, other_keys)


def counts_by_pair(links: Links, keys: Longs, gold: Links, gold_keys: Longs) -> Longs:
    """A row for each pair, with the fields of its `Matches`. Links with equal keys are the same link."""
    predicted, firsts = np.unique(keys, return_index=True)
    sure, sure_firsts = np.unique(gold_keys[gold.sure], return_index=True)
    pairs = links.pairs[firsts]
    counted = (
        np.arange(len(gold)),
        pairs,
        gold.pairs[gold.sure][sure_firsts],
        pairs[np.isin(predicted, sure)],
        pairs[np.isin(predicted, gold_keys)],
    )
    return np.stack([np.bincount(owners, minlength=len(gold)) for owners in counted], axis=1)


def pair_matches(links: Links, gold: Links) -> Longs:
    """Both hold the same pairs."""
    keys, gold_keys = link_keys(links, gold)
    return counts_by_pair(links, keys, gold, gold_keys)


def summed(counts: Longs) -> Matches:
    return Matches(*counts.sum(axis=0).tolist())


def match(links: Links, gold: Links) -> Matches:
    return summed(pair_matches(links, gold))
