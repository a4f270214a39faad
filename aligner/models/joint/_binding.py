"""A model's parameters and a chunk's sides, in the shape that the kernel takes."""

import os
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from aligner._arrays import Ids, Longs
from aligner._kernels.cpu import has_avx2
from aligner.corpus._chunk import Chunk
from aligner.models.joint._classes import Classes
from aligner.models.joint._constants import Constants, Phase
from aligner.models.joint._forms import Forms
from aligner.models.joint._language import Language
from aligner.models.joint._syntax import Syntax

if not TYPE_CHECKING and has_avx2() and os.environ.get("ALIGNER_VECTORS") != "baseline":
    from aligner._kernels import joint_avx2 as kernel
else:
    from aligner._kernels import joint_baseline as kernel

__all__ = ["KernelSide", "bind_sides", "bind_tables", "kernel", "rare_from"]


class KernelSide(NamedTuple):
    offsets: Longs
    words: Ids
    unseen_forms: NDArray[Any]
    tags: list[Ids | None]
    heads: Ids | None


def bind_sides(chunk: Chunk, forms: tuple[Forms, Forms], syntax: Syntax) -> list[KernelSide]:
    return [
        KernelSide(
            side.offsets,
            side.words.ids,
            forms[number].of_unseen(side.words.own),
            syntax.tags_of(side, number),
            syntax.heads_of(side, number),
        )
        for number, side in enumerate((chunk.source, chunk.target))
    ]


def rare_from(language: Language, constants: Constants, phase: Phase) -> int:
    """The first word that will be rare in the counts of this phase."""
    return int((language.vocabulary.counts * phase.share >= constants.rare_count).sum())


def bind_tables(
    languages: tuple[Language, Language],
    forms: tuple[Forms, Forms],
    classes: Classes,
    syntax: Syntax,
    constants: Constants,
    phase: Phase,
) -> kernel.Tables:
    tables = [
        {
            "forms": forms[side].known,
            "counts": language.vocabulary.counts,
            "rare_from": language.rare_from,
            "remembered_from": rare_from(language, constants, phase),
            "rows": language.rows,
            "null": language.null_emissions(constants),
            "classes": classes.of_contexts[side],
            "route_factors": syntax.routes[side],
            "neighbour_factors": syntax.neighbours[side],
            **language.position_tables(classes.of_contexts[side], constants),
        }
        for side, language in enumerate(languages)
    ]
    in_phase = {
        "revival": (constants.revival if phase.has_jumps else constants.start_revival) * phase.revives,
        # Without jumps the back-off is still too vague, and would drown the counts of frequent words.
        "lending": constants.lending * phase.has_jumps,
        "count_floor": constants.count_floor if phase.has_jumps else constants.start_count_floor,
        "novelty_stride": phase.share / constants.novel_occurrences * phase.has_jumps,
    }
    return kernel.Tables(tables, classes.factors, syntax.tags, asdict(constants) | asdict(phase) | in_phase)
