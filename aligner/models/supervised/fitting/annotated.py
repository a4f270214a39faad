"""The annotated pairs of a corpus, and parts of them to hold out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import Corpus
from aligner.corpus.links import Links
from aligner.corpus.words import Words
from aligner.em.supervision import Annotation
from aligner.errors import InputError
from aligner.models.supervised.token_features import Attributes, TokenFeatures
from aligner.util.arrays import Ids, Mask


def is_annotated(chunk: Chunk) -> Mask:
    return np.zeros(len(chunk), bool) if chunk.gold is None else np.diff(chunk.gold.offsets) > 0


def only(chunk: Chunk, kept: Mask) -> Chunk:
    """The other pairs are emptied."""
    gold = chunk.gold and chunk.gold.where(kept[chunk.gold.pairs])
    return replace(chunk.with_sides(lambda side: side.emptied(~kept)), gold=gold)


@dataclass(frozen=True)
class Annotated:
    """Chunks in which every pair either has gold links or is emptied."""

    name: str  # of the gold file
    chunks: list[Chunk]
    attributes: Attributes

    @classmethod
    def of(cls, corpus: Corpus, gold: Annotation, attributes: Attributes) -> "Annotated":
        chunks = [only(chunk, is_annotated(chunk)) for chunk in corpus.annotated(gold.links)]
        annotated = cls(gold.name, chunks, attributes)
        if not annotated.gold.sure.any():
            raise InputError(f"{gold.name}: every pair with sure links is skipped; see --max-length")
        return annotated

    def __len__(self) -> int:
        return int(np.count_nonzero(np.diff(self.gold.offsets)))

    @cached_property
    def gold(self) -> Links:
        return Links.joined([chunk.gold for chunk in self.chunks if chunk.gold])

    @cached_property
    def text(self) -> TokenFeatures:
        return TokenFeatures.joined([self.attributes.of(chunk) for chunk in self.chunks])

    @property
    def has_types(self) -> bool:
        return bool((self.gold.sure & self.gold.typed).any())

    def require_types(self) -> None:
        if not self.has_types:
            raise InputError(f"{self.name}: too few typed links are in pairs that can be aligned; see --max-length")

    @cached_property
    def examples(self) -> tuple[Links, Words, Ids]:
        """The sure links that have a type, the names of those types, and each link's number among them."""
        self.require_types()
        links = self.gold.where(self.gold.sure & self.gold.typed)
        assert links.types is not None
        used, labels = np.unique(links.types.ids, return_inverse=True)
        return links, links.types.own.take(used), labels.astype(np.int32)

    def split(self, start: int, stop: int) -> tuple["Annotated", "Annotated"]:
        """The annotated pairs with these ranks, and the rest. Neighbours stay together, as they share a topic."""
        ranks = np.cumsum(np.diff(self.gold.offsets) > 0) - 1
        is_inside = (ranks >= start) & (ranks < stop)
        return self._where(is_inside), self._where(~is_inside)

    def _where(self, kept: Mask) -> "Annotated":
        masks = np.split(kept, np.cumsum([len(chunk) for chunk in self.chunks]))
        chunks = map(only, self.chunks, masks)
        return replace(self, chunks=[chunk for chunk in chunks if is_annotated(chunk).any()])
