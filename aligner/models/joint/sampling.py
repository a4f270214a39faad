"""A sample of pairs that misses no rare word. A pair that is drawn counts for all those like it that are not."""

from collections.abc import Sequence

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.kernels.joint.pair_weights import rarest_counts
from aligner.models.joint.repeats import digests_of
from aligner.util.arrays import Floats

_STEPS = 1 << 20


def weights_if_drawn(
    chunk: Chunk, vocabularies: Sequence[Vocabulary], occurrences: float, least_chance: float
) -> Floats:
    """One over each pair's chance, which is enough for its rarest word to be drawn `occurrences` times."""
    if least_chance == 1:
        return np.ones(len(chunk), np.float32)
    source, target = (
        rarest_counts(side.offsets, side.words.ids, vocabulary.counts)
        for side, vocabulary in zip((chunk.source, chunk.target), vocabularies, strict=True)
    )
    rarest = np.minimum(source, target)
    weights = np.clip(rarest / max(occurrences, 1e-9), 1, 1 / least_chance).astype(np.float32)
    if chunk.gold is not None:
        weights[chunk.gold.pairs] = 1
    return weights


def drawn(chunk: Chunk, weights: Floats) -> Floats:
    """The weights of the pairs that are drawn, and zero for the others. A pair's words alone decide."""
    return np.where(digests_of(chunk) % np.uint64(_STEPS) * weights < _STEPS, weights, np.float32(0))
