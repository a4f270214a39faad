"""Carrying the spans of each pair over to its target, by a model's links or by given ones."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_fields
from aligner.corpus.links import Links
from aligner.corpus.tally import Occurrences
from aligner.decoding.decoder import Decoding, scored_candidates
from aligner.em.model import Model
from aligner.jobs.job import Job
from aligner.projection.pair import Pair, Projected
from aligner.projection.spans import Grid

Kind = type[Pair[Any]]
Batch = list[Projected[Any]]


def annotated_chunks(
    kind: Kind, batches: Iterable[list[Any]], tokenize: bool, extra: Callable[[], Iterable[Chunk]] = tuple
) -> Iterator[Chunk]:
    """Extra text comes last, so that line k of gold links is pair k."""
    done = 0
    for pairs in batches:
        yield replace(kind.chunk_of(pairs, tokenize), first_pair=done)
        done += len(pairs)
    for chunk in extra():
        yield replace(chunk, first_pair=done + chunk.first_pair)


def by_links(kind: Kind, chunk: Chunk, links: Links) -> Batch:
    """`links` have scores, and count the tokens of the pairs."""
    assert links.scores is not None
    results = []
    for number, pair in enumerate(kind.pairs_in(chunk)):
        own = slice(links.offsets[number], links.offsets[number + 1])
        grid = Grid(pair.source, pair.target, links.source[own], links.target[own], links.scores[own])
        results.append(pair.projected(grid))
    return results


def _by_model(kind: Kind, model: Model, decoding: Decoding, chunk: Chunk) -> Batch:
    if chunk.source.origin is None or chunk.source.origin.records is None:  # It is extra text.
        return []
    links = scored_candidates(model, decoding, chunk)
    return by_links(kind, chunk, between_fields(links, chunk) if kind.counts_fields else links)


def by_model(kind: Kind, job: Job) -> Iterator[Batch]:
    return job.map(partial(_by_model, kind, job.trained.model, job.trained.decoding), "aligning")


class SpanTally:
    def __init__(self) -> None:
        self.pairs = self.spans = self.unplaced = 0
        self.unplaced_in = Occurrences()

    def add(self, batch: Batch) -> Batch:
        self.unplaced_in.add_lines([self.pairs + place for place, each in enumerate(batch, 1) if each.unplaced])
        self.pairs += len(batch)
        self.spans += sum(each.spans for each in batch)
        self.unplaced += sum(each.unplaced for each in batch)
        return batch
