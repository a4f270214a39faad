"""A model whose links get types (Mansouri Bigvand et al. 2017)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoding, decode
from aligner.em.model import Alignment, Posteriors, Request
from aligner.limits import TYPE_METHODS
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.models.supervised.wrapper import Classifying
from aligner.util.arrays import require


def with_types(alignment: Alignment, typed: Callable[[Links], Links]) -> Alignment:
    posteriors = alignment.posteriors
    return replace(
        alignment,
        posteriors=posteriors and replace(posteriors, cells=typed(posteriors.cells)),
        forward=None if alignment.forward is None else typed(alignment.forward),
        reverse=None if alignment.reverse is None else typed(alignment.reverse),
    )


@dataclass(frozen=True, eq=False)
class Typed(Classifying):
    """Every cell and link of its answers has a type, which decoders and symmetrisation then carry along."""

    kind: ClassVar[str] = "typed"

    classifier: TypeClassifier
    # Whether a posterior is that of a link and its best type together (equation 19), rather than of the link alone.
    # That drops a certain link whose type is uncertain, so only the models of version 0.1.0 have it.
    weighs_posteriors: bool = False
    # The value of --types. In those models it follows from the other fields.
    method: str | None = None
    # Gives the links among which the classifier sees a cell, so that no other decoding changes a link's type.
    context: Decoding | None = None

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        text = self.attributes.of(chunk)
        if self.context:
            decoded = decode(self.inner, chunk, self.context, request)
            return with_types(decoded.alignment, partial(self.classifier.typed, text, among=decoded.links))
        alignment = self.inner.align(chunk, request)
        typed, posteriors = partial(self.classifier.typed, text), alignment.posteriors
        if posteriors is None or not self.weighs_posteriors:
            return with_types(alignment, typed)
        cells, confidences = self.classifier.typed_with_confidence(text, posteriors.cells)
        weighed = Posteriors(cells, posteriors.forward * confidences, posteriors.reverse * confidences)
        return replace(with_types(replace(alignment, posteriors=None), typed), posteriors=weighed)

    @property
    def is_pipeline(self) -> bool:
        return not self.weighs_posteriors

    def facts(self) -> dict[str, Any]:
        method = "pipeline" if self.is_pipeline else "disc" if self.classifier.is_logistic else "gen"
        return super().facts() | {"types": self.method or method, "type_names": self.classifier.names.strings()}

    def check(self) -> None:
        require(self.method in (None, *TYPE_METHODS), f"unknown method {self.method!r}")
        require((self.context is None) == (self.classifier.link_counts is None), "the classifier lacks its context")
