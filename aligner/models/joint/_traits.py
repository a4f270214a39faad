"""What the refiner knows of a word: how common it is, its shape, and whether it leans on its neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner._arrays import Floats, Longs
from aligner.corpus._chunk import Chunk, Side
from aligner.models._counts import Counts, to_fixed
from aligner.models.joint._forms import Forms

# The struct Traits of csrc/refine.pyx.
_TRAITS = np.dtype(
    [
        *((name, np.float32) for name in ("count", "frequency", "commonness", "is_word", "letters")),
        ("clause_edges", np.float32, 2),
        ("digest", np.uint32),
    ]
)
# Logs of shares of the tokens. Telling rarer words apart would make a feature depend on the size of the corpus.
_RARE, _COMMON = -10, -7
_LONG_WORD = 8


class Traits:
    def __init__(self, forms: Forms, counts: Longs, breaks: Floats) -> None:
        """`breaks` are those of `Habits`."""
        self._tokens = counts.sum()
        usual = breaks[:, 1:].sum(axis=0) / max(breaks[:, 0].sum(), 1)
        self._clause_edges = np.log((breaks[:, 1:] + 1) / (breaks[:, :1] * usual + 1))
        self.known = self._describe(forms.known, counts)

    def of_unseen(self, forms: NDArray[Any]) -> NDArray[Any]:
        return self._describe(forms, np.ones(len(forms), np.int64)) if len(forms) else self.known[:0]

    def _describe(self, forms: NDArray[Any], counts: Longs) -> NDArray[Any]:
        traits, frequency = np.empty(len(forms), _TRAITS), np.log(counts / self._tokens)
        traits["count"], traits["is_word"], traits["digest"] = counts, forms["is_word"], forms["digest"]
        traits["frequency"], traits["commonness"] = np.maximum(frequency - _RARE, 0), np.maximum(frequency - _COMMON, 0)
        traits["letters"] = np.minimum(forms["length"], _LONG_WORD)
        traits["clause_edges"] = self._clause_edges[forms["context"]]
        return traits


def count_breaks(forms: tuple[Forms, Forms], chunk: Chunk) -> Counts:
    """An article never closes a clause and a postposition never opens one, which shows the way that they lean."""
    return {f"breaks{number}": _breaks(forms[number], side) for number, side in enumerate((chunk.source, chunk.target))}


def _breaks(forms: Forms, side: Side) -> Longs:
    contexts, is_word = forms.of_tokens(side.words, "context", "is_word")
    is_border = np.zeros(len(contexts) + 1, bool)
    is_border[side.offsets] = True
    opens, closes = is_border[:-1] | np.roll(is_word == 0, 1), is_border[1:] | np.roll(is_word == 0, -1)
    counts = [np.bincount(chosen, minlength=forms.contexts) for chosen in (contexts, contexts[opens], contexts[closes])]
    return to_fixed(np.stack(counts, axis=1))
