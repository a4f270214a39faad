"""What a user can give training besides the text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering
from aligner.corpus.store import Stream
from aligner.em.model import Model
from aligner.errors import error_at
from aligner.formats.gold import require_gold_inside
from aligner.util.reporting import counted


@dataclass(frozen=True)
class Annotation:
    """Gold links for the first pairs of a corpus. A pair without links is not annotated."""

    name: str = field(compare=False)  # of its file, for messages
    links: Links

    def reaches(self, chunk: Chunk) -> bool:
        return chunk.first_pair < len(self.links)

    def checked(self, text: Iterable[Chunk]) -> Iterator[Chunk]:
        """`text` as it is, provided that the links fit it."""
        pairs = 0
        for chunk in text:
            pairs += len(chunk)
            require_gold_inside(self.links.part(chunk.first_pair, pairs), chunk, self.name)
            yield chunk
        if len(self.links.part(pairs, len(self.links)).source):
            raise error_at(self.name, pairs + 1, f"expected the end, since the corpus has {counted(pairs, 'pair')}")


@dataclass(frozen=True)
class Previous:
    """A saved model to go on from."""

    numbering: Numbering
    model: Model


@dataclass(frozen=True)
class Supervision:
    gold: Annotation | None = None
    dev_gold: Annotation | None = None
    dictionary: Chunk | None = None  # weighted pairs, as text
    previous: Previous | None = None

    @property
    def annotations(self) -> list[Annotation]:
        return [annotation for annotation in (self.gold, self.dev_gold) if annotation]

    def checked(self, text: Iterable[Chunk]) -> Stream[Chunk]:
        stream = Stream.of(text)
        for annotation in self.annotations:
            stream = stream.watched(annotation.checked, annotation.reaches)
        return stream


NO_SUPERVISION = Supervision()
