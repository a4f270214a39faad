"""Carrying the spans of each pair over to its target, by a model's links or by given ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_fields
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering
from aligner.corpus.origin import Records
from aligner.corpus.tally import Occurrences
from aligner.decoding.decoder import Decoding
from aligner.decoding.posterior import combined
from aligner.em.model import Model, Posteriors
from aligner.jobs.job import Job
from aligner.projection.grid import Grid, beliefs_of
from aligner.projection.markup import HAS_OWN_TAGS
from aligner.projection.pair import Kind, Projected, pairs_in
from aligner.util.reporting import Reporter, counted

AnyKind = Kind[Any, Any]


class Batch(NamedTuple):
    """Pairs to project, or their results."""

    items: list[Any]
    records: Records | None = None  # of a file that is to be written back


def annotated_chunks(
    kind: AnyKind,
    batches: Iterable[Batch],
    tokenize: bool,
    placeholders: int,
    extra: Callable[[], Iterable[Chunk]] = tuple,
) -> Iterator[Chunk]:
    """Extra text comes last, so that line k of gold links is pair k."""
    done = 0
    for pairs, records in batches:
        chunk = kind.chunk_of(pairs, done, tokenize, placeholders)
        yield replace(chunk, source=chunk.source.with_origin(records=records)) if records else chunk
        done += len(pairs)
    for chunk in extra():
        yield replace(chunk, first_pair=done + chunk.first_pair)


def by_links(kind: AnyKind, chunk: Chunk, links: Links | Posteriors, numbering: Numbering | None = None) -> Batch:
    """`links` count the tokens that the spans are made of."""
    pairs = pairs_in(chunk)
    text = kind.text_of(pairs, chunk)
    records = chunk.source.origin.records if chunk.source.origin else None
    return Batch(kind.projected(pairs, text, Grid.of(text, links, numbering)), records)


def _between_fields(beliefs: Links | Posteriors, chunk: Chunk) -> Links | Posteriors:
    if isinstance(beliefs, Links):
        return between_fields(beliefs, chunk)
    probabilities = beliefs.forward, beliefs.reverse, combined(beliefs, "refined")
    forward, reverse, both = (between_fields(replace(beliefs.cells, scores=each), chunk) for each in probabilities)
    assert forward.scores is not None and reverse.scores is not None
    return Posteriors(both, forward.scores, reverse.scores, both.scores)


def _by_model(kind: AnyKind, model: Model, decoding: Decoding, numbering: Numbering, chunk: Chunk) -> Batch:
    if chunk.target.origin is None or chunk.target.origin.records is None:  # It is extra text.
        return Batch([])
    beliefs = beliefs_of(model, decoding, chunk)
    return by_links(kind, chunk, _between_fields(beliefs, chunk) if kind.counts_fields else beliefs, numbering)


def by_model(kind: AnyKind, job: Job) -> Iterator[Batch]:
    trained = job.trained
    return job.map(partial(_by_model, kind, trained.model, trained.decoding, trained.numbering), "aligning")


class SpanTally:
    """What became of the spans of a run."""

    def __init__(self, kind: AnyKind) -> None:
        self._kind = kind
        self._pairs = self._spans = self._unplaced = self._doubted = 0
        self._unplaced_in = Occurrences()
        self._remarks: dict[str, Occurrences] = defaultdict(Occurrences)

    def add(self, results: Iterable[Projected[Any]]) -> None:
        for each in results:
            self._pairs += 1
            self._spans += each.spans
            self._unplaced += each.unplaced
            self._doubted += each.doubted
            if each.unplaced:
                self._unplaced_in.add_lines([self._pairs])
            for remark in each.remarks:
                self._remarks[remark].add_lines([self._pairs])

    def report(self, reporter: Reporter, tolerated_share: float) -> None:
        """More spans without a place than that share are worth a warning."""
        for remark, found in self._remarks.items():
            report = reporter.note if remark == HAS_OWN_TAGS else reporter.warn
            report(f"{counted(found.count, 'pair')} {found.places('sentence')} {remark}")
        if self._pairs and not self._spans and self._kind.may_lose_spans:
            reporter.warn("the source has no spans at all, so nothing was projected")
            return
        message = f"{counted(self._spans, self._kind.noun)}, {self._unplaced:,} {self._kind.failure}"
        if self._unplaced:
            message += f" {self._unplaced_in.places('sentence')}"
        if self._doubted:
            message += f", {self._doubted:,} left out as doubtful"
        report = reporter.warn if self._unplaced > self._spans * tolerated_share else reporter.note
        report(message)
