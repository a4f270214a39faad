"""A corpus's files, read in parts by the workers into the chunks that one machine would make."""

import os
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

from distributed import Future

from aligner.corpus.chunk import Chunk
from aligner.corpus.store import pickled
from aligner.corpus.tally import PairTally
from aligner.em.cluster import tasks
from aligner.em.cluster.futures import CannotOpen, Cluster
from aligner.em.cluster.store import ClusterStore
from aligner.errors import InputError
from aligner.formats.input import is_regular_file
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.records import IF_DOCUMENTS
from aligner.formats.shards import Expanded, require_as_many_shards, settled, surplus
from aligner.formats.stretches import LineIndex, Position, Stretch, count_lines, part_borders, stretches_of
from aligner.util.reporting import Reporter

# Each part of a compressed file is decompressed from the file's start, which stops paying at about this size.
_LARGEST_SEQUENTIAL_BYTES = 512 << 20


class NotInParts(Exception):
    """Why the client has to read the text."""


class _Warnings(Reporter):
    def __init__(self) -> None:
        self.by_topic: dict[str, str] = {}

    def warn(self, message: str) -> None:
        self.warn_once(message, message)

    def warn_once(self, topic: str, message: str) -> None:
        self.by_topic.setdefault(topic, message)


class Unrepeated(_Warnings):
    """Passes on the first warning on each topic."""

    def __init__(self, reporter: Reporter) -> None:
        super().__init__()
        self._reporter = reporter

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self.by_topic:
            self._reporter.warn(message)
        super().warn_once(topic, message)


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return (status.st_size, int(status.st_mtime)) if os.access(path, os.R_OK) else None


@dataclass(frozen=True)
class _Input:
    """The files under their absolute names, and what shows that a worker sees the same ones."""

    files: CorpusFiles
    stamps: dict[str, tuple[int, int] | None]
    max_length: int

    def _require(self, paths: Sequence[str]) -> None:
        for path in paths:
            if _stamp(path) != self.stamps[path]:
                raise CannotOpen(path)

    def count(self, stretch: Stretch) -> object:
        try:
            self._require([stretch.path])
            return count_lines(stretch, self.files.encoding)
        except (CannotOpen, OSError):
            raise NotInParts(f"a worker does not see the same {stretch.path}") from None

    def read(self, starts: Sequence[Position], stop: int, last_shards: Sequence[int]) -> tasks.Part:
        """Its note is the tally and the warnings."""
        for path, start, last in zip(self.files.paths, starts, last_shards, strict=True):
            assert isinstance(path, Expanded)
            self._require([path.files[0], *path.files[start.mark.shard : last + 1]])
        # The start of the corpus tells its format, and the client has already warned of that.
        warnings, tally = _Warnings(), PairTally(self.max_length)
        text = TextReader(self.files, warnings)
        warnings.by_topic.clear()
        for reader, start in zip(text.readers, starts, strict=True):
            start.move(reader, self.files.encoding, warnings)
        chunks: list[Chunk] = []
        for chunk in text.chunks():
            chunks.append(tally.add(chunk))
            if text.readers[0].taken >= stop:
                break
        if text.readers[0].taken != stop:
            raise NotInParts("its lines are too long for parts to be found by their numbers")
        return tasks.part_of(chunks, (tally, warnings.by_topic))


def count_stretch(stretch: Stretch, count: tasks.Broadcast) -> bytes:
    return pickled(count(stretch))


def read_part(arguments: Sequence[object], read: tasks.Broadcast) -> tasks.Part:
    return read(*arguments)


def read_in_parts(
    cluster: Cluster, files: CorpusFiles, text: TextReader, tally: PairTally, reporter: Reporter
) -> ClusterStore:
    """`text` is `files`, opened. Nothing is taken from it, so that it can be read instead after NotInParts."""
    for given, reader in zip(files.paths, text.readers, strict=True):
        if given == "-" or not all(map(is_regular_file, reader.shards)):
            raise NotInParts(f"{reader.name} is a pipe")
        if reader.noun != "line" or reader.table:
            raise NotInParts("it is CoNLL or a table")
    paths = tuple(map(settled, files.paths))
    stamps = {shard: _stamp(shard) for path in paths for shard in path.files}
    store, notes = _read(cluster, _Input(replace(files, paths=paths), stamps, tally.max_length), text)
    for part_tally, warnings in notes:
        tally.add_later(part_tally)
        for topic, message in warnings.items():
            reporter.warn_once(topic, message)
    return store


def _read(cluster: Cluster, source: _Input, text: TextReader) -> tuple[ClusterStore, list[Any]]:
    indexes = _indexes(cluster, source)
    _require_equal_lengths(text, indexes)
    if not indexes[0].lines:
        raise NotInParts("it is empty")
    read = cluster.broadcast(source.read)

    def submit(start: int, stop: int) -> Future:
        # A block may be looked for past the part's end, as far as into the shard after that one.
        last_shards = [index.position(min(stop, index.lines - 1)).mark.shard + 1 for index in indexes]
        arguments = [index.position(start) for index in indexes], stop, last_shards
        if cluster.workers_read:
            return cluster.submit(partial(read_part, arguments), read.future())
        try:
            return cluster.scatter(source.read(*arguments))
        except CannotOpen as error:
            raise InputError(f"{error}: the file has changed during the run") from None

    return ClusterStore.made_by(cluster, [partial(submit, *part) for part in pairwise(part_borders(indexes))])


def _indexes(cluster: Cluster, source: _Input) -> list[LineIndex]:
    indexes, stretches = [], []
    for path in source.files.paths:
        assert isinstance(path, Expanded)
        indexes.append(LineIndex())
        stretches += [(indexes[-1], stretch) for stretch in stretches_of(path.files, source.files.encoding)]
    for _, stretch in stretches:
        if stretch.stop is None and os.path.getsize(stretch.path) > _LARGEST_SEQUENTIAL_BYTES:
            raise NotInParts(f"{stretch.path} is large, and can be read only from its start; cut it into shards")
    count = cluster.broadcast(source.count)
    counts = cluster.results(
        partial(lambda stretch: cluster.submit(partial(count_stretch, stretch), count.future()), stretch)
        for _, stretch in stretches
    )
    for (index, stretch), found in zip(stretches, counts, strict=True):
        index.add(stretch, *pickle.loads(found))
    return indexes


def _require_equal_lengths(text: TextReader, indexes: Sequence[LineIndex]) -> None:
    first, last = text.readers[0], text.readers[-1]
    require_as_many_shards(first.name, first.shards, last.name, last.shards)
    sides = [
        [*zip(index.shard_lines, reader.shards, strict=True)]
        for index, reader in zip(indexes, text.readers, strict=True)
    ]
    if len(first.shards) != len(last.shards):
        sides = [[(indexes[0].lines, first.name)], [(indexes[-1].lines, last.name)]]
    for shards in zip(*sides, strict=True):
        (fewest, shorter), (most, longer) = min(shards), max(shards)
        if fewest < most:
            error = surplus(longer, shorter, fewest)
            raise InputError(f"{error}{IF_DOCUMENTS}") if len(sides[0]) == 1 else error
