"""The guide's links stand in for those of the pieces that have no parse."""

import numpy as np

from aligner.corpus.links import Links
from aligner.em.model import Posteriors
from aligner.kernels.decoding.selection import best_links
from aligner.util.arrays import Longs, Mask


def within(posteriors: Posteriors, kept: Mask) -> Posteriors:
    return Posteriors(posteriors.cells.where(kept), posteriors.forward[kept], posteriors.reverse[kept])


def _union(first: Links, second: Links) -> tuple[Links, Longs]:
    """The links of both in (source, target) order, and the place of each among the first's, then the second's."""
    source, target = np.append(first.source, second.source), np.append(first.target, second.target)
    order = np.lexsort((target, source, np.append(first.pairs, second.pairs)))
    return Links(first.offsets + second.offsets, source[order], target[order]), order


def likely_links(parsed: Posteriors, standing_in: Posteriors, floor: float) -> Posteriors:
    first, second = (within(part, np.maximum(part.forward, part.reverse) > floor) for part in (parsed, standing_in))
    cells, order = _union(first.cells, second.cells)
    forward, reverse = np.append(first.forward, second.forward), np.append(first.reverse, second.reverse)
    return Posteriors(cells, forward[order], reverse[order])


def directed_links(parsed: Links, standing_in: Posteriors) -> tuple[Links, Links]:
    """Forward and reverse: the trees' links, and of the guide's each word's best."""
    means = (standing_in.forward + standing_in.reverse) / np.float32(2)
    is_link = means > 0.5
    links, order = _union(parsed, standing_in.cells.where(is_link))
    # A link of the guide may reach into a parsed piece, whose own links then win.
    scores = np.append(np.full(len(parsed.source), 2, np.float32), means[is_link])[order]
    return (
        links.take(*best_links(links.offsets, links.target, links.source, scores)),
        links.take(*best_links(links.offsets, links.source, links.target, scores)),
    )
