"""Links from posteriors, by the criteria of DeNero and Klein (2007)."""

from collections.abc import Callable

import numpy as np

from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.kernels.decoding.selection import best_links, joining_scores
from aligner.util.arrays import Floats

# Each criterion is a way to combine the two posteriors before they meet the threshold.
_COMBINATIONS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "soft-union": lambda forward, reverse: (forward + reverse) / np.float32(2),
    "soft-intersection": lambda forward, reverse: np.sqrt(forward * reverse),
    "hard-union": np.maximum,
    "hard-intersection": np.minimum,
}


def combined(posteriors: Posteriors, criterion: str) -> Floats:
    if criterion == "refined":
        return combined(posteriors, "soft-union") if posteriors.refined is None else posteriors.refined
    return _COMBINATIONS[criterion](posteriors.forward, posteriors.reverse)


def above(cells: Links, scores: Floats, threshold: float) -> tuple[Links, Floats]:
    (kept,) = (scores > threshold).nonzero()
    return cells.take(kept.searchsorted(cells.offsets), kept), scores[kept]


def competitive(links: Links, scores: Floats) -> Links:
    """Those links that adjoin, through other links, the best one of both their row and their column."""
    return links.where(competitive_scores(links, scores) >= 0)


def competitive_scores(links: Links, scores: Floats) -> Floats:
    """Scores that exceed a threshold just where competitive thresholding keeps a link, whatever the threshold."""
    in_row = joining_scores(links.offsets, links.source, links.target, scores)
    return np.minimum(in_row, joining_scores(links.offsets, links.target, links.source, scores))


def best_of_each_word(links: Links, scores: Floats) -> tuple[Links, Links]:
    """Each target word's best link, and each source word's."""
    return (
        links.take(*best_links(links.offsets, links.target, links.source, scores)),
        links.take(*best_links(links.offsets, links.source, links.target, scores)),
    )
