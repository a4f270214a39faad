"""A model whose posteriors are corrected by a classifier that learned from gold links."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from aligner._arrays import require
from aligner.corpus._chunk import Chunk
from aligner.models._base import Alignment, Request
from aligner.models._wrapper import Classifying
from aligner.models.classifiers._network import LinkNetwork

# The classifier takes smaller posteriors for zero. Going lower gains nothing.
INPUT_FLOOR = 0.02


@dataclass(frozen=True, eq=False)
class Corrected(Classifying):
    kind: ClassVar[str] = "corrected"

    network: LinkNetwork

    @property
    def has_viterbi(self) -> bool:  # type: ignore[override]
        return False

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        if request.posterior_floor is None:
            return self.inner.align(chunk, request)
        alignment = self.inner.align(chunk, replace(request, posterior_floor=INPUT_FLOOR))
        assert alignment.posteriors is not None
        judged = self.network.judge(self.attributes.of(chunk), alignment.posteriors, request.posterior_floor)
        return replace(alignment, posteriors=judged)

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"link_classifier": True}

    def check(self) -> None:
        require(self.inner.has_posteriors, "the link classifier has no posteriors to work on")
