"""Alignment error rate, precision and recall with sure and possible links (Och and Ney 2003)."""

from dataclasses import astuple, dataclass

import numpy as np

from aligner.corpus.links import Links
from aligner.kernels.evaluation.matching import match_links
from aligner.util.arrays import Ids, Longs, Mask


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


@dataclass(frozen=True)
class Matching:
    """Links set against gold links. One that is listed twice counts once, and in gold as sure if either is."""

    counts: Longs  # a row for each pair, with the fields of its `Matches`
    firsts: Longs  # for each link, the first that is the same
    partners: Longs  # for each link, the gold link that is the same, or -1
    is_sure: Mask  # for each gold link, whether it counts as a sure one

    @classmethod
    def of(cls, links: Links, gold: Links, types: Ids | None = None, gold_types: Ids | None = None) -> "Matching":
        """Both hold the same pairs. With numbers for their types, those must agree too."""
        own = links.offsets, links.source, links.target, types
        return cls(*match_links(*own, gold.offsets, gold.source, gold.target, gold_types, gold.sure.view(np.uint8)))

    @property
    def counted_links(self) -> tuple[Mask, Mask, Mask]:
        """The links that count as predicted, as sure ones found, and as possible ones found."""
        is_first = self.firsts == np.arange(len(self.firsts))
        return is_first, is_first & np.append(self.is_sure, False)[self.partners], is_first & (self.partners >= 0)


def found_in(links: Links, others: Links) -> Mask:
    """Which of `links` are among `others`, which hold the same pairs."""
    return Matching.of(links, others).partners >= 0


def pair_matches(links: Links, gold: Links) -> Longs:
    return Matching.of(links, gold).counts


def summed(counts: Longs) -> Matches:
    return Matches(*counts.sum(axis=0).tolist())


def match(links: Links, gold: Links) -> Matches:
    return summed(pair_matches(links, gold))
