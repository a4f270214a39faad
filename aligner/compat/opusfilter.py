"""A filter for OpusFilter's `module:` setting, which judges pairs with a saved model."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import tee
from typing import Any

from opusfilter import CLEAN_HIGH, ConfigurationError, FilterABC  # type: ignore[import-not-found]
from opusfilter.tokenization import get_tokenize  # type: ignore[import-not-found]

from aligner.api.log import LOG
from aligner.api.text import text_of
from aligner.corpus.chunk import Chunk
from aligner.corpus.origin import Keep
from aligner.errors import AlignerError
from aligner.filtering.judge import Judge
from aligner.filtering.risks import Evidence
from aligner.filtering.verdicts import Verdict, Verdicts
from aligner.jobs.filtering import Filtering, judged
from aligner.jobs.job import Job, Means, Text
from aligner.limits import FAULTS, HIGHEST_STRICTNESS, USUAL_STRICTNESS
from aligner.training.trained import read_model
from aligner.util.threads import usable_cores

__all__ = ["AlignerFilter"]

Pair = Sequence[str]


class _Score(float):
    """OpusFilter decides by the score alone, so that has to carry the verdict."""

    verdict: Verdict


def _scores(chunk: Chunk, evidence: Evidence, verdicts: Verdicts) -> list[_Score]:
    scores = list(map(_Score, verdicts.scores.tolist()))
    for score, verdict in zip(scores, verdicts.verdicts.tolist(), strict=True):
        score.verdict = Verdict(verdict)
    return scores


class AlignerFilter(FilterABC):  # type: ignore[misc]
    """Keeps the pairs that `aligner filter --load` keeps; `strictness`, `unsure` and `allow` are its options.

    The score is the first column of `aligner score`. If a `threshold` is given, a pair is kept if it scores more.
    `model` lies under OpusFilter's output folder. The tokenisers are given as for its own filters.
    """

    score_direction = CLEAN_HIGH
    accept_threshold = -math.inf
    reject_threshold = math.inf

    def __init__(
        self,
        model: str | None = None,
        threshold: float | None = None,
        src_tokenizer: Sequence[Any] | None = None,
        tgt_tokenizer: Sequence[Any] | None = None,
        *,
        strictness: int = USUAL_STRICTNESS,
        unsure: str = "keep",
        allow: Sequence[str] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if model is None:
            raise ConfigurationError("AlignerFilter needs a model; make one with 'aligner train'")
        if strictness not in range(1, HIGHEST_STRICTNESS + 1) or unsure not in ("keep", "drop"):
            raise ConfigurationError(f"AlignerFilter: strictness is 1 to {HIGHEST_STRICTNESS}; unsure is keep or drop")
        if not set(allow) <= set(FAULTS):
            raise ConfigurationError(f"AlignerFilter: allow is a list of some of {', '.join(FAULTS)}")
        try:
            self._trained = read_model(os.path.join(self.workdir, model)).opened(LOG)
        except AlignerError as error:
            raise ConfigurationError(f"AlignerFilter: {error}") from None
        self.threshold, self._strictness, self._allowed = threshold, strictness, allow
        self._worst_kept = Verdict.UNSURE if unsure == "keep" else Verdict.KEEP
        self._judge: Judge | None = None
        self._tokenizers = get_tokenize(src_tokenizer), get_tokenize(tgt_tokenizer)

    def _tokenized(self, pair: Pair) -> tuple[str, str]:
        if len(pair) != 2:
            raise ConfigurationError(f"AlignerFilter takes two languages, not {len(pair)}")
        return self._tokenizers[0](pair[0]), self._tokenizers[1](pair[1])

    def score(self, pairs: Iterable[Pair]) -> Iterator[float]:
        text = text_of(map(self._tokenized, pairs), Keep.TEXT)
        assert isinstance(text, Text)
        filtering = Filtering(text)
        # OpusFilter may call this for each batch of a corpus. The cut-offs of the first serve them all.
        with Job(filtering.text, self._trained, Means(usable_cores(), reporter=LOG)) as job:
            self._judge = self._judge or filtering.judge(job, self._strictness, self._allowed)
            for scores in judged(job, self._judge, _scores):
                yield from scores

    def accept(self, score: float) -> bool:
        if self.threshold is None and isinstance(score, _Score):
            return score.verdict <= self._worst_kept
        return score > (self.threshold or 0)

    def filter(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        return self._chosen(pairs, True)

    def filterfalse(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        return self._chosen(pairs, False)

    def _chosen(self, pairs: Iterable[Pair], decision: bool) -> Iterator[Pair]:
        """In batches, where the base class would score one pair at a time."""
        originals, scored = tee(pairs)
        return (pair for pair, own in zip(originals, self.decisions(scored), strict=True) if own == decision)
