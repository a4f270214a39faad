"""A filter for OpusFilter's `module:` setting, which scores pairs with a saved model."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import tee
from typing import Any

from opusfilter import CLEAN_HIGH, ConfigurationError, FilterABC  # type: ignore[import-not-found]
from opusfilter.tokenization import get_tokenize  # type: ignore[import-not-found]

from aligner.api.model import load
from aligner.errors import AlignerError

__all__ = ["AlignerFilter"]

Pair = Sequence[str]


class AlignerFilter(FilterABC):  # type: ignore[misc]
    """Keeps a pair if the first column of `aligner score` exceeds `threshold`.

    `model` lies under OpusFilter's output folder. The tokenisers are given as for its own filters.
    """

    score_direction = CLEAN_HIGH
    accept_threshold = -math.inf
    reject_threshold = math.inf

    def __init__(
        self,
        model: str | None = None,
        threshold: float = 0.0,
        src_tokenizer: Sequence[Any] | None = None,
        tgt_tokenizer: Sequence[Any] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if model is None:
            raise ConfigurationError("AlignerFilter needs a model; make one with 'aligner train'")
        try:
            self._model = load(os.path.join(self.workdir, model))
        except AlignerError as error:
            raise ConfigurationError(f"AlignerFilter: {error}") from None
        self.threshold = threshold
        self._tokenizers = get_tokenize(src_tokenizer), get_tokenize(tgt_tokenizer)

    def _tokenized(self, pair: Pair) -> tuple[str, str]:
        if len(pair) != 2:
            raise ConfigurationError(f"AlignerFilter takes two languages, not {len(pair)}")
        return self._tokenizers[0](pair[0]), self._tokenizers[1](pair[1])

    def score(self, pairs: Iterable[Pair]) -> Iterator[float]:
        return (scores.score for scores in self._model.score_many(map(self._tokenized, pairs)))

    def accept(self, score: float) -> bool:
        return score > self.threshold

    def filter(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        return self._chosen(pairs, True)

    def filterfalse(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        return self._chosen(pairs, False)

    def _chosen(self, pairs: Iterable[Pair], decision: bool) -> Iterator[Pair]:
        """In batches, where the base class would score one pair at a time."""
        originals, scored = tee(pairs)
        return (pair for pair, own in zip(originals, self.decisions(scored), strict=True) if own == decision)
