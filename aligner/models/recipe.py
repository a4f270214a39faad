"""How a model is trained and decoded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from aligner.corpus.corpus import Corpus, usual_chunk_cells
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage, Stages, Trainer
from aligner.em.supervision import Supervision
from aligner.util.reporting import Reporter


@dataclass(frozen=True)
class Recipe:
    stages: Callable[[Any, Corpus], list[Stage]]  # from the model's options
    fold_case: bool
    decoding: Decoding
    chunk_cells: Callable[[int], int] = usual_chunk_cells  # from the corpus's grid cells


@dataclass(frozen=True)
class Teacher:
    """Knowledge from outside the corpus. Both functions are given the options of the model that it teaches."""

    open: Callable[[Any, Reporter], object]  # before the corpus is read, so that a mistake stops the run at once
    # The supervision and the stages to train with instead. The flag says that a larger corpus will be aligned.
    training: Callable[[Trainer, Any, Stages, bool], tuple[Supervision, Stages]]
