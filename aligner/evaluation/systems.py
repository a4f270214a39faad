"""The curves of a system's posteriors, under each strategy of thresholding."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from aligner.corpus.links import Links
from aligner.decoding.posterior import competitive_scores
from aligner.evaluation.curves import Curve, curve_of
from aligner.util.arrays import Floats


@dataclass(frozen=True)
class System:
    name: str
    plain: Curve
    competitive: Curve
    has_posteriors: bool  # if not, every threshold gives the same links

    @classmethod
    def judged(cls, name: str, blocks: Iterable[tuple[Links, Floats, Links]], thresholds: Sequence[float]) -> "System":
        """From runs of links, with their posteriors and their gold links."""
        plain = competitive = Curve.empty(thresholds)
        has_posteriors = False
        for links, scores, gold in blocks:
            plain += curve_of(links, scores, gold, thresholds)
            competitive += curve_of(links, competitive_scores(links, scores), gold, thresholds)
            has_posteriors |= bool((scores < 1).any())
        return cls(name, plain, competitive if has_posteriors else plain, has_posteriors)

    def under(self, strategy: str) -> tuple[str, Curve]:
        """The strategy that applies, which for "best" is the one with the lower peak AER, and its curve."""
        if strategy == "best":
            strategy = "competitive" if self.competitive.best[1].aer < self.plain.best[1].aer else "plain"
        is_competitive = strategy == "competitive" and self.has_posteriors
        return ("competitive", self.competitive) if is_competitive else ("plain", self.plain)
