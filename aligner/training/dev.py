"""Held-out gold links: the error that stops a stage early, and the threshold that a model keeps."""

from dataclasses import replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoding, decode
from aligner.decoding.posterior import above, combined, competitive_scores
from aligner.em.loop import Trainer
from aligner.em.model import Model, Request
from aligner.em.supervision import Annotation
from aligner.errors import InputError
from aligner.evaluation.aer import Matches, match
from aligner.evaluation.curves import Curve, curve_of, thresholds_by
from aligner.limits import POSTERIOR_METHODS
from aligner.util.reporting import counted

_THRESHOLDS = thresholds_by(0.01)
_WITHOUT_POSTERIORS = "grow-diag-final-and"


class DevSet:
    """Scores models by `decoding` at its best threshold.

    If that combines two best paths and `may_change_method`, soft-union competes with it.
    """

    def __init__(self, trainer: Trainer, gold: Annotation, decoding: Decoding, may_change_method: bool) -> None:
        self._runner, self._reporter = trainer.runner, trainer.reporter
        self._decoding, self._may_change_method = decoding, may_change_method
        self._chunks = list(trainer.corpus.annotated(gold.links))
        if not any(chunk.gold and chunk.gold.sure.any() for chunk in self._chunks):
            raise InputError(f"{gold.name}: every pair with sure links is skipped; see --max-length")
        if trainer.supervision.gold and (seen := _annotated_in_both(gold.links, trainer.supervision.gold.links)):
            self._reporter.warn(f"{gold.name} is not held out: --gold also annotates {counted(seen, 'pair')} of it")

    def error(self, model: Model) -> float:
        return self._best(model)[1]

    def decoding_for(self, model: Model) -> Decoding:
        decoding, error = self._best(model)
        threshold = f" at threshold {decoding.threshold:g}" if decoding.method in POSTERIOR_METHODS else ""
        self._reporter.note(f"dev AER {100 * error:.2f} with {decoding.method}{threshold}")
        return decoding

    def _best(self, model: Model) -> tuple[Decoding, float]:
        wanted = self._decoding
        if not model.has_posteriors:
            return self._as_it_is(
                model, Decoding(_WITHOUT_POSTERIORS) if wanted.method in POSTERIOR_METHODS else wanted
            )
        if wanted.method in POSTERIOR_METHODS:
            return self._tuned(model, wanted)
        results = [self._as_it_is(model, wanted)]
        if self._may_change_method:
            results.append(self._tuned(model, replace(wanted, method="soft-union")))
        return min(results, key=lambda result: result[1])

    def _as_it_is(self, model: Model, decoding: Decoding) -> tuple[Decoding, float]:
        return decoding, sum(self._runner.map(partial(_matches, model, decoding), self._chunks), Matches()).aer

    def _tuned(self, model: Model, decoding: Decoding) -> tuple[Decoding, float]:
        curves = self._runner.map(partial(_curve, model, decoding), self._chunks)
        threshold, matches = sum(curves, Curve.empty(_THRESHOLDS)).best
        return replace(decoding, threshold=threshold), matches.aer


def _annotated_in_both(links: Links, others: Links) -> int:
    return len(np.intersect1d(links.pairs, others.pairs))


def _text_and_gold(chunk: Chunk) -> tuple[Chunk, Links]:
    """The model must not see the gold links, and pairs without any are emptied, so that they get no links."""
    assert chunk.gold is not None
    is_blank = np.diff(chunk.gold.offsets) == 0
    return replace(chunk.with_sides(lambda side: side.emptied(is_blank)), gold=None), chunk.gold


def _matches(model: Model, decoding: Decoding, chunk: Chunk) -> Matches:
    text, gold = _text_and_gold(chunk)
    return match(decode(model, text, decoding).links, gold)


def _curve(model: Model, decoding: Decoding, chunk: Chunk) -> Curve:
    text, gold = _text_and_gold(chunk)
    posteriors = model.align(text, Request(posterior_floor=_THRESHOLDS[0])).posteriors
    assert posteriors is not None
    links, scores = above(posteriors.cells, combined(posteriors, decoding.method), _THRESHOLDS[0])
    return curve_of(links, competitive_scores(links, scores) if decoding.competitive else scores, gold, _THRESHOLDS)
