"""The times of subtitles as evidence: a bead ends at about the same moment on both sides, once the clocks agree."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aligner.sentences.beads import Beads, ranges
from aligner.sentences.text import Text
from aligner.util.arrays import Doubles, Longs

# One copy of a film may run faster than another, as at 25 frames a second instead of 23.976.
_RATES = 1.0, 25 / 23.976, 23.976 / 25
# In seconds: the greatest shift that is found without any beads, and how closely times agree at best and at first.
_MOST_SHIFT, _LEAST_SPREAD, _FIRST_SPREAD = 120.0, 0.1, 0.4
_MOST_NEIGHBOURS = 200
# The clocks are set by so many beads to each side, which follows a scene that one copy lacks.
_WINDOW = 7
# The share of the beads whose times say nothing.
_NOISE = 0.1


def _by_votes(source: Doubles, target: Doubles) -> Doubles:
    """The source's times on the target's clock, by the rate and the shift at which most sentences end together."""
    target, most, best = np.sort(target), 0.0, source
    for rate in _RATES:
        firsts = np.searchsorted(target, source * rate - _MOST_SHIFT)
        sizes = np.minimum(np.searchsorted(target, source * rate + _MOST_SHIFT) - firsts, _MOST_NEIGHBOURS)
        steps = np.round((target[ranges(firsts, sizes)] - (source * rate).repeat(sizes)) / _FIRST_SPREAD)
        shifts, votes = np.unique(np.append(steps, 0), return_counts=True)
        # Of equals, the least shift wins.
        merits = votes - np.abs(shifts) * _FIRST_SPREAD / _MOST_SHIFT
        if merits.max() > most + 1:
            most, best = merits.max(), source * rate + shifts[merits.argmax()] * _FIRST_SPREAD
    return best


class Timing:
    def __init__(self, texts: Sequence[Text], documents: Sequence[Sequence[Longs]], pairs: Beads) -> None:
        self._source, self._target = texts[0].times.copy(), texts[1].times
        self._spreads, self._intervals = np.full((2, len(self._source)), np.nan)
        lasts = pairs.take(pairs.probabilities > 0.5).ends - 1
        lasts = lasts[lasts[:, 0].argsort()]
        for source, target in documents:
            if np.isnan(self._source[source[0]] + self._target[target[0]]):
                continue
            own = lasts[slice(*np.searchsorted(lasts[:, 0], [source[0], source[-1] + 1]))]
            self._intervals[source] = np.ptp(self._target[target]) / len(target)
            if len(own) <= _WINDOW:
                self._source[source], self._spreads[source] = (
                    _by_votes(self._source[source], self._target[target]),
                    _FIRST_SPREAD,
                )
                continue
            shifts = self._target[own[:, 1]] - self._source[own[:, 0]]
            usual = np.median(sliding_window_view(np.pad(shifts, _WINDOW, "reflect"), 2 * _WINDOW + 1), axis=1)
            self._source[source] += np.interp(source, own[:, 0], usual)
            self._spreads[source] = max(np.median(np.abs(shifts - usual)), _LEAST_SPREAD)

    def is_known(self, sentence: int) -> bool:
        return not np.isnan(self._spreads[sentence])

    def scores(self, source: Longs, target: Longs) -> Doubles:
        """For beads that end with these sentences. The difference of their times follows Cauchy's law."""
        spreads = self._spreads[source]
        density = spreads / np.pi / (spreads**2 + (self._source[source] - self._target[target]) ** 2)
        return np.log(_NOISE + (1 - _NOISE) * density * self._intervals[source])
