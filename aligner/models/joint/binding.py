"""A model's parameters and a chunk's sides, in the shape that the kernel takes."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aligner.kernels.joint.word_features import ROLES
from aligner.models.joint.classes import Classes
from aligner.models.joint.distortion import BUCKETS, FERTILITIES, SideParameters
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.lots import drawn_occurrences
from aligner.models.joint.syntax import Syntax
from aligner.models.joint.word_features import WordFeatures
from aligner.util.arrays import Bytes, Ids, Longs, aligned_zeros
from aligner.util.vectors import fastest_build

if TYPE_CHECKING:
    from aligner.kernels.joint import inference_baseline as kernel
else:
    kernel = fastest_build("joint.inference")

# The struct Distortion of csrc/joint/joint_types.pxd.
_DISTORTION = np.dtype(
    [
        *((name, np.float32, BUCKETS) for name in ("jumps_from", "jumps_to", "jumps_after")),
        ("fertilities", np.float32, FERTILITIES + 2),
        ("induced_class", np.int32),
        ("padding", np.int32, 8),
    ]
)

__all__ = ["KernelSide", "bind_tables", "kernel", "rare_from"]


class KernelSide(NamedTuple):
    offsets: Longs
    words: Ids
    unseen_features: NDArray[Any]
    unseen_roles: Bytes
    tags: list[Ids | None]
    heads: Ids | None


def rare_from(parameters: SideParameters, hyperparameters: Hyperparameters, phase: Phase) -> int:
    """The rank of the first word that will be rare in the counts of this phase."""
    return int((parameters.vocabulary.counts * phase.share >= hyperparameters.rare_count).sum())


def bind_tables(
    sides: tuple[SideParameters, SideParameters],
    features: tuple[WordFeatures, WordFeatures],
    roles: list[Bytes],
    classes: Classes,
    syntax: Syntax,
    hyperparameters: Hyperparameters,
    phase: Phase,
) -> kernel.Tables:
    letters = [
        float((own.known["length"] + 1.0) @ side.vocabulary.counts) for own, side in zip(features, sides, strict=True)
    ]
    tokens = [side.tokens for side in features]
    tables = [
        {
            "features": features[side].known,
            "counts": parameters.vocabulary.counts,
            "roles": roles[side]
            | (features[side].ranks >= parameters.rare_from) * np.uint8(ROLES["rare"])
            | (features[side].ranks >= rare_from(parameters, hyperparameters, phase)) * np.uint8(ROLES["next_rare"]),
            "letter_size": math.sqrt(tokens[0] * tokens[1]) / letters[side],
            "rows": parameters.rows,
            "null": parameters.null_emissions(hyperparameters),
            "route_factors": syntax.routes[side],
            "neighbour_factors": syntax.neighbours[side],
            "distortions": _distortions(parameters, classes.of_conditioning[side], hyperparameters, phase),
        }
        for side, parameters in enumerate(sides)
    ]
    pruning = hyperparameters.early_pruning if phase.has_smoothing_floor else 1
    in_phase = {
        "smoothing_floor": (
            hyperparameters.smoothing_floor if phase.has_jumps else hyperparameters.start_smoothing_floor
        )
        * phase.has_smoothing_floor,
        # Without jumps the back-off is still too vague, and would drown the counts of frequent words.
        "shared_back_off": hyperparameters.shared_back_off * phase.has_jumps,
        "count_floor": hyperparameters.count_floor if phase.has_jumps else hyperparameters.start_count_floor,
        "piece_words": hyperparameters.piece_words if phase.has_jumps else hyperparameters.start_piece_words,
        # The counts of early passes are faint.
        "occurrence_count": np.clip(
            1.5 * sides[0].rows[0].totals.sum(dtype=float) / (tokens[0] * phase.share), 1e-6, 1
        ),
        # Early passes only lead up to the later ones, and their flat distributions would keep many more paths.
        "node_floor": hyperparameters.node_floor * pruning,
        "edge_floor": hyperparameters.edge_floor * pruning**1.5,
        "drawn_occurrences": drawn_occurrences(phase, hyperparameters),
        "novelty_stride": phase.share / hyperparameters.novel_occurrences * phase.has_jumps,
    }
    return kernel.Tables(tables, classes.factors, syntax.tags, vars(hyperparameters) | vars(phase) | in_phase)


def _distortions(
    parameters: SideParameters, classes: Ids, hyperparameters: Hyperparameters, phase: Phase
) -> NDArray[Any]:
    distortions = aligned_zeros(len(classes), _DISTORTION)
    distortions["induced_class"] = classes
    if phase.has_jumps:
        for name, table in parameters.position_tables(classes, hyperparameters).items():
            distortions[name] = table
    return distortions
