"""hunalign's ladder, in which a segment lies between two rungs, and the filters that take rungs out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from aligner.formats.beads import Bead

PARAGRAPH = "<p>"
# Callers know a segment with an empty side by this very score.
UNPARTNERED = -0.3
_WINDOW = 10


@dataclass(frozen=True)
class Segment:
    source: range
    target: range
    score: float

    @property
    def rung(self) -> tuple[int, int]:
        return self.source.start, self.target.start

    @property
    def is_one_to_one(self) -> bool:
        return len(self.source) == len(self.target) == 1

    @classmethod
    def merged(cls, run: Sequence["Segment"]) -> "Segment":
        source, target = (
            range(run[0].source.start, run[-1].source.stop),
            range(run[0].target.start, run[-1].target.stop),
        )
        return cls(source, target, fmean(segment.score for segment in run) if source and target else UNPARTNERED)


def segments(beads: Iterable[Bead], source: Sequence[str], target: Sequence[str]) -> Iterator[Segment]:
    """`beads` are in the order of both sides. Any line that is in none of them gets a segment too."""
    i = j = 0

    def step(source_end: int, target_end: int, score: float) -> Segment:
        nonlocal i, j
        segment, i, j = Segment(range(i, source_end), range(j, target_end), score), source_end, target_end
        return segment

    def up_to(source_start: int, target_start: int) -> Iterator[Segment]:
        while i < source_start or j < target_start:
            if i < len(source) and j < len(target) and source[i] == target[j] and source[i] in (PARAGRAPH, ""):
                yield step(i + 1, j + 1, 0)
            elif i < source_start:
                yield step(i + 1, j, UNPARTNERED)
            else:
                yield step(i, j + 1, UNPARTNERED)

    for bead in beads:
        first, second = bead.source_sentences, bead.target_sentences
        if bead.source or bead.target:
            yield from up_to(first[0] if first else i, second[0] if second else j)
            ends = first[-1] + 1 if first else i, second[-1] + 1 if second else j
            yield step(*ends, bead.probability if bead.is_pair else UNPARTNERED)
    yield from up_to(len(source), len(target))


def in_poor_windows(values: Sequence[float], threshold: float, at_the_ends_only: bool = False) -> set[int]:
    """The segments in any run of ten whose mean is under the threshold."""
    firsts = range(len(values) - _WINDOW + 1)
    good = [first for first in firsts if fmean(values[first : first + _WINDOW]) >= threshold]
    spared = range(good[0], good[-1] + 1) if good and at_the_ends_only else set(good)
    return {first + k for first in firsts if first not in spared for k in range(_WINDOW)}


def cautious(ladder: Sequence[Segment]) -> set[int]:
    """The segments that are not one to one, or that follow or precede such."""
    return {k + step for k, segment in enumerate(ladder) if not segment.is_one_to_one for step in (-1, 0, 1)}


def _runs(ladder: Sequence[Segment], rejected: set[int]) -> Iterator[tuple[Segment, bool]]:
    """Each segment with whether it is rejected, and rejected neighbours as one."""
    for key, numbers in groupby(range(len(ladder)), lambda number: -1 if number in rejected else number):
        yield Segment.merged([ladder[number] for number in numbers]), key < 0


def filtered(ladder: Sequence[Segment], rejected: set[int], least_score: float) -> Iterator[Segment]:
    """A ladder cannot leave a segment out. So the rejected lose their inner rungs, and the poor their partners."""
    ladder = [segment for segment, _ in _runs(ladder, rejected)]
    for segment, is_poor in _runs(ladder, {k for k, each in enumerate(ladder) if each.score < least_score}):
        source, target = segment.source, segment.target
        if is_poor and source and target:
            yield Segment(source, range(target.start, target.start), UNPARTNERED)
            yield Segment(range(source.stop, source.stop), target, UNPARTNERED)
        else:
            yield segment
