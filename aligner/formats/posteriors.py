"""Links with their scores, `i-j:P`. A score stands where a type would, so the kernels read and write it as one."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from aligner.corpus.links import Links
from aligner.corpus.words import Column, Words
from aligner.errors import error_at
from aligner.formats.pharaoh import format_links
from aligner.util.arrays import Floats, Ids


def thousandths(scores: Floats) -> Ids:
    """Scores as every output rounds them."""
    return np.rint(scores * 1000).astype(np.int32)


@cache
def _spelled_thousandths() -> Words:
    return Words.of(f"{step / 1000:.3f}" for step in range(1001))


def format_scored_links(links: Links) -> bytes:
    assert links.scores is not None
    return format_links(replace(links, types=Column(thousandths(links.scores), _spelled_thousandths())))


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
