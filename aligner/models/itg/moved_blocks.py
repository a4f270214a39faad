"""Links for the blocks of a long pair that moved too far for the guide, which follows one and skips the rest."""

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.em.model import Model, Posteriors, Request
from aligner.models.common.grid import Grid
from aligner.models.itg.fallback import likely_links, within
from aligner.models.itg.search import Search
from aligner.util.arrays import Longs, Mask, offsets_of, owners_of

_ROUNDS = 3
_SHORTEST_BLOCK = 8
# A link is attested if it is likely and its words are known to translate each other. The guide will also link text
# that is no translation, so a round counts only if a fair share of its words get such links.
_LEAST_TRANSLATION, _LEAST_ATTESTED = 0.05, 0.25


def with_moved_blocks(found: Posteriors, chunk: Chunk, guide: Model, translations: Grid, search: Search) -> Posteriors:
    """The runs of words without attested links are aligned again, as a pair of their own."""
    sides = chunk.source, chunk.target
    is_open = np.maximum(chunk.source.lengths, chunk.target.lengths) > search.piece_words
    for _ in range(_ROUNDS):
        attested = _tokens(_attested(found, translations), chunk)
        skipped = [_in_long_runs(side, tokens) for side, tokens in zip(sides, attested, strict=True)]
        sizes = np.min([np.diff(offsets_of(own)[side.offsets]) for side, own in zip(sides, skipped, strict=True)], 0)
        is_open &= sizes > 0
        if not is_open.any():
            break
        skipped = [own & is_open[owners_of(side.offsets)] for side, own in zip(sides, skipped, strict=True)]
        more = _among(skipped, chunk, guide, search.candidate_floor)
        is_open &= np.diff(_attested(more, translations).offsets) >= _LEAST_ATTESTED * sizes
        source, target = _tokens(found.cells, chunk)
        is_replaced = (skipped[0][source] | skipped[1][target]) & is_open[found.cells.pairs]
        found = likely_links(within(found, ~is_replaced), within(more, is_open[more.cells.pairs]), 0)
    return found


def _tokens(links: Links, chunk: Chunk) -> tuple[Longs, Longs]:
    return chunk.source.offsets[links.pairs] + links.source, chunk.target.offsets[links.pairs] + links.target


def _attested(found: Posteriors, translations: Grid) -> Links:
    links = found.cells.where(found.forward + found.reverse > 1)
    shapes = translations.shapes[links.pairs]
    cells = shapes[:, 4] + links.target * (shapes[:, 0] + 1) + links.source
    return links.where(translations.values[cells] > _LEAST_TRANSLATION)


def _in_long_runs(side: Side, linked: Longs) -> Mask:
    is_free = np.bincount(linked, minlength=side.offsets[-1]) == 0
    runs = np.cumsum(~is_free) + owners_of(side.offsets)
    return is_free & (np.bincount(runs, is_free)[runs] >= _SHORTEST_BLOCK)


def _among(kept: list[Mask], chunk: Chunk, guide: Model, floor: float) -> Posteriors:
    """The guide's posteriors if the pairs had these source and target words alone, at the words' own positions."""
    sides = chunk.source, chunk.target
    parts = [Side(offsets_of(own)[side.offsets], side.words.take(own)) for side, own in zip(sides, kept, strict=True)]
    rest = Chunk(parts[0], parts[1])
    found = guide.align(rest, Request(posterior_floor=floor)).posteriors
    assert found is not None
    source, target = (
        (np.flatnonzero(own)[tokens] - side.offsets[found.cells.pairs]).astype(np.int32)
        for side, own, tokens in zip(sides, kept, _tokens(found.cells, rest), strict=True)
    )
    return Posteriors(Links(found.cells.offsets, source, target), found.forward, found.reverse)
