"""Grid searches on held-out gold links, for NULL and the interpolation weights (section 5.2 of the paper)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.em.counts import Counts
from aligner.em.loop import Trainer
from aligner.evaluation.aer import match, summed
from aligner.evaluation.types import typed_pair_matches
from aligner.models.classic.direction import Need, links_of
from aligner.models.classic.two_way import TwoWay
from aligner.models.supervised.fitting.annotated import Annotated, is_annotated, only
from aligner.models.supervised.fitting.type_counts import Interpolation, TypeCounts
from aligner.models.supervised.typed_paths import Null, TypedPaths
from aligner.util.arrays import Longs

# The paper's values. Before them comes None, for what the model was trained with.
_PROBABILITIES = (None, 0.05, 0.1, 0.2, 0.3, 0.4)
_EMISSIONS = (None, *(digit * 10.0**power for power in range(-7, -1) for digit in (1, 5)), 0.1)
_ROUGH_NULLS = [Null(None, emission) for emission in (None, 1e-7, 1e-5, 1e-3, 1e-2)]
_TAG_WEIGHTS = (0.5, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-10)
_PRIOR_RATIOS = (0.1, 0.5, 1e-5)
_MOST_HELD_OUT = 200
# For gold links too few to hold any out.
UNTUNED: Interpolation = (0.89, 0.1, 0.01)


class Split(NamedTuple):
    held_out: Annotated
    rest: Annotated


def split(annotated: Annotated) -> Split | None:
    """The last fifth is held out, unless that leaves either part without types."""
    pairs = len(annotated)
    parts = Split(*annotated.split(pairs - min(pairs // 5, _MOST_HELD_OUT), pairs))
    return parts if all(part.has_types for part in parts) else None


def _interpolation(tag_weight: float, prior_ratio: float = _PRIOR_RATIOS[0]) -> Interpolation:
    return 1 - tag_weight * (1 + prior_ratio), tag_weight, tag_weight * prior_ratio


def leaving_out(model: TwoWay, held_out: Annotated, trainer: Trainer) -> TwoWay:
    """The model after one more iteration without these pairs, to which they are then much like new text."""
    pairs = np.concatenate([chunk.first_pair + np.flatnonzero(is_annotated(chunk)) for chunk in held_out.chunks])
    return model.maximize(trainer.total(partial(_counts_without, model, pairs), "tuning"), trainer.runner.threads)


def _counts_without(model: TwoWay, pairs: Longs, chunk: Chunk) -> Counts:
    return model.expect(only(chunk, ~np.isin(chunk.first_pair + np.arange(len(chunk)), pairs)), {}).counts


class _Trial:
    """Decodes the held-out pairs with one model and type classifier, and any NULL."""

    def __init__(self, model: TypedPaths, held_out: Annotated) -> None:
        self._model, self._held_out = model, held_out
        self._grids = [model.weighed_grids(chunk, model.attributes.of(chunk))[0] for chunk in held_out.chunks]

    def _links(self, side: int, null: Null) -> Links:
        direction = null.in_direction((self._model.inner.forward, self._model.inner.reverse)[side])
        parts = []
        for chunk, grids in zip(self._held_out.chunks, self._grids, strict=True):
            seen, grid = chunk.swapped() if side else chunk, replace(grids[side], values=grids[side].values.copy())
            null.write_into(grid)
            parts.append(links_of(seen, direction.infer(seen, grid, Need.PATH).path))
        links = Links.joined(parts)
        return links.swapped() if side else links

    def error(self, side: int, null: Null) -> float:
        return match(self._links(side, null), self._held_out.gold).aer

    def typed_error(self, side: int, null: Null) -> float:
        links = self._model.classifier.typed(self._held_out.text, self._links(side, null))
        return summed(typed_pair_matches(links, self._held_out.gold)).aer


def _best_null(trials: Sequence[_Trial], side: int, nulls: Sequence[Null]) -> Null:
    return min(nulls, key=lambda null: sum(trial.error(side, null) for trial in trials))


def tuned_nulls(models: Sequence[TypedPaths], held_out: Annotated) -> tuple[Null, Null]:
    """Each direction's, by its own error rate summed over the models."""
    trials = [_Trial(model, held_out) for model in models]
    nulls = [Null(*values) for values in product(_PROBABILITIES, _EMISSIONS)]
    return _best_null(trials, 0, nulls), _best_null(trials, 1, nulls)


def weights_for_paths(
    models_with: Callable[[Interpolation], Sequence[TypedPaths]], held_out: Annotated
) -> Interpolation:
    """Chosen by decoding, since they also decide how far a pair of words that the gold links lack falls behind."""

    @cache
    def error(weights: Interpolation) -> float:
        trials = [_Trial(model, held_out) for model in models_with(weights)]
        nulls = [_best_null(trials, side, _ROUGH_NULLS) for side in range(2)]
        return sum(trial.error(*null) + trial.typed_error(*null) for trial in trials for null in enumerate(nulls))

    tag_weight = min(map(_interpolation, _TAG_WEIGHTS), key=error)[1]
    return min((_interpolation(tag_weight, ratio) for ratio in _PRIOR_RATIOS), key=error)


def weights_for_types(counts: TypeCounts, held_out: Annotated) -> Interpolation:
    """Those that make the types of the held-out links likeliest."""
    links, names, labels = held_out.examples
    numbers = counts.names.find(names)[labels]
    known = np.flatnonzero(numbers >= 0)

    def likelihood(weights: Interpolation) -> float:
        distributions = counts.interpolated(weights).distributions(held_out.text, links)
        return float(np.log(distributions[known, numbers[known]]).sum())

    return max((_interpolation(*values) for values in product(_TAG_WEIGHTS, _PRIOR_RATIOS)), key=likelihood)
