"""A model's parameters and a chunk's sides, in the shape that the kernel takes."""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk
from aligner.kernels.common.cpu import has_avx2
from aligner.models.joint.classes import Classes
from aligner.models.joint.distortion import SideParameters
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.syntax import Syntax
from aligner.models.joint.word_features import WordFeatures
from aligner.util.arrays import Ids, Longs

if not TYPE_CHECKING and has_avx2() and os.environ.get("ALIGNER_VECTORS") != "baseline":
    from aligner.kernels.joint import inference_avx2 as kernel
else:
    from aligner.kernels.joint import inference_baseline as kernel

__all__ = ["KernelSide", "bind_sides", "bind_tables", "kernel", "rare_from"]


class KernelSide(NamedTuple):
    offsets: Longs
    words: Ids
    unseen_features: NDArray[Any]
    tags: list[Ids | None]
    heads: Ids | None


def bind_sides(chunk: Chunk, features: tuple[WordFeatures, WordFeatures], syntax: Syntax) -> list[KernelSide]:
    return [
        KernelSide(
            side.offsets,
            side.words.ids,
            features[number].of_unseen(side.words.own),
            syntax.tags_of(side, number),
            syntax.heads_of(side, number),
        )
        for number, side in enumerate((chunk.source, chunk.target))
    ]


def rare_from(parameters: SideParameters, hyperparameters: Hyperparameters, phase: Phase) -> int:
    """The first word that will be rare in the counts of this phase."""
    return int((parameters.vocabulary.counts * phase.share >= hyperparameters.rare_count).sum())


def bind_tables(
    sides: tuple[SideParameters, SideParameters],
    features: tuple[WordFeatures, WordFeatures],
    classes: Classes,
    syntax: Syntax,
    hyperparameters: Hyperparameters,
    phase: Phase,
) -> kernel.Tables:
    tables = [
        {
            "features": features[side].known,
            "counts": parameters.vocabulary.counts,
            "rare_from": parameters.rare_from,
            "next_rare_from": rare_from(parameters, hyperparameters, phase),
            "rows": parameters.rows,
            "null": parameters.null_emissions(hyperparameters),
            "classes": classes.of_conditioning[side],
            "route_factors": syntax.routes[side],
            "neighbour_factors": syntax.neighbours[side],
            **parameters.position_tables(classes.of_conditioning[side], hyperparameters),
        }
        for side, parameters in enumerate(sides)
    ]
    in_phase = {
        "smoothing_floor": (
            hyperparameters.smoothing_floor if phase.has_jumps else hyperparameters.start_smoothing_floor
        )
        * phase.has_smoothing_floor,
        # Without jumps the back-off is still too vague, and would drown the counts of frequent words.
        "shared_back_off": hyperparameters.shared_back_off * phase.has_jumps,
        "count_floor": hyperparameters.count_floor if phase.has_jumps else hyperparameters.start_count_floor,
        "novelty_stride": phase.share / hyperparameters.novel_occurrences * phase.has_jumps,
    }
    return kernel.Tables(tables, classes.factors, syntax.tags, asdict(hyperparameters) | asdict(phase) | in_phase)
