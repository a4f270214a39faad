"""The probabilities of links that were already chosen."""

import numpy as np

from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoded, Decoding, candidates
from aligner.util.arrays import Floats, Longs


def _keys(links: Links) -> Longs:
    return (links.pairs << 32) | (links.source.astype(np.int64) << 16) | links.target


def link_probabilities(decoded: Decoded, decoding: Decoding) -> Floats | None:
    """One for each of `decoded.links`: 0 under the floor of `candidates`. None for a model without posteriors."""
    if decoded.alignment.posteriors is None:
        return None
    cells, scores = candidates(decoded.alignment.posteriors, decoding)
    known, wanted = _keys(cells), _keys(decoded.links)
    order = np.argsort(known)
    places = np.append(order, len(order))[np.searchsorted(known, wanted, sorter=order)]
    return np.where(np.append(known, -1)[places] == wanted, np.append(scores, np.float32(0))[places], np.float32(0))
