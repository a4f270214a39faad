"""How a model is trained and decoded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from aligner.corpus.corpus import CHUNKS_WANTED, Corpus
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage


@dataclass(frozen=True)
class Recipe:
    stages: Callable[[Any, Corpus], list[Stage]]  # from the model's options
    fold_case: bool
    decoding: Decoding
    chunks_wanted: int = CHUNKS_WANTED  # of a small corpus; fewer suit a model that is so quick that the calls count
