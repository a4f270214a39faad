"""What every kind of projection offers to the code that trains and applies a model."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import located_tokens
from aligner.corpus.origin import Records, Span
from aligner.errors import InputError
from aligner.limits import MOST_SPAN_CHARACTERS, MOST_SPANS
from aligner.projection.grid import Grid

Pair = TypeVar("Pair", bound=tuple[Any, ...])
Result = TypeVar("Result")


@dataclass(frozen=True)
class Projected(Generic[Result]):
    result: Result
    spans: int = 0
    unplaced: int = 0  # spans that found no linked words
    doubted: int = 0  # spans that were left out for their low confidence
    remarks: tuple[str, ...] = ()  # what the user should hear about this pair, as in "3 pairs with ..."


class Kind(ABC, Generic[Pair, Result]):
    """A way of annotating, with the user's options for it. A pair is a tuple of JSON values, in which form it waits
    for its links as the origin of a chunk's target."""

    noun: ClassVar[str]  # for a span
    failure: ClassVar[str]  # what became of one without links
    may_lose_spans: ClassVar[bool] = True
    # Whether its tokens are a chunk's fields, which a model may split further.
    counts_fields: ClassVar[bool] = False

    @abstractmethod
    def sides(self, pairs: Sequence[Pair], first_pair: int, tokenize: bool, placeholders: int) -> tuple[Side, Side]:
        """The tokens that a model is to see."""

    @abstractmethod
    def projected(self, pairs: Sequence[Any], text: Chunk, grid: Grid) -> list[Projected[Result]]:
        """`pairs` have been through JSON, and `text` has the tokens that `grid` counts."""

    def chunk_of(self, pairs: Sequence[Pair], first_pair: int, tokenize: bool, placeholders: int) -> Chunk:
        source, target = self.sides(pairs, first_pair, tokenize, placeholders)
        waiting = Records.of([json.dumps(pair) for pair in pairs])
        return Chunk(source, target.with_origin(records=waiting), first_pair)

    def text_of(self, pairs: Sequence[Any], chunk: Chunk) -> Chunk:
        """The tokens that spans are made of."""
        return chunk


def pairs_in(chunk: Chunk) -> list[Any]:
    """Extra text for training has none."""
    origin = chunk.target.origin
    if origin is None or origin.records is None:
        return []
    return list(map(json.loads, origin.records.texts.strings()))


def raw_side(lines: Sequence[str], tokens: Sequence[Sequence[Span]]) -> Side:
    return located_tokens(lines, tokens).with_forms()


def require_within_limits(count: int, noun: str, spans: Iterable[Span], pair: int) -> None:
    """`pair` counts from 0."""
    if count > MOST_SPANS:
        raise InputError(f"pair {pair + 1}: {count:,} {noun}, but at most {MOST_SPANS:,} are taken; split its text")
    if sum(end - start for start, end in set(spans)) > MOST_SPAN_CHARACTERS:
        cause = f"its {noun} nest or overlap so much that they enclose over {MOST_SPAN_CHARACTERS:,} characters in all"
        raise InputError(f"pair {pair + 1}: {cause}; split its text")
