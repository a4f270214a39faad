from typing import Any

from aligner.util.arrays import Doubles

MAX_PIECE_WORDS: int
NO_LINKS_PROBABILITY: float
NARROWED: int
FAILED: int

def parse(pieces: Any, weights: Any, search: Any, wants_counts: bool, wants_best: bool) -> dict[str, Any]: ...
def figures_of_merit(pieces: Any, weights: Any, by_maximum: bool) -> Doubles: ...
