"""A whole corpus as numbered chunks that can be read many times."""

import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.encoder import Encoder, Preparation, SideVocabularies
from aligner.corpus.links import Links
from aligner.corpus.store import Store
from aligner.corpus.vocabulary import Vocabulary, WordCounter
from aligner.limits import DEFAULT_MAX_VOCABULARY
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

# Chunks are sized by their grid cells: enough of them to share among many threads, yet each worth a call.
_CHUNKS_WANTED = 64
_MIN_CHUNK_CELLS = 30_000
MAX_CHUNK_CELLS = 600_000


@dataclass(frozen=True)
class Corpus:
    encoder: Encoder
    chunks: Store[Chunk]
    pairs: int
    cells: int
    has_trees: tuple[bool, bool]  # source, target
    temp_dir: str | None = None

    def followed_by(self, text: Chunk) -> "Corpus":
        """A copy with more pairs, which add no words to the vocabularies."""
        chunks: Store[Chunk] = Store(self.temp_dir)
        more = replace(self.encoder.encode(text), first_pair=self.pairs)
        for chunk in chain(self.chunks, more.split(MAX_CHUNK_CELLS)):
            chunks.append(chunk)
        return replace(self, chunks=chunks, pairs=self.pairs + len(more), cells=self.cells + int(more.cells.sum()))

    def annotated(self, links: Links) -> Iterator[Chunk]:
        """The chunks for which `links` has any, with those as their `gold`."""
        for chunk in self.chunks:
            if chunk.first_pair >= len(links):
                return
            chunk = chunk.part(0, min(len(chunk), len(links) - chunk.first_pair))
            gold = chunk.links_among(links)
            if len(gold.source):
                yield replace(chunk, gold=gold)


class _SideCounter:
    def __init__(self, limit: int) -> None:
        self._counters = WordCounter(limit), WordCounter(limit), WordCounter(limit)
        self.has_trees = False
        self.tokens = 0

    def add(self, side: Side) -> None:
        self.tokens += len(side.words.ids)
        self.has_trees |= side.heads is not None
        for counter, column in zip(self._counters, (side.words, side.tags, side.labels), strict=True):
            if column is not None:
                counter.add(column)

    def add_words(self, vocabulary: Vocabulary) -> None:
        self._counters[0].add_counted(vocabulary.words, vocabulary.counts)

    def vocabularies(self) -> SideVocabularies:
        return SideVocabularies(*(counter.vocabulary() for counter in self._counters))


def build_corpus(
    text: Iterable[Chunk],
    preparation: Preparation,
    *,
    gold: Links | None = None,
    other_words: Sequence[tuple[Vocabulary, Vocabulary]] = (),
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY,
    threads: int = 1,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Corpus:
    """Read `text` once. Words beyond the `max_vocabulary` most frequent of a side are left unseen.

    `other_words` (source, target) join the vocabularies, with their counts.
    """
    source, target = _SideCounter(max_vocabulary), _SideCounter(max_vocabulary)
    prepared: Store[Chunk] = Store(temp_dir)
    pairs = cells = 0
    started = time.monotonic()
    with reporter.progress("reading") as advance:
        for chunk in ordered_map(preparation.apply, text, threads):
            source.add(chunk.source)
            target.add(chunk.target)
            prepared.append(chunk)
            pairs += len(chunk)
            cells += int(chunk.cells.sum())
            advance(len(chunk))

    for source_words, target_words in other_words:
        source.add_words(source_words)
        target.add_words(target_words)
    encoder = Encoder(preparation, source.vocabularies(), target.vocabularies())
    chunk_cells = min(max(cells // _CHUNKS_WANTED, _MIN_CHUNK_CELLS), MAX_CHUNK_CELLS)
    chunks: Store[Chunk] = Store(temp_dir)
    unseen = 0
    for chunk in ordered_map(encoder.number, prepared, threads):
        unseen += sum(int((side.words.ids >= side.words.known).sum()) for side in (chunk.source, chunk.target))
        for part in chunk.split(chunk_cells):
            if gold is not None and part.first_pair < len(gold):
                part = replace(part, gold=part.links_among(gold))
            chunks.append(part)
    if unseen:
        share = unseen / (source.tokens + target.tokens)
        reporter.note(f"words past --max-vocabulary {max_vocabulary} count as unseen: {share:.1%} of the tokens")
    if chunks.is_on_disk:
        reporter.detail(f"read {pairs:,} pairs into {chunks.size:,} bytes in {time.monotonic() - started:.1f} s")
    return Corpus(encoder, chunks, pairs, cells, (source.has_trees, target.has_trees), temp_dir)
