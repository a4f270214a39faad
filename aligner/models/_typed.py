"""A model whose links get types (Mansouri Bigvand et al. 2017)."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from aligner.corpus._chunk import Chunk
from aligner.models._base import Alignment, Posteriors, Request
from aligner.models._wrapper import Classifying
from aligner.models.classifiers._attributes import Described
from aligner.models.classifiers._types import TypeClassifier


@dataclass(frozen=True, eq=False)
class Typed(Classifying):
    """Every cell and link of its answers has a type, which decoders and symmetrisation then carry along."""

    kind: ClassVar[str] = "typed"

    classifier: TypeClassifier
    # Whether a posterior is that of a link and its best type together, rather than of the link alone.
    weighs_posteriors: bool = False

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        return self.with_types(self.attributes.of(chunk), self.inner.align(chunk, request))

    @property
    def is_pipeline(self) -> bool:
        return not self.weighs_posteriors

    def facts(self) -> dict[str, Any]:
        method = "pipeline" if self.is_pipeline else "disc" if self.classifier.is_logistic else "gen"
        return super().facts() | {"types": method, "type_names": self.classifier.names.strings()}

    def with_types(self, text: Described, alignment: Alignment) -> Alignment:
        return replace(
            alignment,
            posteriors=alignment.posteriors and self._typed_posteriors(text, alignment.posteriors),
            forward=None if alignment.forward is None else self.classifier.typed(text, alignment.forward),
            reverse=None if alignment.reverse is None else self.classifier.typed(text, alignment.reverse),
        )

    def _typed_posteriors(self, text: Described, posteriors: Posteriors) -> Posteriors:
        if not self.weighs_posteriors:
            return replace(posteriors, cells=self.classifier.typed(text, posteriors.cells))
        cells, confidences = self.classifier.typed_with_confidence(text, posteriors.cells)
        return Posteriors(cells, posteriors.forward * confidences, posteriors.reverse * confidences)
