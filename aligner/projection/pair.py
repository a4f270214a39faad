"""What every kind of projection offers to the code that trains and applies a model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.raw_text import best_between_words
from aligner.corpus.words import NO_WORDS, Column
from aligner.decoding.decoder import POSTERIOR_FLOOR, Decoding, candidates, decode
from aligner.em.model import Model, Request
from aligner.formats.word_links import fitted
from aligner.projection.spans import Grid
from aligner.util.arrays import Floats

Result = TypeVar("Result")
Scored = tuple[Links, Floats]


@dataclass(frozen=True)
class Projected(Generic[Result]):
    result: Result
    spans: int = 0
    unplaced: int = 0  # spans that found no linked words


class Pair(ABC, Generic[Result]):
    """An annotated sentence and its translation."""

    source: list[str]
    target: list[str]

    @abstractmethod
    def projected(self, grid: Grid) -> Projected[Result]: ...


def scored_links(model: Model, decoding: Decoding, by_words: bool, chunk: Chunk) -> Scored:
    """Every candidate link with its probability. `by_words` undoes the splitting of a chunk's words."""
    decoded = decode(model, chunk, decoding, Request(posterior_floor=POSTERIOR_FLOOR if model.has_posteriors else None))
    posteriors = decoded.alignment.posteriors
    scored = certain(decoded.links) if posteriors is None else candidates(posteriors, decoding)
    return best_between_words(*scored, chunk) if by_words else scored


def certain(links: Links) -> Scored:
    return links, np.ones(len(links.source), np.float32)


def given_links(links: Links, scores: Floats, text: Chunk, name: str) -> Scored:
    """Another aligner's links, which count words, as links between the tokens of `text`."""
    # Types follow a link wherever it is spread, so its number can travel as one.
    spread = fitted(replace(links, types=Column(np.arange(len(scores), dtype=np.int32), NO_WORDS)), text, name)
    assert spread.types is not None
    return spread, scores[spread.types.ids]


def projected(pairs: Sequence[Pair[Result]], scored: Scored) -> Iterator[Projected[Result]]:
    """`scored` may go on past `pairs`."""
    links, scores = scored
    for number, pair in enumerate(pairs):
        own = slice(links.offsets[number], links.offsets[number + 1])
        yield pair.projected(Grid(pair.source, pair.target, links.source[own], links.target[own], scores[own]))
