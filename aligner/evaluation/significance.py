"""The approximate randomisation test (Yeh 2000)."""

from collections.abc import Sequence

import numpy as np

from aligner.evaluation.aer import Matches
from aligner.util.arrays import Doubles, Longs

_BATCH_ROUNDS = 1000
# A shuffle that ties with the observed difference counts, whatever rounding did to it.
_TOLERANCE = 1e-12


def p_values(first: Longs, second: Longs, measures: Sequence[str], rounds: int, seed: int) -> list[float]:
    """For each property of `Matches`, how often swapping pairs at random parts two systems as far as they are.

    The systems are given by their `pair_matches`.
    """
    first_total, second_total = first.sum(axis=0), second.sum(axis=0)

    def distances(moved: Longs) -> Doubles:
        one, other = Matches(*(first_total + moved).tolist()), Matches(*(second_total - moved).tolist())
        return np.array([abs(getattr(one, name) - getattr(other, name)) for name in measures])

    # Pairs that differ alike are interchangeable, so a round need only draw how many of each sort it swaps.
    differences, alike = np.unique(second - first, axis=0, return_counts=True)
    observed = distances(np.zeros_like(first_total)) - _TOLERANCE
    # RandomState, unlike Generator, promises the same numbers in every version of NumPy.
    random = np.random.RandomState(seed)
    as_far = np.zeros(len(measures), np.int64)
    for done in range(0, rounds, _BATCH_ROUNDS):
        swapped = random.binomial(alike, 0.5, (min(_BATCH_ROUNDS, rounds - done), len(alike)))
        for moved in swapped @ differences:
            as_far += distances(moved) >= observed
    return ((as_far + 1) / (rounds + 1)).tolist()
