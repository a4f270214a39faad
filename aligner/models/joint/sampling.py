"""Which pairs a pass over a large corpus sees. A pair's words alone decide, so its place in the corpus does not."""

from collections.abc import Sequence

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.kernels.joint.pair_weights import rarest_counts
from aligner.util.arrays import Doubles, Floats, Keys, Mask

_STEPS = 1 << 24


def lots_of(keys: Keys) -> Doubles:
    """Evenly spread from 0 to 1. They come from the low bits, as `--train-sample` chooses by the high ones."""
    return (keys & np.uint64(_STEPS - 1)) / _STEPS


def in_share(keys: Keys, start: float, share: float) -> Mask:
    """The pairs whose lots lie in that stretch, which may wrap round."""
    return (lots_of(keys) - start) % 1 < share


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


def drawn(keys: Keys, weights: Floats) -> Floats:
    """Zero for the pairs that are not drawn. One that is drawn counts for all those like it that are not."""
    return np.where(lots_of(keys) * weights < 1, weights, np.float32(0))
