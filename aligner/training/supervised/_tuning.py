"""Grid searches on held-out gold links, for NULL and the interpolation weights (section 5.2 of the paper)."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from aligner.corpus._links import Links
from aligner.evaluation._aer import match, summed
from aligner.evaluation._types import typed_pair_matches
from aligner.models._direction import Need, links_of
from aligner.models._typed_paths import Null, TypedPaths
from aligner.training.supervised._annotated import Annotated
from aligner.training.supervised._type_counts import Interpolation, TypeCounts

# The paper's values. Before them comes None, for what the model was trained with.
_PROBABILITIES = (None, 0.05, 0.1, 0.2, 0.3, 0.4)
_EMISSIONS = (None, *(digit * 10.0**power for power in range(-7, -1) for digit in (1, 5)), 0.1)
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


class _Trial:
    """Decodes the held-out pairs with one type classifier, and any NULL."""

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

    def best_nulls(self, probabilities: Iterable[float | None], emissions: Iterable[float | None]) -> tuple[Null, Null]:
        """Each direction's, by its own error rate."""
        nulls = [Null(*values) for values in product(probabilities, emissions)]
        forward, reverse = (
            nulls[np.argmin([match(self._links(side, null), self._held_out.gold).aer for null in nulls])]
            for side in range(2)
        )
        return forward, reverse

    def error(self) -> float:
        """Of links and of typed links, in both directions, at roughly the best NULL emissions."""
        gold, total = self._held_out.gold, 0.0
        for side, null in enumerate(self.best_nulls([None], [None, *_EMISSIONS[1::2]])):
            links = self._model.classifier.typed(self._held_out.text, self._links(side, null))
            total += match(links, gold).aer + summed(typed_pair_matches(links, gold)).aer
        return total


def tuned_nulls(model: TypedPaths, held_out: Annotated) -> tuple[Null, Null]:
    return _Trial(model, held_out).best_nulls(_PROBABILITIES, _EMISSIONS)


def weights_for_paths(model_with: Callable[[Interpolation], TypedPaths], held_out: Annotated) -> Interpolation:
    """The weights also decide how far a pair of words that the gold links lack falls behind, so decoding judges."""

    @cache
    def error(weights: Interpolation) -> float:
        return _Trial(model_with(weights), held_out).error()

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
