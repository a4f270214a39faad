"""Links with their posteriors, `i-j:P`, which the link parser reads as types."""

import math

import numpy as np

from aligner.corpus.links import Links
from aligner.errors import error_at
from aligner.util.arrays import Floats


def _probability(text: str) -> float:
    if not text:
        return 1.0
    try:
        return float(text) if 0 <= float(text) <= 1 else math.nan
    except ValueError:
        return math.nan


def posteriors_of(links: Links, name: str, first_line: int) -> Floats:
    """A link without a number is certain. `links` begin at `first_line` of the file `name`."""
    if links.types is None:
        return np.ones(len(links.source), np.float32)
    scores = np.array([_probability(text) for text in links.types.own.strings()], np.float32)[links.types.ids]
    if np.isnan(scores[links.typed]).all():  # They are types after all.
        return np.ones_like(scores)
    for link in np.flatnonzero(np.isnan(scores))[:1]:
        found = links.types.own[links.types.ids[link]][:40]
        raise error_at(name, first_line + int(links.pairs[link]), f"expected a posterior from 0 to 1, found {found!r}")
    return scores
