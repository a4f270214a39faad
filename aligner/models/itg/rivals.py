"""Links that the guide rejects for their place alone, and that the grammar gets to weigh against the guide's.

A link's *support* is the share of its words' other occurrences in which they translate each other. A *rival* has much
of it, while each of its two words is in a confident link with next to none.
"""

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.model import Posteriors
from aligner.models.common.grid import Grid
from aligner.util.arrays import Doubles, Longs, offsets_of

_SUPPORTED, _UNSUPPORTED = 0.5, 0.1
# What is left to each of a rival and the link that it contests, so that neither is confident or out of reach.
_LEAST_BELIEF = 0.15


def with_rivals(
    guide: Posteriors, chunk: Chunk, translations: Grid, vocabularies: tuple[Vocabulary, Vocabulary], confidence: float
) -> Posteriors:
    """`translations` holds t(f|e). A rival's posteriors are its support, and those that it contests lose as much."""
    widths, first_cells = translations.shapes[:, 0] + 1, translations.shapes[:, 4]
    sides = chunk.source, chunk.target
    frequencies = [
        np.where(side.words.ids < len(words), words.counts.take(side.words.ids, mode="clip"), 0)
        for side, words in zip(sides, vocabularies, strict=True)
    ]

    def tokens_of(cells: Longs) -> tuple[Longs, Longs]:
        pairs, source, target = _coordinates(cells, first_cells, widths)
        return chunk.source.offsets[pairs] + source, chunk.target.offsets[pairs] + target

    def support(cells: Longs, own_counts: Doubles | float) -> Doubles:
        source, target = (counts[tokens] for counts, tokens in zip(frequencies, tokens_of(cells), strict=True))
        others = np.maximum(source, target) - 1
        return np.where(others > 0, (translations.values[cells] * source - own_counts) / np.maximum(others, 1), 0)

    pairs = guide.cells.pairs
    known = (first_cells[pairs] + guide.cells.target * widths[pairs] + guide.cells.source).astype(np.int64)
    beliefs = (guide.forward.astype(float) + guide.reverse) / 2
    is_settled = (beliefs > 0.5) & (support(known, beliefs) >= _UNSUPPORTED)
    is_open = (np.minimum(guide.forward, guide.reverse) > confidence) & ~is_settled

    # No word seen twice or more has that much support with a lower probability.
    rivals = np.flatnonzero(translations.values > _SUPPORTED / 2)
    pairs, source, _ = _coordinates(rivals, first_cells, widths)
    rivals = rivals[(source < widths[pairs] - 1) & ~np.isin(rivals, known[beliefs > 0.5])]
    words = list(zip(tokens_of(rivals), tokens_of(known), strict=True))
    settled, opened = (sum(np.isin(own, others[mask]) for own, others in words) for mask in (is_settled, is_open))
    rivals = rivals[(support(rivals, 0.0) > _SUPPORTED) & (settled == 0) & (opened == 2)]
    if not len(rivals):
        return guide

    strengths = np.minimum(support(rivals, 0.0), 1 - _LEAST_BELIEF)
    losses = np.zeros(len(known))
    for side, own, others in zip(sides, tokens_of(rivals), tokens_of(known), strict=True):
        by_token = np.zeros(len(side.words.ids))
        np.maximum.at(by_token, own, strengths)
        losses = np.maximum(losses, by_token[others])
    cells, places = np.unique(np.concatenate([rivals, known]), return_index=True)
    pairs, source, target = _coordinates(cells, first_cells, widths)
    order = np.lexsort((target, source, pairs))
    offsets = offsets_of(np.bincount(pairs, minlength=len(chunk)))
    forward, reverse = (
        np.append(strengths, posteriors * (1 - losses))[places[order]].astype(np.float32)
        for posteriors in (guide.forward, guide.reverse)
    )
    return Posteriors(Links(offsets, source[order].astype(np.int32), target[order].astype(np.int32)), forward, reverse)


def _coordinates(cells: Longs, first_cells: Longs, widths: Longs) -> tuple[Longs, Longs, Longs]:
    """The pair, the source position and the target position of cells of the grid."""
    pairs = np.searchsorted(first_cells, cells, "right") - 1
    target, source = np.divmod(cells - first_cells[pairs], widths[pairs])
    return pairs, source, target
