"""A whole corpus as numbered chunks that can be read many times."""

from collections.abc import Iterable
from dataclasses import dataclass

from aligner._names import DEFAULT_MAX_VOCABULARY
from aligner._parallel import ordered_map
from aligner._reporter import SILENT, Reporter
from aligner.corpus._chunk import Chunk, Side
from aligner.corpus._encoder import Encoder, Preparation, SideVocabularies
from aligner.corpus._store import Store
from aligner.corpus._vocabulary import WordCounter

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


class _SideCounter:
    def __init__(self, limit: int) -> None:
        self._counters = WordCounter(limit), WordCounter(limit), WordCounter(limit)
        self.has_trees = False

    def add(self, side: Side) -> None:
        self.has_trees |= side.heads is not None
        for counter, column in zip(self._counters, (side.words, side.tags, side.labels), strict=True):
            if column is not None:
                counter.add(column)

    def vocabularies(self) -> SideVocabularies:
        return SideVocabularies(*(counter.vocabulary() for counter in self._counters))


def build_corpus(
    text: Iterable[Chunk],
    preparation: Preparation,
    *,
    max_vocabulary: int = DEFAULT_MAX_VOCABULARY,
    threads: int = 1,
    temp_dir: str | None = None,
    reporter: Reporter = SILENT,
) -> Corpus:
    """Read `text` once. Words beyond the `max_vocabulary` most frequent of a side are left unseen."""
    source, target = _SideCounter(max_vocabulary), _SideCounter(max_vocabulary)
    prepared: Store[Chunk] = Store(temp_dir)
    pairs = cells = 0
    with reporter.progress("reading") as advance:
        for chunk in ordered_map(preparation.apply, text, threads):
            source.add(chunk.source)
            target.add(chunk.target)
            prepared.append(chunk)
            pairs += len(chunk)
            cells += int(chunk.cells.sum())
            advance(len(chunk))

    encoder = Encoder(preparation, source.vocabularies(), target.vocabularies())
    chunk_cells = min(max(cells // _CHUNKS_WANTED, _MIN_CHUNK_CELLS), MAX_CHUNK_CELLS)
    chunks: Store[Chunk] = Store(temp_dir)
    for chunk in ordered_map(encoder.number, prepared, threads):
        for part in chunk.split(chunk_cells):
            chunks.append(part)
    return Corpus(encoder, chunks, pairs, cells, (source.has_trees, target.has_trees), temp_dir)
