"""A whole corpus as numbered chunks that can be read many times."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.counting import RUN_CHUNKS, SideCounter, TextCounts
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering, Preparation
from aligner.corpus.store import Store, Stream
from aligner.corpus.vocabulary import Vocabulary
from aligner.limits import DEFAULT_MAX_VOCABULARY
from aligner.util.reporting import SILENT, Reporter

# Chunks are sized by their grid cells: enough of them to share among many threads, yet each worth a call.
_CHUNKS_WANTED = 64
_MIN_CHUNK_CELLS = 30_000
MAX_CHUNK_CELLS = 600_000


def usual_chunk_cells(corpus_cells: int) -> int:
    return min(corpus_cells // _CHUNKS_WANTED, MAX_CHUNK_CELLS)


@dataclass(frozen=True)
class Corpus:
    numbering: Numbering
    chunks: Store[Chunk]
    pairs: int
    cells: int
    tokens: tuple[int, int]  # source, target; a vocabulary may count those of another corpus too
    has_trees: tuple[bool, bool]
    temp_dir: str | None = None

    def followed_by(self, text: Chunk) -> "Corpus":
        """A copy with more pairs, which add no words to the vocabularies."""
        chunks: Store[Chunk] = Store(self.temp_dir)
        more = replace(self.numbering.apply(text), first_pair=self.pairs)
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


def _numbered(numbering: Numbering, cells: int, gold: Links | None, prepared: Chunk) -> tuple[list[Chunk], int]:
    """In parts of that many cells. Also return the number of unseen tokens."""
    chunk = numbering.number(prepared)
    parts = [
        replace(part, gold=part.links_among(gold)) if gold is not None and part.first_pair < len(gold) else part
        for part in chunk.split(cells)
    ]
    words = chunk.source.words, chunk.target.words
    return parts, sum(int(np.count_nonzero(side.ids >= side.known)) for side in words if len(side.own))


def build_corpus(
    text: Iterable[Chunk],
    preparation: Preparation,
    *,
    gold: Links | None = None,
    other_words: Sequence[tuple[Vocabulary, Vocabulary]] = (),
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY,
    chunk_cells: Callable[[int], int] = usual_chunk_cells,
    threads: int = 1,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Corpus:
    """Read `text` once. Words beyond the `max_vocabulary` most frequent of a side are left unseen.

    `other_words` (source, target) join the vocabularies, with their counts.
    """
    source, target = SideCounter(max_vocabulary), SideCounter(max_vocabulary)
    surveys, rewritten = Stream.of(text).surveyed(preparation.apply, TextCounts.of_run, RUN_CHUNKS, threads, temp_dir)
    blocks = pairs = cells = 0
    started = time.monotonic()
    with reporter.progress("reading") as advance:
        for counts in surveys:
            blocks, pairs, cells = blocks + counts.chunks, pairs + counts.pairs, cells + counts.cells
            source.add(counts.source, may_forget=blocks % RUN_CHUNKS == 0)
            target.add(counts.target, may_forget=blocks % RUN_CHUNKS == 0)
            advance(counts.pairs)

    for source_words, target_words in other_words:
        source.add_words(source_words)
        target.add_words(target_words)
    numbering = Numbering(preparation, source.vocabularies(), target.vocabularies())
    chunks, unseen = rewritten(partial(_numbered, numbering, max(chunk_cells(cells), _MIN_CHUNK_CELLS), gold))
    if unseen:
        share = unseen / (source.tokens + target.tokens)
        reporter.note(f"words past --max-vocabulary {max_vocabulary} count as unseen: {share:.1%} of the tokens")
    if chunks.is_on_disk:
        reporter.detail(f"read {pairs:,} pairs into {chunks.size:,} bytes in {time.monotonic() - started:.1f} s")
    tokens, has_trees = (source.tokens, target.tokens), (source.has_trees, target.has_trees)
    return Corpus(numbering, chunks, pairs, cells, tokens, has_trees, temp_dir)
