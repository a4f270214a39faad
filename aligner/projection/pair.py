"""What every kind of projection offers to the code that trains and applies a model."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from aligner.corpus.chunk import Chunk, Side
from aligner.projection.spans import Grid

Result = TypeVar("Result")


@dataclass(frozen=True)
class Projected(Generic[Result]):
    result: Result
    spans: int = 0
    unplaced: int = 0  # spans that found no linked words
    documents: int = 0  # how many begin before it


class Pair(ABC, Generic[Result]):
    """An annotated sentence and its translation. It waits for its links as the origin of a chunk."""

    # Whether its tokens are a chunk's fields, which a model may split further.
    counts_fields: ClassVar[bool]

    source: list[str]
    target: list[str]

    @classmethod
    @abstractmethod
    def chunk_of(cls, pairs: Sequence[Any], tokenize: bool) -> Chunk: ...

    @classmethod
    @abstractmethod
    def pairs_in(cls, chunk: Chunk) -> Sequence["Pair[Result]"]: ...

    @abstractmethod
    def projected(self, grid: Grid) -> Projected[Result]: ...


def records_of(side: Side) -> list[str]:
    assert side.origin is not None and side.origin.records is not None
    return side.origin.records.texts.strings()
