"""Moses factors: tokens such as `houses|house|NNS`."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Side
from aligner.corpus.words import Column, Words
from aligner.errors import LineFault
from aligner.kernels.io.token_parts import factor_lines


@dataclass(frozen=True)
class Factors:
    """Which of a side's factors are used, counted from 0."""

    word: int = 0
    tag: int | None = None

    def apply(self, side: Side) -> Side:
        tags = None if self.tag is None else _factor(side, self.tag)
        return replace(side, words=_factor(side, self.word), tags=tags)


def _factor(side: Side, number: int) -> Column:
    tokens = side.words
    values = Words.from_lines(factor_lines(tokens.own.text, number))
    lacking = np.diff(values.offsets) == 1
    if lacking.any():
        token = int(np.argmax(lacking[tokens.ids]))
        line = int(np.searchsorted(side.offsets, token, "right")) - 1
        shown = tokens.own[tokens.ids[token]][:40]
        raise LineFault(line, f"expected factor {number} in {shown!r}; factors count from 0, with '|' between them")
    own, numbers = values.distinct()
    return Column(numbers[tokens.ids], own)
