"""How a model is trained and decoded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from aligner.corpus.corpus import Corpus, usual_chunk_cells
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage


@dataclass(frozen=True)
class Recipe:
    stages: Callable[[Any, Corpus], list[Stage]]  # from the model's options
    fold_case: bool
    decoding: Decoding
    chunk_cells: Callable[[int], int] = usual_chunk_cells  # from the corpus's grid cells
