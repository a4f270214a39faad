"""A model whose posteriors are rescored by a classifier that learned from gold links."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from aligner.corpus.chunk import Chunk
from aligner.em.model import Alignment, Request
from aligner.models.supervised.link_network import LinkNetwork
from aligner.models.supervised.wrapper import Classifying
from aligner.util.arrays import require

# The classifier takes smaller posteriors for zero. Going lower gains nothing.
INPUT_FLOOR = 0.02


@dataclass(frozen=True, eq=False)
class Rescored(Classifying):
    kind: ClassVar[str] = "rescored"

    network: LinkNetwork

    @property
    def has_viterbi(self) -> bool:  # type: ignore[override]
        return False

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        if request.posterior_floor is None:
            return self.inner.align(chunk, request)
        alignment = self.inner.align(chunk, replace(request, posterior_floor=INPUT_FLOOR))
        assert alignment.posteriors is not None
        predicted = self.network.predict(self.attributes.of(chunk), alignment.posteriors, request.posterior_floor)
        return replace(alignment, posteriors=predicted)

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"link_classifier": True}

    def check(self) -> None:
        require(self.inner.has_posteriors, "the link classifier has no posteriors to work on")
